"""What a run did to each series, as arrays. Dates are still rows."""

import numpy as np

from pandas_hp._core.findings import Message, joined, message_array, shifted
from pandas_hp._core.pipeline.run import Filtering, Run
from pandas_hp._core.smoothing.penalty import cutoffs_for_lambdas
from pandas_hp._typing import Array, Floats


def lambdas_used(run: Filtering) -> dict[str, Array]:
    job = run.job
    return {"lamb": run.latest()[0].evidence.lamb if job.lamb_rule else np.array(job.lamb)}


def report(run: Filtering) -> dict[str, Array]:
    if run.job.is_plain:
        return sample_report(run, {})
    latest, top = run.latest()
    extras = _extras(latest, top)
    if latest is not run:
        for column, notes in latest.findings.notes.items():
            for note in notes:
                run.findings.note(column, *shifted(note, top))
    return sample_report(run, extras)


def sample_report(run: Filtering, extras: dict[str, Array]) -> dict[str, Array]:
    """The columns that every report has, then `extras`."""
    span = run.sample.span
    lamb = np.full(len(span.first), np.nan) if run.job.hamilton else lambdas_used(run)["lamb"]
    model_notes = extras.pop("note", None)
    status = np.where(span.observed > 0, "ok", "empty").astype(object)
    note = message_array(() for _ in lamb)
    if model_notes is not None:
        for column in np.flatnonzero(model_notes != "").tolist():
            note[column] = (str(model_notes[column]),)
    findings = run.findings
    for column, own in findings.notes.items():
        note[column] = joined(filter(None, [note[column], *own]))
    status[list(findings.lapses)] = "partial"
    for name, messages in (("short", findings.short), ("failed", findings.failures)):
        for column, message in messages.items():
            status[column], note[column] = name, message
    return {
        "start": np.where(span.observed > 0, span.first, -1),
        "end": span.last,
        "nobs": span.observed,
        "holes": span.last - span.first + 1 - span.observed,
        "lamb": lamb,
        "cutoff": cutoffs_for_lambdas(lamb),
        "model": extras.pop("model", np.full(len(lamb), "", object)),
        "status": status,
        "note": note,
        **extras,
    }


def _extras(run: Run, top: int) -> dict[str, Array]:
    """The columns that options add."""
    job, solution = run.job, run.solution
    columns = range(len(job.lamb))
    live = run.sample.live()
    extras: dict[str, Array] = {}
    if job.uses_model:
        extras |= model_report(run, job.input in ("trendcycle", "adjusted"), top)
    if job.lamb_rule or job.equations:
        extras["boundary"] = np.isin(columns, list(run.findings.boundaries))
    if job.equations:
        extras |= run.evidence.parameters()
    if solution.passes is not None:
        extras["passes"] = np.where(live, solution.passes, 0)
    if run.breaks is not None:
        smoother = run.smoother
        sizes = smoother.jumps(smoother.data) if smoother.breaks is not None else None
        extras["breaks"] = message_array(
            dict(zip(np.flatnonzero(run.breaks[:, column]) + top, sizes[column], strict=False))
            if sizes is not None and live[column]
            else {}
            for column in columns
        )
    if job.restrictions is not None:
        extras["restrictions"] = message_array(map(run.restrictor.describe, columns))
    if job.hamilton:
        h, p, random_walk = job.hamilton
        name = f"random walk, h={h}" if random_walk else f"Hamilton regression, h={h}, p={p}"
        extras["model"] = np.full(len(live), name, object)
        if not random_walk:
            names = ["intercept", *(f"lag_{h + lag}" for lag in range(p))]
            extras |= dict(zip(names, run.hamilton[1], strict=True))
    return extras


def model_report(run: Run, decomposed: bool, top: int = 0) -> dict[str, Array]:
    models, live = run.preparation.models, run.sample.live()
    table = dict(models.report(decomposed))
    for name, values in table.items():
        is_text = values.dtype.kind in "OU"
        table[name] = np.where(
            live, values.astype(object) if is_text else values, "" if is_text else np.nan
        )

    if run.job.per_year is None and run.job.period == 1:
        for column in np.flatnonzero(live):
            run.findings.note(column, "the frequency is unknown, so the model is not seasonal")

    def outliers(column: int) -> Message:
        found = models.outliers(column) if live[column] else []
        return joined(((f"{kind} ", int(row) + top) for kind, row, *_ in found), ", ")

    table["outliers"] = message_array(map(outliers, range(len(live))))
    return table


def restriction_moves(run: Filtering) -> dict[str, Array]:
    """Each restricted value before and after, (restrictions x series); NaN where free."""
    latest, _ = run.latest()
    assert latest.job.restrictions is not None
    latest.solution  # noqa: B018 (it records the moves)
    restrictor, live = latest.restrictor, latest.sample.live()
    targets = latest.job.restrictions.targets
    moves: dict[str, Floats] = {"target": np.array(targets)}
    for name, values in zip(("before", "after"), restrictor.moves, strict=True):
        moves[name] = np.full(targets.shape, np.nan)
        moves[name][restrictor.kept] = np.where(live, values, np.nan)
    return moves
