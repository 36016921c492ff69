"""``input="stl"``: seasonal patterns that may drift. The series may have holes."""

import math
from dataclasses import dataclass

import numpy as np

from pandas_hp._core.cutting import by_date
from pandas_hp._core.findings import Remark
from pandas_hp._core.inputs.preparation import Inputs, PeriodicAdjustment
from pandas_hp._core.inputs.regressors import Regressors
from pandas_hp._core.inputs.signal import Signal, continued
from pandas_hp._core.sample import Sample
from pandas_hp._core.smoothing.calendar_means import CalendarMeans, Seasons
from pandas_hp._typing import Bools, Floats, Ints

# STL costs (length x period); past this period its smoothers are evaluated on a coarser grid.
_LONGEST_EXACT_STL_PERIOD = 60
# How many periods STL's seasonal smoother spans. Days and weeks are many, so theirs is longer.
_YEARS_SMOOTHED, _CYCLES_SMOOTHED = 7, 15
# On fewer cycles, STL's patterns also absorb the slow noise from which a trend's error is found.
_CYCLES_FOR_ERRORS = 5
# With this many observations a year, STL takes about half of the noise for seasons.
_DAILY = 250


@dataclass(frozen=True)
class Stl(PeriodicAdjustment):
    """Seasonal-trend decomposition by loess (Cleveland and others 1990), of year, week and day."""

    # Each row's number on the local clock, if daylight saving makes that differ from the row's.
    local_rows: Ints | None = by_date(0, known_ahead=True, default=None)

    name = "stl"
    caption = "adjusted by STL"
    is_costly = True

    def removes_noise(self, sample: Sample, slow_only: bool) -> Bools | bool:
        longest = (self.fitting(sample) * np.array(self.periods)[:, None]).max(axis=0)
        return (sample.span.used < _CYCLES_FOR_ERRORS * longest) | (not slow_only)

    def _places(self, rows: int) -> Ints:
        """Each row's number on the local clock, from 0."""
        if self.local_rows is None:
            return np.arange(rows)
        return self.local_rows[:, 0] - self.local_rows[:, 0].min()

    def calendar_means(self, inputs: Inputs, present: Bools) -> tuple[CalendarMeans, ...]:
        if not inputs.job.has(Regressors):
            return ()
        places = self._places(len(present))
        return tuple(
            CalendarMeans.of(Seasons(places % period), period, present & is_fitted)
            for period, is_fitted in zip(self.periods, self.fitting(inputs.sample), strict=True)
        )

    def before_model(self, inputs: Inputs) -> Signal:
        series = inputs.unexplained
        places, counts = self._places(len(series)), self.fitting(inputs.sample).sum(axis=0)
        if self.names[-1] == "year" and self.periods[-1] >= _DAILY:
            advice = Remark("STL's yearly pattern absorbs much noise; input='harmonic' does not")
            for column in np.flatnonzero(counts == len(self.periods)):
                inputs.sample.findings.note(column, advice)
        trusted = np.full((places.max(initial=0) + 1, series.shape[1]), np.nan)
        trusted[places] = inputs.without_ignored(series)
        total, everywhere = np.zeros((2, *trusted.shape))
        windows = [_YEARS_SMOOTHED if name == "year" else _CYCLES_SMOOTHED for name in self.names]
        for count in np.unique(counts[counts > 0]):
            columns, periods = counts == count, self.periods[:count]
            patterns = stl_patterns(trusted[:, columns], dict(zip(periods, windows, strict=False)))
            for pattern, period in zip(patterns, periods, strict=True):
                total[:, columns] += continued(pattern, everywhere[:, columns], period)
        return Signal(series - total[places], 0, total[places])


def stl_patterns(x: Floats, windows: dict[int, int]) -> Floats:
    """STL's patterns, (periods x time x series). `windows` gives each period's seasonal window.

    Each column must span two of each period. As in MSTL (Bandara, Hyndman and Bergmeir), each
    pattern is fitted in turn to the series less the others, from the shortest up, twice over.
    """
    patterns = np.full((len(windows), *x.shape), np.nan)
    for column in range(x.shape[1]):
        observed = np.flatnonzero(~np.isnan(x[:, column]))
        if not observed.size:
            continue
        span = slice(observed[0], observed[-1] + 1)
        fitted = patterns[:, span, column]
        fitted[:] = 0
        for _ in range(2 if len(windows) > 1 else 1):
            for pattern, (period, window) in zip(fitted, windows.items(), strict=True):
                pattern[:] = 0
                pattern[:] = _stl_with_holes(x[span, column] - fitted.sum(axis=0), period, window)
    return patterns


def _stl_with_holes(values: Floats, period: int, window: int) -> Floats:
    if np.isnan(values).any():
        # Holes are filled with a fixed pattern first, and then with STL's, which may drift.
        rough = _fill(values, _fixed_pattern(values, period))
        values = _fill(values, _stl(rough, period, window))
    return _stl(values, period, window)


def _stl(values: Floats, period: int, window: int) -> Floats:
    from statsmodels.tsa.seasonal import STL

    # A tenth of the shorter window, the step that Cleveland et al. (1990) advise.
    jump = 1 if period <= _LONGEST_EXACT_STL_PERIOD else math.ceil(period / 10)
    return STL(values.copy(), period, window, trend_jump=jump, low_pass_jump=jump).fit().seasonal


def _fill(values: Floats, seasonal: Floats) -> Floats:
    """Bridge each hole with a straight line in the adjusted series."""
    holes = np.isnan(values)
    rows = np.arange(len(values))
    bridged = np.interp(rows, rows[~holes], (values - seasonal)[~holes]) + seasonal
    return np.where(holes, bridged, values)


def _fixed_pattern(values: Floats, period: int) -> Floats:
    """Seasonal effects at every row, by least squares around a random walk with drift."""
    from scipy.sparse import coo_array, csc_matrix
    from scipy.sparse.linalg import spsolve

    rows = np.flatnonzero(~np.isnan(values))
    seen, season = np.unique(rows % period, return_inverse=True)
    step_sd = np.sqrt(np.diff(rows))
    steps = np.arange(len(step_sd))
    drift = np.full_like(steps, len(seen))
    design = coo_array(
        (
            np.concatenate([1 / step_sd, -1 / step_sd, step_sd]),
            (np.tile(steps, 3), np.concatenate([season[1:], season[:-1], drift])),
        )
    ).tocsc()[:, 1:]  # Steps leave the level open, so the first season's effect is zero.
    moments = design.T @ (np.diff(values[rows]) / step_sd)
    effects = np.append(0, spsolve(csc_matrix(design.T @ design), moments)[:-1])
    # A season that is never observed is interpolated from its neighbours.
    return np.interp(np.arange(len(values)), seen, effects, period=period)
