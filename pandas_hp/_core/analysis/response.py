"""The filter actually used, with every estimate held fixed, applied to impulses."""

from dataclasses import replace
from typing import Any

import numpy as np

from pandas_hp import _limits
from pandas_hp._core.findings import shifted
from pandas_hp._core.job import Job, extension_length
from pandas_hp._core.pipeline.run import Run
from pandas_hp._typing import Bools, Floats, Ints
from pandas_hp.errors import LimitError

_CELLS = 1_000_000


def held_job(run: Run, column: int) -> Job:
    """One series' job with its estimates fixed and its outside values at zero."""
    pick = np.array([column])
    job = run.job.take(pick, 1)
    restrictions, noise = job.restrictions, None
    if restrictions is not None:
        sds = np.zeros(restrictions.sds.shape)
        sds[run.restrictor.kept] = np.nan_to_num(run.restrictor.sds[:, pick])
        restrictions = replace(restrictions, targets=0 * restrictions.targets, sds=sds)
        noise = run.noise[pick] if sds.any() else None
    equations = job.equations
    if equations:
        fit = run.evidence.fits[column][1]
        equations = tuple(
            replace(equation, z=0 * equation.z, weight=weight, slope=slope)
            for equation, weight, slope in zip(
                equations, fit.weights[:, None], fit.slopes[:, None], strict=True
            )
        )
    passes = run.solution.passes
    return replace(
        job,
        lamb=run.lamb[pick],
        lamb_rule=None,
        log=np.zeros(1, bool),
        faults=None,
        min_periods=1,
        forecasts=None if job.forecasts is None else 0 * job.forecasts,
        restrictions=restrictions,
        held_noise=noise,
        equations=equations,
        boost=None if passes is None else passes[pick],
    )


def chunks(count: int, rows: int) -> list[Ints]:
    width = max(1, _CELLS // rows)
    return [np.arange(start, min(start + width, count)) for start in range(0, count, width)]


def filter_weights(run: Run, column: int, row: int) -> tuple[Floats, Floats]:
    """The weight of each date's value in the trend and in the cycle at `row`."""
    job = held_job(run, column)
    observed = ~np.isnan(run.sample.x[:, column])
    trend, cycle = np.zeros((2, job.rows))
    is_symmetric_system = job.filters_the_data and job.boost is None and not job.equations
    if is_symmetric_system and job.restrictions is None and observed.sum() >= 3:
        smoother = run.smoother.take(np.array([column]))
        smoother.lamb = smoother.lamb.clip(min=1e-12)
        unit = (np.arange(job.rows) == row).astype(float)
        weights = smoother.used[:, 0] if smoother.weights is None else smoother.weights[:, 0]
        trend = smoother.inverse_times(unit[None, None])[0, 0] / min(smoother.lamb[0], 1)
        trend = np.where(observed, trend * weights, 0)
        return trend, unit - trend if observed[row] else np.full(job.rows, np.nan)

    dates = np.flatnonzero(observed)
    is_local = not (job.uses_model or job.equations or job.input != "series")
    if is_local and job.restrictions is None and job.breaks is None and job.lamb[0] < np.inf:
        used = np.flatnonzero(run.smoother.used[run.signal.origin :, column])
        lags = 2 * extension_length(job.lamb[0] / _least_weight(job, observed), job)
        middle = np.searchsorted(used, row)
        near = used[max(middle - lags, 0) : middle + lags]
        dates = dates[((dates >= near[0]) & (dates <= near[-1])) | (dates == row)]
    if len(dates) > _limits.REPLAYED_ROWS:
        raise LimitError(
            f"With these options response() filters an impulse at each of {len(dates):,} dates; "
            f"the limit is {_limits.REPLAYED_ROWS:,}. Pass a shorter stretch of the series."
        )
    models = run.preparation.models if job.uses_model else None
    padding = 2 * extension_length(min(job.lamb[0], 1e20), job) if job.extend else 0
    for chunk in chunks(len(dates), job.rows + padding):
        # The last column is all zero: it takes out a drift that is given and so not linear.
        count = len(chunk) + 1
        impulses = np.repeat(np.where(observed, 0.0, np.nan)[:, None], count, axis=1)
        impulses[dates[chunk], np.arange(len(chunk))] = 1
        wide = job.take(np.zeros(count, np.int64), count)
        if models is not None:
            wide = replace(wide, held_models=models.take(np.full(count, column)))
        response = Run(impulses, wide)
        for name, weights in (("trend", trend), ("cycle", cycle)):
            values = response.field(name)[row]
            weights[dates[chunk]] = values[:-1] - values[-1]
    return trend, cycle


def _least_weight(job: Job, observed: Bools) -> float:
    if job.weights is None:
        return 1.0
    weights = job.weights[observed, 0]
    return float(weights[weights > 0].min())


def response_at(run: Any, column: int, row: int) -> tuple[Ints, Floats, Floats, float] | None:
    """A series' rows from last to first, their weights at `row`, and its lambda."""
    own, place, top = run, column, 0
    if run.job.one_sided:
        (own, top), place = run.prefixes(np.array([column]), np.array([row])), 0
    own.solution  # noqa: B018 (it may rule the series out)
    if not own.sample.live()[place]:
        if own is not run:
            reason = (own.findings.failures | own.findings.short).get(place, ("it is empty",))
            run.findings.fail(column, "with the data up to ", row, ", ", *shifted(reason, top))
        return None
    span = own.sample.span
    rows = np.arange(max(span.last[place], row - top), span.first[place] - 1, -1)
    trend, cycle = filter_weights(own, place, row - top)
    return rows + top, trend[rows], cycle[rows], float(own.lamb[place])
