"""The filter actually used, with every estimate held fixed, applied to impulses."""

from dataclasses import replace

import numpy as np

from pandas_hp import _limits
from pandas_hp._core.filters.hp import as_hp, extension_length
from pandas_hp._core.filters.hp_held import held_job
from pandas_hp._core.findings import shifted
from pandas_hp._core.inputs.extension import EnsembleExtension
from pandas_hp._core.inputs.models import ModelChoice
from pandas_hp._core.inputs.preparation import Adjustment, Extension, Replacement
from pandas_hp._core.pipeline.one_sided import OneSidedRun
from pandas_hp._core.pipeline.run import Run, TwoSidedRun
from pandas_hp._core.smoothing.boosting import Boost
from pandas_hp._core.smoothing.breaks import Breaks
from pandas_hp._core.smoothing.equations import Equation
from pandas_hp._core.smoothing.restrictions import Restrictions
from pandas_hp._core.smoothing.variances import covariance_times
from pandas_hp._typing import Floats, Ints
from pandas_hp.errors import LimitError

_CELLS = 1_000_000
_SMALL_STEP = 1e-8


def chunks(count: int, rows: int) -> list[Ints]:
    """The numbers up to `count`, in batches small enough to hold `rows` values for each."""
    width = max(1, _CELLS // rows)
    return [np.arange(start, min(start + width, count)) for start in range(0, count, width)]


def filter_weights(run: TwoSidedRun, column: int, row: int) -> tuple[Floats, Floats]:
    """The weight of each date's value in the trend and in the cycle at `row`."""
    solution = as_hp(run.solve())
    job, lamb = held_job(solution, column), solution.estimated.lamb[column]
    observed = ~np.isnan(run.sample.x[:, column])
    trend, cycle = np.zeros((2, job.rows))
    is_symmetric_system = job.filters_the_data and not job.has(Boost, Equation, Restrictions)
    if is_symmetric_system and observed.sum() >= 3:
        # One solve gives a row of the smoothing matrix.
        smoother = solution.smoother.take(np.array([column]))
        smoother.lamb = smoother.lamb.clip(min=1e-12)
        unit = (np.arange(job.rows) == row).astype(float)
        weights = smoother.used[:, 0] if smoother.weights is None else smoother.weights[:, 0]
        trend = covariance_times(smoother, unit[None, None])[0, 0] / min(smoother.lamb[0], 1)
        trend = np.where(observed, trend * weights, 0)
        return trend, unit - trend if observed[row] else np.full(job.rows, np.nan)

    dates = np.flatnonzero(observed)
    if not job.has(Extension, Adjustment, Equation, Restrictions, Breaks) and lamb < np.inf:
        # Only dates within the filter's reach have any weight.
        used = np.flatnonzero(solution.smoother.used[solution.signal.origin :, column])
        given = np.ones(1) if job.weights is None else job.weights[observed, 0]
        lags = 2 * extension_length(lamb / given[given > 0].min(), job)
        middle = np.searchsorted(used, row)
        near = used[max(middle - lags, 0) : middle + lags]
        dates = dates[((dates >= near[0]) & (dates <= near[-1])) | (dates == row)]
    if len(dates) > _limits.REPLAYED_ROWS:
        raise LimitError(
            f"With these options response() filters an impulse at each of {len(dates):,} dates; "
            f"the limit is {_limits.REPLAYED_ROWS:,}. Pass a shorter stretch of the series."
        )
    models = run.inputs.modelling.models if job.uses_model else None
    padding = 2 * extension_length(min(lamb, 1e20), job) if job.has(Extension) else 0
    base, step = np.where(observed, 0.0, np.nan), 1.0
    if job.has(EnsembleExtension):
        # The ensemble is not linear, so its weights are derivatives at the observed data.
        base, job = run.inputs.series[:, column], job.without(Replacement)
        step = _SMALL_STEP * (float(np.nanmax(np.abs(base))) or 1.0)
        if job.weights is not None:
            job = replace(job, weights=np.where(observed[:, None], job.weights, 1.0))
    for chunk in chunks(len(dates), job.rows + padding):
        # The last column has no impulse. Subtracting it removes the effect of a fixed drift.
        count = len(chunk) + 1
        impulses = np.repeat(base[:, None], count, axis=1)
        impulses[dates[chunk], np.arange(len(chunk))] += step
        wide = job.take(np.zeros(count, np.int64), count)
        if models is not None:
            held = models.take(np.full(count, column))
            wide = wide.having(replace(wide.get(ModelChoice), held=held))
        response = TwoSidedRun(impulses, wide)
        for name, weights in (("trend", trend), ("cycle", cycle)):
            values = response.field(name)[row]
            weights[dates[chunk]] = (values[:-1] - values[-1]) / step
    return trend, cycle


def response_at(run: Run, column: int, row: int) -> tuple[Ints, Floats, Floats, float] | None:
    """A series' rows from last to first, their weights at `row`, and its lambda."""
    if isinstance(run, OneSidedRun):
        (two_sided, top), place = run.prefixes(np.array([column]), np.array([row])), 0
    else:
        (two_sided, top), place = run.latest(), column
    lamb = as_hp(two_sided.solve()).estimated.lamb
    if not two_sided.sample.live()[place]:
        if two_sided is not run:
            reasons = two_sided.findings.failures | two_sided.findings.short
            reason = reasons.get(place, ("it is empty",))
            run.findings.fail(column, "with the data up to ", row, ", ", *shifted(reason, top))
        return None
    span = two_sided.sample.span
    rows = np.arange(max(span.last[place], row - top), span.first[place] - 1, -1)
    trend, cycle = filter_weights(two_sided, place, row - top)
    return rows + top, trend[rows], cycle[rows], float(lamb[place])
