"""The user's own forecasts, appended to the data."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from pandas_hp._core.cutting import by_date, by_series
from pandas_hp._core.findings import Message
from pandas_hp._core.inputs.preparation import Replacement
from pandas_hp._core.sample import Sample, restore_units
from pandas_hp._core.smoothing.breaks import Breaks
from pandas_hp._core.smoothing.penalty import lambda_for_frequency
from pandas_hp._typing import Floats

# A period's first and last row.
Period = tuple[int, int]

# In years, the half-life of a departure of growth from the ensemble's path.
_HALF_LIFE = 0.5
_MOST_STEPS = 50
_MET = 1e-12
_CONTRADICTED = 1e-8


@dataclass(frozen=True)
class Forecasts(Replacement):
    """`values` are in the data's units. They lie at their rows, or `follow` each series' end.

    `means`, (periods x series), are those of longer `periods`. A smooth path meets them.
    """

    values: Floats = by_date(np.nan)
    follow: bool = False
    periods: tuple[Period, ...] = ()
    means: Floats | None = by_series(default=None)
    # Whether the path is zero, whatever the data, which keeps the filter linear.
    is_held: bool = False

    def without_levels(self) -> Self:
        return replace(self, values=0 * self.values, is_held=True)

    def cropped(self, start: int, stop: int) -> Self:
        periods = tuple((first - start, last - start) for first, last in self.periods)
        return replace(super().cropped(start, stop), periods=periods)

    def applied(self, sample: Sample, series: Floats) -> Floats:
        findings, live, given = sample.findings, sample.live(), self.values
        if self.follow:
            steps = np.arange(len(given))[:, None] - sample.span.last - 1
            given = np.where(steps >= 0, np.take_along_axis(given, steps.clip(min=0), 0), np.nan)
        given = np.where(live, given, np.nan)
        past = np.arange(len(given))[:, None] <= sample.span.last
        findings.fail_at_first(
            past & ~np.isnan(given),
            "the forecast for ",
            " is not after the last observation. Pass future values only",
        )
        findings.fail_at_first(np.isinf(given), "the forecast for ", " is infinite. Set it to NaN")
        future = sample.transformed(given, "the forecast for ")
        if self.means is not None:
            self._fill(sample, series, future, self.means)
        has_none = np.isnan(future).all(axis=0)
        for column in np.flatnonzero(sample.live() & has_none):
            findings.note(column, "no forecasts were given")
        return np.where(sample.live(), np.where(np.isnan(future), series, future), np.nan)

    def _fill(self, sample: Sample, series: Floats, future: Floats, means: Floats) -> None:
        """Put into `future` a path from each series' end to that of its last period."""
        from pandas_hp._core.inputs.ensemble.outlook import Ensemble

        job, breaks = sample.job, sample.job.find(Breaks)
        year = job.per_year or 4.0
        lamb = np.full(series.shape[1], lambda_for_frequency(year))
        marks = None if breaks is None else breaks.marks
        outlook = Ensemble(series, job.weights, marks, lamb, year, job.period).forward
        for column in map(int, np.flatnonzero(sample.live() & ~np.isnan(means).all(axis=0))):
            start, log = int(sample.span.last[column]) + 1, bool(job.log[column])
            fixed = np.flatnonzero(~np.isnan(future[:, column]))
            targets = [((row, row), future[row, column]) for row in fixed.tolist()]
            try:
                for (first, last), mean in zip(self.periods, means[:, column], strict=True):
                    if not np.isnan(mean):
                        rest = 0.0
                        if not self.is_held:
                            rest = _rest_of(series[:start, column], (first, last), mean, log)
                        targets.append(((max(first, start), last), rest))
                stop = max(last for (_, last), _ in targets) + 1
                path = outlook.take(column).path(stop - start)[:, 0] * (not self.is_held)
                future[start:stop, column] = _bent(path, start, targets, log, year)
            except _Unmet as unmet:
                sample.findings.fail(column, *unmet.args)


class _Unmet(Exception):
    """No path can have these means. Its arguments are the message."""


def _named(period: Period) -> Message:
    return "the forecast for ", period[0], " to ", period[1]


def _rest_of(past: Floats, period: Period, mean: float, log: bool) -> float:
    """The mean of the period's unobserved rows, in the filtered units, that gives it this mean."""
    (first, last), known = period, np.flatnonzero(~np.isnan(past))
    if last < len(past):
        raise _Unmet(*_named(period), " is not after the last observation. Pass future values only")
    if first < known[0]:
        raise _Unmet(*_named(period), " begins before the series. Pass it for later dates only")
    if np.isinf(mean):
        raise _Unmet(*_named(period), " is infinite. Set it to NaN")
    # A hole in the observed part counts as the line between its neighbours.
    observed = np.interp(np.arange(first, len(past)), known, past[known])
    restore_units(observed, np.array(log))
    rest = (mean * (last + 1 - first) - observed.sum()) / (last + 1 - first - len(observed))
    if log and not rest > 0:
        why = " needs values that are not positive, which have no logarithm"
        raise _Unmet(*_named(period), why, ". Give the mean level, in the data's units")
    return float(100 * np.log(rest) if log else rest)


def _bent(
    path: Floats, start: int, targets: list[tuple[Period, float]], log: bool, year: float
) -> Floats:
    """`path`, from row `start`, with the smoothest correction that gives it the target means.

    The correction starts from zero, and its growth is a first-order autoregression whose shocks
    are as small as they can be. The means of a logged path take a few linear steps.
    """
    from scipy.linalg import solve_banded

    keep = 0.5 ** (1 / (_HALF_LIFE * year))
    bands = np.array([[1.0], [-1 - keep], [keep]]) * np.ones(len(path))
    rows = np.arange(start, start + len(path))
    inside = np.array([(rows >= first) & (rows <= last) for (first, last), _ in targets])
    wanted, counts = np.array([mean for _, mean in targets]), inside.sum(axis=1)
    size = max(np.abs(wanted).max(), np.abs(path).max(), 100.0 * log)
    correction = np.zeros(len(path))
    for _ in range(_MOST_STEPS):
        bent, slopes = path + correction, inside / counts[:, None]
        reached = slopes @ bent
        if log:
            slopes = slopes * np.exp(inside * (bent - reached[:, None]) / 100)
            reached = reached + 100 * np.log(slopes.sum(axis=1))
            slopes /= slopes.sum(axis=1, keepdims=True)
        misses = wanted - reached
        if np.abs(misses).max() <= _MET * size:
            break
        effects = solve_banded((2, 0), bands, slopes.T[::-1])[::-1].T
        shocks = np.linalg.lstsq(effects, misses + slopes @ correction, rcond=1e-11)[0]
        correction = solve_banded((2, 0), bands, shocks)
    if not np.abs(misses).max() <= _CONTRADICTED * size:
        is_long = counts >= np.where(np.abs(misses) > _CONTRADICTED * size, counts, 0).max()
        period = targets[int((np.abs(misses) * is_long).argmax())][0]
        raise _Unmet(*_named(period), " contradicts those within it. Drop one of them")
    return bent
