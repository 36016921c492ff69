"""The words on a plot: which filter, which units, and why something is missing."""

from collections.abc import Callable

import numpy as np

from pandas_hp._core.filters.protocol import Filter
from pandas_hp._core.findings import Message
from pandas_hp._core.inputs.adjustment.anomaly import Anomaly
from pandas_hp._core.pipeline.report import latest_inputs
from pandas_hp._core.pipeline.run import Run
from pandas_hp._results.bands import Band


def filter_of(run: Run, replayed: bool = False) -> list[str]:
    """Short phrases, so that a figure can say once those that its series share."""
    job = run.job
    traits = dict.fromkeys(part.caption for part in job.parts if part.caption)
    sides = ["one-sided"] if job.one_sided and not replayed else []
    return [*job.get(Filter).title(latest_inputs(run)).split(", "), *traits, *sides]


def cycle_units(log: bool, units: str | None) -> str:
    return "Percent of trend" if log else units or "Units of the data"


def level_units(run: Run, units: str | None) -> str:
    if run.job.log[0] and run.job.has(Anomaly):
        return "Ratio to the calendar mean"
    if not run.job.log[0]:
        return units or "Level"
    return f"{units}\n(log scale)" if units else "Level (log scale)"


def why_blank(run: Run, render: Callable[[Message], str]) -> str:
    findings = run.findings
    message = (findings.partial | findings.short | findings.failures).get(0)
    if message:
        return f"Not filtered: {render(message)}."
    return "No data." if np.isnan(run.sample.values).all() else "No estimates at these dates."


def band_name(band: Band) -> str:
    return f"{100 * band.level:g}% {band.kind} band" + " of the trend" * (band.of == "trend")
