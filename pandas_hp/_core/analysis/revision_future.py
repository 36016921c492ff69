"""One series' filter on today's sample, and on one long enough for all revisions to end."""

from dataclasses import replace

import numpy as np

from pandas_hp import _limits
from pandas_hp._core.cutting import window_of
from pandas_hp._core.filters.hp import HPSolution, as_hp, extension_length
from pandas_hp._core.filters.hp_held import held_job
from pandas_hp._core.inputs.baseline import Baseline
from pandas_hp._core.inputs.preparation import Adjustment, Extension, Replacement, TermFitter
from pandas_hp._core.job import Job
from pandas_hp._core.pipeline.run import Run, TwoSidedRun
from pandas_hp._core.smoothing.breaks import Breaks
from pandas_hp._core.smoothing.penalty import penalty_of
from pandas_hp._core.spans import usable
from pandas_hp._typing import Bools, Floats

_SETTLED = 1e-7
_NO_WEIGHT = 1e-30


def is_revisable(
    run: Run, column: int, lamb: float, result: str, reason: str | None = None
) -> bool:
    """Whether `result` exists for a series. A `reason`, or too large a lambda, is recorded."""
    most = penalty_of(run.job).of_like_cutoff(_limits.REVISED_LAMBDA)
    if not reason and lamb > most:
        reason = f"with lambda above {most:g} revisions never settle. Use kind='filter'"
    if reason:
        run.findings.partial.setdefault(column, (f"there is no {result}: {reason}",))
        run.findings.note(column, *run.findings.partial[column])
    return not reason


class Future:
    """One series' filter with fixed estimates, from row `top` of the data to far past their end.

    `today` marks the rows that have a value now, and `eventually` those that will have one. The
    rows `last` and `last_used`, the last with a positive weight, are counted from `top` too.
    """

    def __init__(self, solution: HPSolution, column: int) -> None:
        job, sample = held_job(solution, column), solution.sample
        self.is_extended, self._data_rows = job.has(Extension), job.rows
        weights = solution.job.weights
        used = np.flatnonzero(
            usable(sample.x[:, column], None if weights is None else weights[:, column])
        )
        first, last = int(sample.span.first[column]), int(sample.span.last[column])
        # A seasonal adjustment looks further ahead than the filter alone.
        lags = extension_length(solution.estimated.lamb[column], job, _SETTLED)
        lags += 10 * job.period if job.has(Adjustment) else 0
        top, bottom = int(used[-2 * lags]) if len(used) > 2 * lags else first, job.rows + lags
        if self.is_extended:
            top = min(top, int(used[-1]) - lags)
        self.top, self.last, self.last_used = top, last - top, int(used[-1]) - top

        rows = np.arange(top, bottom)
        self.today = window_of(~np.isnan(solution.inputs.series[:, column]), top, bottom, False)
        self.eventually = self.today | (rows < first) | (rows > last)
        # Final values of weight zero are already known, so no shock changes them.
        self._known = ((rows > used[-1]) & (rows <= last))[:, None]
        if (breaks := solution.inputs.breaks) is not None:
            # A break after the series' end must not separate it from its future values.
            job = job.having(Breaks(breaks[:, [column]]))
        job = job.cropped(top, bottom)
        if (weights := job.weights) is not None:
            is_unobserved = window_of(np.isnan(sample.x[:, [column]]), top, bottom, True)
            weights = np.where(is_unobserved, 1, weights)
        # The paths are not the user's data, so they need neither preparation nor checks.
        job = job.two_sided().without(Adjustment, Baseline, Extension, Replacement, TermFitter)
        self.job = replace(job, horizon=0, weights=weights)

    def _run(self, job: Job, paths: Floats, present: Bools) -> TwoSidedRun:
        count = paths.shape[1]
        values = np.asfortranarray(np.where(present.reshape(len(paths), -1), paths, np.nan))
        return TwoSidedRun(values, job.take(np.zeros(count, np.int64), count))

    def cycles(self, paths: Floats, present: Bools) -> Floats:
        """The cycle of each path, when it is seen at the rows that are `present`."""
        return self._run(self.job, np.where(self._known, 0, paths), present).field("cycle")

    def last_weights(self, present: Bools) -> Floats:
        """The weight of each row in the last date's cycle, if the filter is symmetric."""
        impulse, job = (np.arange(len(present)) == self.last).astype(float)[:, None], self.job
        if job.weights is not None:
            job = replace(job, weights=np.maximum(job.weights, _NO_WEIGHT * impulse))
        run = self._run(job, impulse, present)
        response, weights = np.nan_to_num(run.field("cycle")), as_hp(run.solve()).smoother.weights
        if weights is not None:
            response *= weights / weights[self.last]
        return np.where(self._known, 0, response)[:, 0]

    def on_data_rows(self, values: Floats) -> Floats:
        """`values` moved to the data's rows, with zeros where it is too early for any revision."""
        return window_of(values, -self.top, self._data_rows - self.top, 0.0)
