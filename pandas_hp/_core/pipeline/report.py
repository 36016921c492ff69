"""What a run did to each series, as arrays. Dates are still rows."""

import numpy as np

from pandas_hp._core.filters.hp import as_hp
from pandas_hp._core.filters.protocol import Filter
from pandas_hp._core.findings import joined, message_array, shifted
from pandas_hp._core.inputs.preparation import Extension, Inputs, adjustment_of
from pandas_hp._core.pipeline.run import Run, TwoSidedRun
from pandas_hp._core.smoothing.penalty import penalty_of
from pandas_hp._core.smoothing.restrictions import Restrictions
from pandas_hp._core.smoothing.smoothness import Smoothness, typical_weights
from pandas_hp._typing import Array, Floats


def latest_inputs(run: Run) -> Inputs:
    """The inputs from which the last date's filter is estimated."""
    return run.inputs if run.job.is_plain else run.latest()[0].inputs


def smoothness(run: Run) -> dict[str, Array]:
    """Each series' lambda and cutoff, for the weights as the user gave them."""
    if (filter_ := run.job.find(Filter)) is None:
        return {}
    inputs = latest_inputs(run)
    lamb, cutoff = filter_.smoothness(inputs)
    job, asked = inputs.job, inputs.job.find(Smoothness)
    if asked is not None and asked.weight_unit is not None:
        lamb = lamb * asked.weight_unit
    elif asked is not None and job.weights is not None:
        # Scaling the weights up has the same effect as scaling lambda down.
        unit = typical_weights(inputs.sample.values, job.weights)
        cutoff = penalty_of(job).cutoffs(lamb / unit, inputs.sample)
    return {"lamb": lamb, "cutoff": cutoff}


def report(run: Run) -> dict[str, Array]:
    if run.job.is_plain:
        return sample_report(run, {})
    latest, top = run.latest()
    extras = _extras(latest, top)
    if latest is not run:
        for column, notes in latest.findings.notes.items():
            for note in notes:
                run.findings.note(column, *shifted(note, top))
    return sample_report(run, extras)


def sample_report(run: Run, extras: dict[str, Array]) -> dict[str, Array]:
    """The columns that every report has, then `extras`."""
    span = run.sample.span
    lambdas = smoothness(run)
    model_notes = extras.pop("note", None)
    status = np.where(span.observed > 0, "ok", "empty").astype(object)
    note = message_array(() for _ in status)
    if model_notes is not None:
        for column in np.flatnonzero(model_notes != "").tolist():
            note[column] = (str(model_notes[column]),)
    findings = run.findings
    for column, notes in findings.notes.items():
        note[column] = joined(filter(None, [note[column], *notes]))
    status[list(findings.partial)] = "partial"
    for name, messages in (("short", findings.short), ("failed", findings.failures)):
        for column, message in messages.items():
            status[column], note[column] = name, message
    return {
        "start": np.where(span.observed > 0, span.first, -1),
        "end": span.last,
        "nobs": span.observed,
        "holes": span.last - span.first + 1 - span.observed,
        **lambdas,
        "model": extras.pop("model", np.full(len(status), "", object)),
        "status": status,
        "note": note,
        **extras,
    }


def _extras(run: TwoSidedRun, top: int) -> dict[str, Array]:
    """The columns that options add."""
    job, solution = run.job, run.solve()
    extras: dict[str, Array] = {}
    if job.uses_model:
        extras |= run.inputs.modelling.report(adjustment_of(job).decomposes, top)
    if extension := job.find(Extension):
        extras |= extension.report(run.inputs)
    return extras | solution.report(top)


def restriction_moves(run: Run) -> dict[str, Array]:
    """Each restricted value before and after, (restrictions x series); NaN where free."""
    latest, _ = run.latest()
    restrictor, live = as_hp(latest.solve()).restrictor, latest.sample.live()
    assert restrictor is not None
    targets = latest.job.get(Restrictions).targets
    moves: dict[str, Floats] = {"target": np.array(targets)}
    for name, values in zip(("before", "after"), restrictor.moves, strict=True):
        moves[name] = np.full(targets.shape, np.nan)
        moves[name][restrictor.kept] = np.where(live, values, np.nan)
    return moves
