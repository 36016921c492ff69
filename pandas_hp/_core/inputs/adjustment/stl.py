"""``input="stl"``: seasonal patterns that may drift, through holes too."""

import math
from dataclasses import dataclass

import numpy as np

from pandas_hp._core.inputs.preparation import Adjustment, Inputs
from pandas_hp._core.inputs.signal import Signal, continued
from pandas_hp._core.job import Job
from pandas_hp._typing import Floats

# STL costs (length x period); past this period its smoothers are evaluated on a coarser grid.
_LONGEST_EXACT_STL_PERIOD = 60
# How many periods STL's seasonal smoother spans. Days and weeks are many, so theirs is longer.
_YEARS_SMOOTHED, _DAYS_OR_WEEKS_SMOOTHED = 7, 15
# The days of a year, and of its week. A 360-day calendar has no weekdays.
_DAYS = {365.25: 7, 365: 7, 366: 7, 360: 0, 365.25 * 5 / 7: 5, 261: 5, 260: 5, 252: 5, 250: 5}


@dataclass(frozen=True)
class Stl(Adjustment):
    """Seasonal-trend decomposition by loess (Cleveland and others 1990), of year, week and day."""

    name = "stl"
    caption = "adjusted by STL"
    is_costly = True

    def shortest(self, job: Job) -> int:
        return 2 * job.period

    def before_model(self, inputs: Inputs) -> Signal:
        series, job = inputs.series, inputs.job
        shorter = periods_within_a_week(job.per_year or 1)
        patterns = stl_patterns(inputs.trusted(series), job.period, shorter)
        pairs = zip(patterns, [*shorter, job.period], strict=True)
        total = np.sum([continued(pattern, series, period) for pattern, period in pairs], axis=0)
        return Signal(series - total, 0, total)


def periods_within_a_week(per_year: float) -> list[int]:
    """The lengths of a day and of a week, in rows, where those are whole and more than one."""
    for days, week in _DAYS.items():
        per_day = round(per_year / days)
        if math.isclose(per_day * days, per_year):
            return [period for period in (per_day, per_day * week) if period > 1]
    return []


def stl_patterns(x: Floats, year: int, shorter: list[int]) -> Floats:
    """STL's patterns of the `shorter` periods and of the year, (periods x time x series).

    Each column's span must cover two years. As in MSTL (Bandara, Hyndman and Bergmeir), each
    pattern is fitted in turn to the series less the others, from the shortest up, twice over.
    """
    windows = dict.fromkeys(shorter, _DAYS_OR_WEEKS_SMOOTHED) | {year: _YEARS_SMOOTHED}
    patterns = np.full((len(windows), *x.shape), np.nan)
    for column in range(x.shape[1]):
        observed = np.flatnonzero(~np.isnan(x[:, column]))
        if not observed.size:
            continue
        span = slice(observed[0], observed[-1] + 1)
        own = patterns[:, span, column]
        own[:] = 0
        for _ in range(2 if shorter else 1):
            for pattern, (period, window) in zip(own, windows.items(), strict=True):
                pattern[:] = 0
                pattern[:] = _stl_with_holes(x[span, column] - own.sum(axis=0), period, window)
    return patterns


def _stl_with_holes(values: Floats, period: int, window: int) -> Floats:
    if np.isnan(values).any():
        # A fixed pattern starts the fill; STL's own, which may drift, refines it.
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
    # A season that is never observed takes after its neighbours.
    return np.interp(np.arange(len(values)), seen, effects, period=period)
