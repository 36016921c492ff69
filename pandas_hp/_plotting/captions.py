"""The words on a plot: which filter, which units, and why something is missing."""

import numpy as np

from pandas_hp._core.filters.protocol import Filter
from pandas_hp._core.inputs.anomaly import Anomaly
from pandas_hp._core.pipeline.report import latest_inputs
from pandas_hp._core.pipeline.run import Run
from pandas_hp._labels.containers.panel import Panel


def filter_of(run: Run, replayed: bool = False) -> str:
    job = run.job
    traits = dict.fromkeys(part.caption for part in job.parts if part.caption)
    sides = ["one-sided"] if job.one_sided and not replayed else []
    return ", ".join([job.get(Filter).title(latest_inputs(run)), *traits, *sides])


def cycle_units(run: Run, units: str | None) -> str:
    return "Percent of trend" if run.job.log[0] else units or "Units of the data"


def level_units(run: Run, units: str | None) -> str:
    if run.job.log[0] and run.job.has(Anomaly):
        return "Ratio to the calendar mean"
    if not run.job.log[0]:
        return units or "Level"
    return f"{units}\n(log scale)" if units else "Level (log scale)"


def why_blank(run: Run, panel: Panel) -> str:
    findings = run.findings
    message = (findings.partial | findings.short | findings.failures).get(0)
    if message:
        return f"Not filtered: {panel.render(message)}."
    return "No data." if np.isnan(run.sample.values).all() else "No estimates at these dates."
