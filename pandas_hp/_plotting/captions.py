"""The words on a plot: which filter, which units, and why something is missing."""

import numpy as np

from pandas_hp._checks import is_number
from pandas_hp._core.filters.protocol import Filter
from pandas_hp._core.inputs.adjustment.anomaly import Anomaly
from pandas_hp._core.pipeline.report import latest_inputs, smoothness
from pandas_hp._core.pipeline.run import Run
from pandas_hp._core.smoothing.penalty import penalty_of
from pandas_hp._plotting.picking import Picked
from pandas_hp._results.bands import Band
from pandas_hp._results.overview import cutoff_in_words


def filter_of(picked: Picked, run: Run, replayed: bool = False) -> list[str]:
    """The filter in short phrases, so that a figure can say once those that its series share."""
    job, axis = run.job, picked.computation.panel.dates
    typed_cutoff = picked.call.options.get("cutoff")
    phrases, found = job.get(Filter).title(latest_inputs(run)).split(", "), smoothness(run)
    if isinstance(typed_cutoff, str):
        phrases[1:] = [f"cutoff {typed_cutoff}"]
    elif is_number(typed_cutoff) and not axis.is_uneven:
        phrases[1:] = [f"cutoff {typed_cutoff:g} observations"]
    elif typed_cutoff is not None:
        phrases[1:] = [f"cutoff {cutoff_in_words(found['cutoff'][0], axis)}"]
    elif np.isinf(found["lamb"][0]) and penalty_of(job).order == 2:
        phrases = ["Straight-line trend"]
    phrases += dict.fromkeys(part.caption for part in job.parts if part.caption)
    return [*phrases, "one-sided"] if job.one_sided and not replayed else phrases


def level_units(run: Run, units: str | None) -> str:
    if run.job.log[0] and run.job.has(Anomaly):
        return "Ratio to the calendar mean"
    if not run.job.log[0]:
        return units or "Level"
    return f"{units}\n(log scale)" if units else "Level (log scale)"


def why_blank(picked: Picked, run: Run) -> str:
    findings = run.findings
    message = (findings.partial | findings.short | findings.failures).get(0)
    if message:
        return f"Not filtered: {picked.render(message)}."
    return "No data." if np.isnan(run.sample.values).all() else "No estimates at these dates."


def band_name(band: Band) -> str:
    kind = "band of the trend" if band.of == "trend" else f"{band.kind} band"
    return f"{100 * band.level:g}% {kind}"
