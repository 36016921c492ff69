"""The words on a plot: which filter, which units, and why something is missing."""

from typing import Any

import numpy as np

from pandas_hp._core.pipeline.report import lambdas_used
from pandas_hp._labels.containers.panel import Panel

_INPUTS = {
    "trendcycle": "trend-cycle input",
    "adjusted": "seasonally adjusted",
    "x11": "adjusted by X-11",
    "stl": "adjusted by STL",
    "anomaly": "anomalies",
}


def filter_of(run: Any, replayed: bool = False) -> str:
    job = run.job
    if job.hamilton:
        h, p, random_walk = job.hamilton
        name = f"Hamilton filter, h = {h}, {'random walk' if random_walk else f'p = {p}'}"
    else:
        lamb = lambdas_used(run)["lamb"][0]
        number = f"{lamb:,.0f}" if 100 <= lamb < 1e7 else f"{lamb:.3g}"
        name = f"HP filter, λ = {number}{f' ({job.lamb_rule})' if job.lamb_rule else ''}"
    traits = {
        "boosted": job.boost is not None,
        _INPUTS.get(job.input, ""): job.input in _INPUTS,
        "ARIMA extension": job.extend,
        "Bruchez end weights": job.bruchez,
        "one-sided": job.one_sided and not replayed,
        f"window of {job.window}": job.window is not None,
        "smoothed cycle": job.smooth is not None,
        "multivariate": bool(job.equations),
        "nowcasts": job.releases is not None,
    }
    return ", ".join([name, *(text for text, applies in traits.items() if applies)])


def cycle_units(run: Any, units: str | None) -> str:
    return "Percent of trend" if run.job.log[0] else units or "Units of the data"


def level_units(run: Any, units: str | None) -> str:
    if run.job.log[0] and run.job.input == "anomaly":
        return "Ratio to the calendar mean"
    if not run.job.log[0]:
        return units or "Level"
    return f"{units}\n(log scale)" if units else "Level (log scale)"


def why_blank(run: Any, panel: Panel) -> str:
    findings = run.findings
    message = (findings.lapses | findings.short | findings.failures).get(0)
    if message:
        return f"Not filtered: {panel.render(message)}."
    return "No data." if np.isnan(run.sample.values).all() else "No estimates at these dates."
