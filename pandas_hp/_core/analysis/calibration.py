"""Revision bands that cover as often as they say. docs/method-ensemble.md has the method.

The revision of a cycle is what the ensemble's forecasts lead one to expect, plus a surprise that
follows Student's t with four degrees of freedom. The surprise is as large as the ensemble's errors
on the series have been, passed through the filter actually used.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from pandas_hp._core.analysis.revision_future import Future, is_revisable
from pandas_hp._core.cutting import window_of
from pandas_hp._core.filters.hp import as_hp
from pandas_hp._core.inputs.extension import (
    EnsembleExtension,
    ensemble_of,
    fits_one_pass,
    one_pass,
)
from pandas_hp._core.inputs.preparation import Extension
from pandas_hp._core.pipeline.one_sided import OneSidedRun
from pandas_hp._core.pipeline.run import Run, TwoSidedRun
from pandas_hp._core.smoothing.breaks import Breaks
from pandas_hp._core.smoothing.smoothness import Smoothness
from pandas_hp._core.spans import usable
from pandas_hp._typing import Array, Floats, Ints

SD_PER_MEAN_ERROR = math.sqrt(math.pi / 2)
# The t distribution's scale: fitted on four of the nine panels of tests/benchmarks/end_point.py.
_CALIBRATED = 1.09
# A series this many years old has twice the variance, since its drift is still in doubt.
_YOUNG_YEARS = 5.0
# The share of the last date's variance that comes from lasting changes in growth. Without it the
# band of a random walk would be too narrow three or four years back.
_LASTING_SHARE = 0.1
# Pairs of shock sequences for a filter that one pair does not describe exactly.
_PAIRS = 4
# No band is narrower than this share of the series' range, which is the filter's rounding error.
_ROUNDING = 1e-10


class Spread(NamedTuple):
    """The distribution of each cycle's revision, (time x series)."""

    expected: Floats
    scale: Floats


def _shocks(root: complex, length: int, pairs: int) -> Floats:
    """Orthonormal sequences of future shocks. The past feels no sequence orthogonal to them."""
    leads = np.arange(length)[:, None]
    waves = root**leads * (leads * abs(1 - root)) ** np.arange(pairs)
    return np.linalg.qr(np.hstack([waves.real, waves.imag]))[0]


def _profile(future: Future, root: complex) -> Floats:
    """The sd of each date's revision, if the series is a random walk with steps of sd one."""
    start, job = future.last + 1, future.job
    length, pairs = len(future.today) - start, 1 if job.has_only(Breaks) else _PAIRS
    walks = _shocks(root, length, pairs).cumsum(axis=0)
    # The steps that were taken at last dates of weight zero all shift the future alike.
    unseen = np.full((length, 1), math.sqrt(future.last - future.last_used))
    walks = np.hstack([walks, unseen])
    paths = window_of(np.hstack([walks, walks.cumsum(axis=0)]), -start, length, 0.0)
    changes = future.cycles(paths, future.eventually) ** 2
    walk, lasting = (half.sum(axis=1) for half in np.hsplit(changes, 2))
    if not lasting[future.last] > _ROUNDING**2:
        return np.sqrt(future.on_data_rows(walk))
    lasting *= walk[future.last] / lasting[future.last]
    return np.sqrt(future.on_data_rows(walk + _LASTING_SHARE * (lasting - walk)))


def _futures(run: TwoSidedRun) -> dict[int, Future]:
    """Of the series that have a band. Those that are filtered alike share one."""
    solution, sample, job = as_hp(run.solve()), run.sample, run.job
    is_simple = job.weights is None and job.has_only(Extension)
    futures, shared = {}, dict[object, Future]()
    for column in map(int, np.flatnonzero(sample.live())):
        reason = "it needs 3 observations" if sample.span.used[column] < 3 else None
        if is_revisable(run, column, solution.estimated.lamb[column], "revision band", reason):
            holes = np.isnan(sample.x[:, column]).tobytes()
            key = (solution.estimated.lamb[column], holes) if is_simple else column
            if key not in shared:
                shared[key] = Future(solution, column)
            futures[column] = shared[key]
    return futures


def scales(run: TwoSidedRun) -> Floats:
    """Each revision's sd, for a random walk whose yearly sd is the ensemble's mean error."""
    futures, ensemble = run.once(_futures), ensemble_of(run.inputs, observed_only=True)
    constants, result = ensemble.constants, np.full(run.sample.x.shape, np.nan)
    profiles: dict[Future, Floats] = {}
    for column, future in futures.items():
        if future not in profiles:
            profiles[future] = _profile(future, constants.roots[constants.kinds[column]])
        result[:, column] = profiles[future]
    return result * ensemble.forward.error / np.sqrt(ensemble.years)


def _expected(run: TwoSidedRun) -> Floats:
    """How the cycle would change if the ensemble's forecasts came true."""
    result, futures = np.zeros(run.sample.x.shape), run.once(_futures)
    if run.job.has(EnsembleExtension):
        return result
    signal, ensemble = run.solve().signal, ensemble_of(run.inputs)
    for column, future in futures.items():
        top, length = future.top + signal.origin, len(future.today)
        now = window_of(signal.values[:, [column]], top, top + length, np.nan)
        start = int(ensemble.span[1][column]) + 1 - future.top
        later = np.vstack([now[:start], ensemble.forward.take(column).path(length - start)])
        paths = np.hstack([now, later])
        cycles = future.cycles(paths, ~np.isnan(paths))
        result[:, column] = future.on_data_rows(cycles[:, 1] - cycles[:, 0])
    # Another model's forecasts are about as good as the ensemble's: expect the mean of the two.
    return result / 2 if run.job.has(Extension) else result


def _widened(scale: Floats, observations: Array, years: Floats) -> Floats:
    return _CALIBRATED * scale * np.sqrt(1 + _YOUNG_YEARS * years / np.maximum(observations, 1))


def _two_sided(run: TwoSidedRun) -> Spread:
    years = ensemble_of(run.inputs).years
    return Spread(_expected(run), _widened(run.once(scales), run.sample.span.used, years))


def _one_sided(run: OneSidedRun) -> Spread:
    job, sample = run.job, run.sample
    spread = Spread(*np.full((2, *sample.x.shape), np.nan))
    if not job.get(Smoothness).rule:
        # Find out at once what every prefix would.
        lamb = job.get(Smoothness).lamb
        live = np.flatnonzero(sample.live()).tolist()
        refused = [one for one in live if not is_revisable(run, one, lamb[one], "revision band")]
        if len(refused) == len(live):
            return spread
    if job.has_only(EnsembleExtension) and fits_one_pass(sample):
        trend, _, scale = one_pass(sample)
        scale[:, refused] = np.nan
        expected = sample.x - trend - run.field("cycle")
        seen = usable(sample.clean, job.weights).cumsum(axis=0)
        return Spread(expected, _widened(scale, seen, ensemble_of(run.inputs).years))

    def read(prefixes: TwoSidedRun, top: int, columns: Ints, stops: Ints) -> None:
        for values, part in zip(spread, _two_sided(prefixes), strict=True):
            values[stops, columns] = part[stops - top, np.arange(len(stops))]
        for place, reason in prefixes.findings.partial.items():
            run.findings.partial.setdefault(int(columns[place]), reason)

    run.each_prefix(read)
    return spread


def _tail(t: Floats) -> Floats:
    """The chance that Student's t with four degrees of freedom exceeds `t`."""
    rest = 1 - t / np.hypot(t, 2)
    return rest**2 * (3 - rest) / 4


@lru_cache(maxsize=32)
def _margins(level: float) -> tuple[Floats, Floats]:
    """For expected revisions from zero up, how much further the band must reach; in scales."""
    expected = np.append(0, np.geomspace(1e-3, 1e5, 1000))
    low, high = -expected, np.full(len(expected), 1e5)
    for _ in range(70):
        middle = (low + high) / 2
        is_short = _tail(middle) + _tail(middle + 2 * expected) > 1 - level
        low, high = np.where(is_short, middle, low), np.where(is_short, high, middle)
    return expected, high


def calibrated_half_width(run: Run, level: float) -> Floats:
    """How far to each side of the cycle the final one lies, with the probability `level`."""
    x = run.sample.clean
    moved = np.fmax.accumulate(x) - np.fmin.accumulate(x)
    if isinstance(run, OneSidedRun):
        expected, scale = run.once(_one_sided)
    else:
        (expected, scale), moved = run.latest()[0].once(_two_sided), moved[-1]
    expected, scale = np.abs(expected), np.maximum(scale, _ROUNDING * moved + 1e-300)
    return expected + scale * np.interp(expected / scale, *_margins(level))
