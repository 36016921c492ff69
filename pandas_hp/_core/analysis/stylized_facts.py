"""The business-cycle table: volatility, persistence and comovement with a reference."""

from typing import NamedTuple

import numpy as np

from pandas_hp._core.pipeline.batch import stacked
from pandas_hp._typing import Floats

# Values per block of columns: the many passes over a block then stay in the cache.
_BLOCK_SIZE = 2**15
# A centred sum of squares below this share of the raw one is rounding error.
_CONSTANT = 1e-13


class _Centred(NamedTuple):
    """Series in rows, less their means and 0 where missing; `present` is 1 or 0."""

    values: Floats
    present: Floats

    def dates(self, start: int, stop: int) -> "_Centred":
        return _Centred(self.values[:, start:stop], self.present[:, start:stop])


def stylized_facts(cycles: Floats, reference: Floats, lags: int) -> dict[str, Floats]:
    """Second moments of each column, alone and against `reference` (one series, or one each).

    `nobs`, `sd` and `persistence` use all of a column's dates; `relative_sd` and `chance_sd` those
    that it shares with the reference. Row k of `correlations` is the Pearson correlation of
    cycle[t + k - lags] with reference[t] over complete pairs. What is undefined is NaN.
    """
    reference = np.broadcast_to(reference.T, cycles.T.shape)
    step, blocks = max(1, _BLOCK_SIZE // max(len(cycles), 1)), []
    with np.errstate(invalid="ignore", divide="ignore"):
        for start in range(0, max(len(reference), 1), step):
            rows = [np.ascontiguousarray(x[start : start + step]) for x in (cycles.T, reference)]
            blocks.append(_facts_of_rows(rows[0], rows[1], lags))
    return stacked(blocks)


def _facts_of_rows(cycles: Floats, reference: Floats, lags: int) -> dict[str, Floats]:
    cycle, other = _centre(cycles), _centre(reference)
    unpaired = np.isnan(cycles + reference)
    cycle_common = _centre(np.where(unpaired, np.nan, cycles))
    other_common = _centre(np.where(unpaired, np.nan, reference))
    reference_sd = _sd(other_common)
    return {
        "nobs": cycle.present.sum(axis=1),
        "sd": _sd(cycle),
        "relative_sd": np.where(reference_sd > 0, _sd(cycle_common) / reference_sd, np.nan),
        "persistence": _correlation(cycle, cycle, 1),
        "correlations": np.array([_correlation(cycle, other, k) for k in range(-lags, lags + 1)]),
        "chance_sd": _chance_sd(cycle_common, other_common),
    }


def _centre(series: Floats) -> _Centred:
    missing = np.isnan(series)
    present = 1.0 - missing
    # Subtracting one of the values first makes a constant series exactly zero.
    anchor = np.fmax.reduce(series, axis=1, keepdims=True, initial=-np.inf)
    values = np.where(missing, 0.0, series - anchor)
    mean = values.sum(axis=1) / np.maximum(present.sum(axis=1), 1)
    return _Centred(values - mean[:, None] * present, present)


def _dot(a: Floats, b: Floats) -> Floats:
    return np.einsum("jt,jt->j", a, b)


def _sd(series: _Centred) -> Floats:
    nobs = series.present.sum(axis=1)
    return np.where(nobs > 1, np.sqrt(_dot(series.values, series.values) / (nobs - 1)), np.nan)


def _correlation(cycle: _Centred, other: _Centred, shift: int) -> Floats:
    """The correlation of cycle[t + shift] with other[t]."""
    overlap = max(cycle.values.shape[1] - abs(shift), 0)
    cycle = cycle.dates(max(shift, 0), max(shift, 0) + overlap)
    other = other.dates(max(-shift, 0), max(-shift, 0) + overlap)
    pairs = _dot(cycle.present, other.present)
    totals, norms = [], []
    for series, partner in ((cycle, other), (other, cycle)):
        total = _dot(series.values, partner.present)
        squares = _dot(series.values * series.values, partner.present)
        centred = squares - total**2 / pairs
        totals.append(total)
        norms.append(np.sqrt(np.where(centred > _CONSTANT * squares, centred, np.nan)))
    covariation = _dot(cycle.values, other.values) - totals[0] * totals[1] / pairs
    return np.clip(covariation / (norms[0] * norms[1]), -1, 1)


def _chance_sd(cycle: _Centred, other: _Centred) -> Floats:
    """Bartlett's sd of the correlation of unrelated series with these autocorrelations.

    The variance is the sum over lags of r1(k) r2(k) / (pairs at lag k), for the usual sample
    autocorrelations r. Lags past a quarter of the common span add only noise and are left out.
    """
    from scipy.fft import irfft, next_fast_len, rfft

    length = cycle.values.shape[1]
    if length == 0:
        return np.full(len(cycle.values), np.nan)
    longest = length // 4
    size = next_fast_len(length + longest, real=True)

    def lagged_products(values: Floats) -> Floats:
        transform = rfft(values, size)
        return irfft(transform.real**2 + transform.imag**2, size)[:, : longest + 1]

    pairs = np.rint(lagged_products(cycle.present))
    span = length - cycle.present.argmax(axis=1) - cycle.present[:, ::-1].argmax(axis=1)
    used = (pairs > 0) & (np.arange(longest + 1) <= span[:, None] // 4)
    first, second = lagged_products(cycle.values), lagged_products(other.values)
    terms = np.where(used, first / first[:, :1] * (second / second[:, :1]) / pairs, 0.0)
    variance = 2 * terms.sum(axis=1) - terms[:, 0]
    nobs = pairs[:, 0]
    # The truncated sum can fall below 1/n^2, the order of the terms that the formula omits.
    return np.where(nobs > 2, np.sqrt(np.clip(variance, 1 / nobs**2, 1)), np.nan)
