"""Revision bands calibrated on real series. docs/method-ensemble.md has the method.

The revision of a cycle is the change that the ensemble's forecasts imply, plus an error that
follows Student's t. Its scale is the ensemble's past error, passed through the filter used.
"""

import math
from collections.abc import Iterator
from functools import lru_cache
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from pandas_hp._core.analysis.revision_future import Future, is_revisable
from pandas_hp._core.cutting import window_of
from pandas_hp._core.filters.hp import as_hp
from pandas_hp._core.inputs.extension import (
    BEFORE_THE_FILTER,
    EnsembleExtension,
    ensemble_of,
    fits_one_pass,
    in_closed_form,
    one_pass,
)
from pandas_hp._core.inputs.preparation import Extension
from pandas_hp._core.pipeline.one_sided import OneSidedRun
from pandas_hp._core.pipeline.run import Run, TwoSidedRun
from pandas_hp._core.smoothing.breaks import Breaks
from pandas_hp._core.smoothing.smoothness import Smoothness
from pandas_hp._core.spans import at_rows, ends, extremes_of, usable
from pandas_hp._typing import Bools, Floats, Ints

if TYPE_CHECKING:
    from pandas_hp._core.inputs.ensemble.outlook import Ensemble

SD_PER_MEAN_ERROR = math.sqrt(math.pi / 2)
# The scale is multiplied by _FACTOR * sqrt(1 + _SHORT_YEARS / years of data). Both constants, and
# the three degrees of freedom, were fitted on half of the series in tests/benchmarks/end_point.py.
_FACTOR, _SHORT_YEARS = 0.9, 11.0
# A shorter series has too few forecast errors to measure their size.
_FEWEST_YEARS = 5
# The share of the last date's variance that comes from lasting changes in growth. Without it the
# band of a random walk would be too narrow three or four years back.
_LASTING_SHARE = 0.1
# The plain filter responds to just two sequences of future shocks: the real and the imaginary part
# of root ** lead. Other filters are approximated by this many such pairs.
_PAIRS = 4
# No band is narrower than this share of the series' range, which is the filter's rounding error.
_ROUNDING = 1e-10


class Spread(NamedTuple):
    """The mean and the scale of the revision still to come, each (time x series)."""

    expected: Floats
    scale: Floats


def _variance_by_filtering(future: Future, root: complex) -> Floats:
    """The variance of each date's revision, if the series is a random walk with steps of sd one."""
    start, job = future.last + 1, future.job
    length, pairs = len(future.today) - start, 1 if job.has_only(Breaks) else _PAIRS
    # Only the sequences of future shocks that these waves span can move past cycles.
    leads = np.arange(length)[:, None]
    waves = root**leads * (leads * abs(1 - root)) ** np.arange(pairs)
    walks = np.linalg.qr(np.hstack([waves.real, waves.imag]))[0].cumsum(axis=0)
    # Steps at final dates of weight zero were not observed, and shift the whole future.
    unobserved = np.full((length, 1), math.sqrt(future.last - future.last_used))
    walks = np.hstack([walks, unobserved])
    paths = window_of(np.hstack([walks, walks.cumsum(axis=0)]), -start, length, 0.0)
    changes = future.cycles(paths, future.eventually) ** 2
    # `walk` is the variance from shocks to the level, and `lasting` that from shocks to growth.
    walk, lasting = (half.sum(axis=1) for half in np.hsplit(changes, 2))
    if not lasting[future.last] > _ROUNDING**2:
        return future.on_data_rows(walk)
    lasting *= walk[future.last] / lasting[future.last]
    return future.on_data_rows(walk + _LASTING_SHARE * (lasting - walk))


def _has_closed_form(run: TwoSidedRun) -> Bools:
    """The series whose revisions depend only on the `equivalent_line` of their future values."""
    sample, job = run.sample, run.job
    if not job.has_only(EnsembleExtension, *BEFORE_THE_FILTER):
        return np.zeros(sample.x.shape[1], bool)
    return in_closed_form(as_hp(run.solve()).estimated.lamb) & (sample.span.used >= 3)


def _closed_form(run: TwoSidedRun, at_last: bool) -> tuple[Floats, Floats]:
    """The trend if the forecasts come true, and the variance of a random walk's revisions."""
    from pandas_hp._core.inputs.ensemble.two_sided import smoothed

    ensemble = ensemble_of(run.inputs)
    constants, line, last = ensemble.constants, ensemble.forward.line(), ensemble.span[1]
    # With an extension the trend is not used. Its derivatives are the same for any backcasts.
    lines = (line, line) if run.job.has(Extension) else (line,)
    trend, *gains = smoothed(ensemble, *lines, with_gains=True, at_last=at_last)
    walk, lasting = (constants.walk_covariance(sums)[:, constants.kinds] for sums in (1, 2))
    if ensemble.weights is not None:
        unobserved = last - ends(usable(ensemble.values, ensemble.weights))[1]
        walk[0] += unobserved
        lasting[2] += unobserved

    def variance(cov: Floats, level: Floats, slope: Floats) -> Floats:
        return level * (level * cov[0] + slope * (2 * cov[1])) + slope**2 * cov[2]

    last_gains = gains if at_last else [at_rows(gain, last) for gain in gains]
    lasting *= variance(walk, *last_gains) / variance(lasting, *last_gains)
    return trend, variance(walk + _LASTING_SHARE * (lasting - walk), *gains)


def _added_past_the_end(ensemble: "Ensemble", leads: Ints) -> Floats:
    """The further variance, `leads` periods past the data, from those periods' shocks and noise."""
    root, lags = ensemble.constants.roots, np.arange(leads.max() + 2)[:, None]
    # The cycle's response to a unit step is the sum of the trend's weights from each lag on.
    tails = (root ** (lags + 1) / ((1 - root) * (1 - root**2))).imag
    squares = (tails / (tails[0] + tails[1])) ** 2
    shocks = (squares.cumsum(axis=0) - squares[0])[leads, ensemble.constants.kinds]
    # The noise's variance counts half, since noise has thinner tails than the t distribution.
    return shocks + (ensemble.forward.noisiness**3 - 1).clip(min=0) / 2


def _change_by_filtering(run: TwoSidedRun, future: Future, column: int) -> Floats:
    """How the cycle would change if the ensemble's forecasts came true."""
    signal, ensemble = run.solve().signal, ensemble_of(run.inputs)
    top, length = future.top + signal.origin, len(future.today)
    now = window_of(signal.values[:, [column]], top, top + length, np.nan)
    start = int(ensemble.span[1][column]) + 1 - future.top
    later = np.vstack([now[:start], ensemble.forward.take(column).path(length - start)])
    paths = np.hstack([now, later])
    cycles = future.cycles(paths, ~np.isnan(paths))
    change = future.on_data_rows(cycles[:, 1] - cycles[:, 0])
    # Another model's forecasts are about as good as the ensemble's: expect the mean of the two.
    return change / 2 if run.job.has(Extension) else change


def random_walk_spread(run: TwoSidedRun, at_last: bool = False) -> Spread:
    """The revisions' mean, and their sd for a random walk whose yearly sd is the ensemble's error.

    With `at_last` the only row is each series' last observation.
    """
    job, last, solution = run.job, run.sample.span.last, as_hp(run.solve())
    ensemble, is_closed = ensemble_of(run.inputs, observed_only=True), _has_closed_form(run)
    roots = ensemble.constants.roots[ensemble.constants.kinds]
    variance = np.full((1 if at_last else job.rows, len(last)), np.nan, order="F")
    expected, is_extended = np.zeros_like(variance), job.has(EnsembleExtension)
    if is_closed.any():
        trend, closed = _closed_form(run, at_last)
        np.copyto(variance, closed, where=is_closed)
        if not is_extended:
            now = solution.trend()
            np.subtract(at_rows(now, last) if at_last else now, trend, out=expected)
    for column in np.flatnonzero(run.sample.live() & ~is_closed).tolist():
        reason = "it needs 3 observations" if run.sample.span.used[column] < 3 else None
        if not is_revisable(run, column, solution.estimated.lamb[column], "revision band", reason):
            continue
        future, rows = Future(solution, column), [last[column]] if at_last else slice(None)
        variance[:, column] = _variance_by_filtering(future, roots[column])[rows]
        if not is_extended:
            expected[:, column] = _change_by_filtering(run, future, column)[rows]
    if job.horizon and not at_last:
        leads = (np.arange(job.rows)[:, None] - last).clip(0, job.horizon)
        later = at_rows(variance, last) + _added_past_the_end(ensemble, leads)
        variance = np.where(leads > 0, later, variance)
    return Spread(expected, np.sqrt(variance) * (ensemble.forward.error / np.sqrt(ensemble.years)))


def _is_long_enough(rows: Ints, observations: Ints, years: Floats) -> Bools:
    return (rows >= np.floor(_FEWEST_YEARS * years)) & (observations >= _FEWEST_YEARS)


def _t_scale(scale: Floats, rows: Ints, observations: Ints, years: Floats) -> Floats:
    """The scale of the t distribution for a series that spans `rows`; NaN if it is too short."""
    factor = _FACTOR * np.sqrt(1 + _SHORT_YEARS * years / np.maximum(observations, 1))
    return scale * np.where(_is_long_enough(rows, observations, years), factor, np.nan)


def _two_sided_spread(run: TwoSidedRun, at_last: bool = False) -> Spread:
    span, years = run.sample.span, ensemble_of(run.inputs).years
    expected, scale = random_walk_spread(run, at_last)
    return Spread(expected, _t_scale(scale, span.last + 1 - span.first, span.used, years))


def _one_sided_spread(run: OneSidedRun) -> Spread:
    job, sample = run.job, run.sample
    spread = Spread(*np.full((2, *sample.x.shape), np.nan))
    if job.has_only(EnsembleExtension) and fits_one_pass(sample):
        trend, _, scale = one_pass(sample)
        rows = np.arange(1, job.rows + 1)[:, None] - sample.span.first
        seen = usable(sample.clean, job.weights).cumsum(axis=0)
        scale = _t_scale(scale, rows, seen, ensemble_of(run.inputs).years)
        return Spread(sample.x - trend - run.field("cycle"), scale)
    lamb = job.get(Smoothness).lamb
    if not job.get(Smoothness).rule and not in_closed_form(lamb).any():
        # A given lambda that is too large is too large for every prefix.
        live = np.flatnonzero(sample.live()).tolist()
        has_band = [is_revisable(run, column, lamb[column], "revision band") for column in live]
        if not any(has_band):
            return spread

    def read(prefixes: TwoSidedRun, top: int, columns: Ints, stops: Ints) -> None:
        for values, part in zip(spread, _two_sided_spread(prefixes, at_last=True), strict=True):
            values[stops, columns] = part[0]
        for place, reason in prefixes.findings.partial.items():
            run.findings.partial.setdefault(int(columns[place]), reason)

    run.each_prefix(read)
    return spread


def _tail(t: Floats) -> Floats:
    """The chance that Student's t with three degrees of freedom exceeds `t`."""
    angle = np.arctan2(math.sqrt(3), t)
    return (angle - np.sin(2 * angle) / 2) / np.pi


@lru_cache(maxsize=32)
def _margins(level: float) -> tuple[Floats, Floats]:
    """A grid of expected revisions d, and the m for which P(|d + T| > d + m) = 1 - `level`.

    T is Student's t with three degrees of freedom. Bisection finds m.
    """
    expected = np.append(0, np.geomspace(1e-3, 1e5, 1000))
    low, high = -expected, np.full(len(expected), 1e5)
    for _ in range(70):
        middle = (low + high) / 2
        is_narrow = _tail(middle) + _tail(middle + 2 * expected) > 1 - level
        low, high = np.where(is_narrow, middle, low), np.where(is_narrow, high, middle)
    return expected, high


def _half_width(expected: Floats, scale: Floats, data_range: Floats, level: float) -> Floats:
    expected, scale = np.abs(expected), np.maximum(scale, _ROUNDING * data_range + 1e-300)
    return expected + scale * np.interp(expected / scale, *_margins(level))


def too_short_for_a_band(run: Run) -> Iterator[tuple[int, str]]:
    """Each series that is too short for a calibrated band, with a message that says so."""
    latest, _ = run.latest()
    span, years = latest.sample.span, ensemble_of(latest.inputs).years
    is_short = ~_is_long_enough(span.last + 1 - span.first, span.used, years)
    for column in np.flatnonzero(is_short & latest.sample.live()).tolist():
        message = (
            f"it is too short for a calibrated band, which needs {_FEWEST_YEARS} observations over "
            f"{int(_FEWEST_YEARS * years[column])} periods. kind='revision' may need fewer, but "
            "then covers far less often than it says"
        )
        yield column, message


def calibrated_half_width(run: Run, level: float, at_last: bool = False) -> Floats:
    """The half-width of the band around the cycle that holds the final cycle with chance `level`.

    With `at_last` the only row is each series' last observation.
    """
    if not run.job.rows:
        return run.sample.x
    x, latest = run.sample.clean, run.latest()[0]
    for column, message in too_short_for_a_band(run):
        run.findings.doubt(column, message)
    if isinstance(run, OneSidedRun) and not at_last:
        data_range = np.fmax.accumulate(x) - np.fmin.accumulate(x)
        return _half_width(*run.once(_one_sided_spread), data_range, level)
    data_range = np.ptp(extremes_of(x), axis=0)
    if at_last:
        return _half_width(*_two_sided_spread(latest, at_last), data_range, level)
    widths = _half_width(*latest.once(_two_sided_spread), data_range, level)
    if run.job.horizon:
        # The expected revision can shrink past the last observation, but the band must not.
        is_before = np.arange(len(widths))[:, None] < run.sample.span.last
        widths = np.where(is_before, widths, np.maximum.accumulate(np.where(is_before, 0, widths)))
    return widths
