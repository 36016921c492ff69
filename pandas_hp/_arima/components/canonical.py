"""The canonical decomposition of a model, and the nearest model that has one."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.polynomial import chebyshev

from pandas_hp._arima.components.spectra import split_columns
from pandas_hp._arima.fitting.estimate import PRECISE
from pandas_hp._arima.fitting.fits import Fits, ModelArrays, state_sizes
from pandas_hp._arima.layout import (
    ADJUSTED,
    AR,
    DIFF,
    FIT_DRIFT,
    FIXED,
    MA,
    PERIOD,
    SAR,
    SEASONAL_DIFF,
    SMA,
    TREND,
)
from pandas_hp._typing import Array, Bools, Floats, Ints


@dataclass(frozen=True)
class ComponentModel:
    """The model ``ar(B) c = ma(B) e`` of one component.

    Attributes
    ----------
    ar, ma : tuple of float
        Whole polynomials in rising powers of the lag: ``(1, -2, 1)`` is two differences.
    var : float
        The variance of ``e``, as a fraction of the decomposed model's innovation variance.
    """

    ar: tuple[float, ...]
    ma: tuple[float, ...]
    var: float


@dataclass
class Split(ModelArrays):
    """Decomposed models. An axis of length 3 runs over trend, seasonal and transitory."""

    orders: Ints
    coef: Floats
    polynomials: Floats
    numerators: Floats  # the numerators of the components' spectra
    filters: Floats  # the numerators of their Wiener-Kolmogorov filters
    zeros: Floats  # the frequency at which each spectrum touches zero
    irregular: Floats  # the irregular's variance; if -v < 0, noise of variance v was added
    clipped: Bools  # whether an MA root was capped

    @classmethod
    def of(cls, orders: Ints, coef: Floats, width: int) -> Self:
        """Decompose these models into polynomials of `width` coefficients."""
        n = len(orders)
        split = cls(
            orders=orders.copy(),
            coef=coef.copy(),
            polynomials=np.zeros((n, ADJUSTED + 1, width)),
            numerators=np.zeros((n, 3, width)),
            filters=np.zeros((n, 3, width)),
            zeros=np.zeros((n, 3)),
            irregular=np.zeros(n),
            clipped=np.zeros(n, bool),
        )
        # The kernel caps the MA roots in the coefficients that it gets, so it gets a copy.
        split_columns(state_sizes(orders), **vars(replace(split, coef=coef.copy())))
        return split

    @property
    def present(self) -> Bools:
        """Which of the three components each model has."""
        return np.abs(self.numerators).max(axis=2) > 1e-14

    @property
    def failed(self) -> Bools:
        return ~np.isfinite(self.filters.sum(axis=(1, 2)))

    def components(self, row: int) -> dict[str, ComponentModel]:
        """The models of the components that this row has."""
        models, present = {}, self.take(np.array([row])).present[0]
        for k, name in enumerate(("trendcycle", "seasonal", "transitory")):
            if present[k]:
                ar, numerator = self.polynomials[row, TREND + k], self.numerators[row, k]
                models[name] = _factorise(ar, _series(numerator), self.zeros[row, k])
        noise = max(float(self.irregular[row]), 0.0)
        models["irregular"] = ComponentModel((1.0,), (1.0,), noise)
        trend_ar, _, transitory_ar = (
            _series(np.correlate(ar, ar, "full")[len(ar) - 1 :])
            for ar in self.polynomials[row, TREND:ADJUSTED]
        )
        trend, _, transitory = map(_series, self.numerators[row])
        adjusted = trend * transitory_ar + (transitory + noise * transitory_ar) * trend_ar
        # The highest terms of this sum can cancel, and leave rounding errors.
        adjusted = adjusted.trim(1e-11 * np.abs(adjusted.coef).max())
        models["adjusted"] = _factorise(self.polynomials[row, ADJUSTED], adjusted, None)
        return models


def _series(symmetric: Floats) -> chebyshev.Chebyshev:
    """A symmetric polynomial as a function of the cosine of the frequency."""
    series = chebyshev.Chebyshev(np.concatenate([symmetric[:1], 2 * symmetric[1:]]))
    return series.trim(1e-14 * np.abs(symmetric).max())


def _factorise(ar: Floats, series: chebyshev.Chebyshev, zero: float | None) -> ComponentModel:
    """The invertible moving average with this spectrum, which vanishes at the frequency `zero`."""
    total, ma = np.asarray(series.coef, float)[0], np.ones(1)
    if zero is not None and series.degree():
        # The known root is double, which a root finder handles badly, so divide it out.
        cosine = np.cos(zero)
        at_end = 1 - abs(cosine) < 1e-7 or series.degree() == 1
        cosine = np.sign(cosine) if at_end else cosine
        ma = np.array([1, -cosine] if at_end else [1, -2 * cosine, 1])
        series //= chebyshev.Chebyshev.fromroots([cosine] * (len(ma) - 1))
    cosines = np.sort(series.roots().astype(complex))
    roots = 1 / (cosines + np.sqrt(cosines - 1) * np.sqrt(cosines + 1))
    # Further zeros on the unit circle are double, and stand for a root and its conjugate.
    on_circle = np.flatnonzero((cosines.imag == 0) & (np.abs(cosines) < 1))
    roots[on_circle[1::2]] = roots[on_circle[1::2]].conj()
    ma = np.convolve(ma, np.poly(roots).real)
    variance = float(total / (ma @ ma))
    return ComponentModel(tuple(np.trim_zeros(ar, "b").tolist()), tuple(ma.tolist()), variance)


def component_models(
    ar: Sequence[float],
    ma: Sequence[float],
    sar: Sequence[float],
    sma: Sequence[float],
    d: int,
    seasonal_d: int,
    period: int,
) -> dict[str, ComponentModel] | None:
    """The canonical components of a model, or None if it has no admissible decomposition.

    Signs are statsmodels'. As when data are decomposed, MA roots are capped at 0.99.
    """
    groups = (ar, ma, sar, sma)
    orders = np.array([[*map(len, groups), d, seasonal_d, period, 0, 0]], np.int64)
    coef = np.zeros((1, 4, max(orders[0, :4].max(), 1)))
    for row, group in zip(coef[0], groups, strict=True):
        row[: len(group)] = group
    split = Split.of(orders, coef, int(state_sizes(orders)[0]))
    return split.components(0) if split.irregular[0] >= 0 and not split.failed[0] else None


def _has_trend_root(orders: Ints, coef: Floats) -> Bools:
    """Whether the regular AR polynomial has a real inverse root above one half."""
    found = np.zeros(len(orders), bool)
    for p in np.unique(orders[orders[:, AR] > 0, AR]):
        rows = orders[:, AR] == p
        companion = np.tile(np.eye(p, k=-1), (rows.sum(), 1, 1))
        companion[:, 0] = coef[rows, AR, :p]
        roots: Array = np.linalg.eigvals(companion)
        found[rows] = ((roots.imag == 0) & (roots.real > 0.5)).any(axis=1)
    return found


def _simpler_orders(orders: Ints, coef: Floats) -> Ints:
    """The next orders to try; the same ones where nothing simpler is left."""
    p, q, seasonal_p, seasonal_q, d, seasonal_d = orders[:, :PERIOD].T
    more_d = np.where(_has_trend_root(orders, coef) & (d < 2), d + 1, d)
    rules = [
        (p > 0, {AR: p - 1, DIFF: more_d, MA: np.minimum(np.minimum(q + 1, p - 1 + more_d), 3)}),
        (seasonal_p > 0, {SAR: 0, SEASONAL_DIFF: 1, SMA: 1}),
        ((seasonal_q > 0) & (seasonal_d == 0), {SMA: 0}),
        (q > 1, {MA: q - 1}),
        (seasonal_d > 0, {DIFF: 1, MA: 1, SEASONAL_DIFF: 1, SMA: 1}),
    ]
    simpler, waiting = orders.copy(), np.ones(len(orders), bool)
    for applies, changes in rules:
        for position, value in changes.items():
            simpler[:, position] = np.where(waiting & applies, value, simpler[:, position])
        waiting &= ~applies
    return simpler


def decompose(fits: Fits, linearised: Floats, stored_orders: Ints, stored_coef: Floats) -> Split:
    """Decompose each model, refitting ever simpler ones to `linearised` until one is admissible.

    A decomposition is admissible if the irregular's variance is not negative.
    Stored orders, where they are not all zero, name the simpler model that an earlier fit chose.
    """
    # Simplifying can add two ordinary differences and a seasonal one.
    sizes = np.maximum(state_sizes(fits.orders), state_sizes(stored_orders))
    width = int((sizes + fits.orders[:, PERIOD]).max(initial=0)) + 2
    split = Split.of(fits.orders, fits.coef, width)
    inadmissible = ~(split.irregular >= 0) & ~fits.failed
    is_stored = inadmissible & (stored_orders[:, PERIOD] > 0)
    if is_stored.any():
        split.put(is_stored, Split.of(stored_orders[is_stored], stored_coef[is_stored], width))
    rows = np.flatnonzero(inadmissible & ~is_stored)
    while len(rows):
        orders = _simpler_orders(split.orders[rows], split.coef[rows])
        changed = (orders != split.orders[rows]).any(axis=1)
        rows, orders = rows[changed], orders[changed]
        orders[:, [FIT_DRIFT, FIXED]] = 0
        spans = fits.spans[rows]
        spans[:, 0] = rows
        simpler = Fits.blank(spans, orders, fits.coef.shape[2])
        simpler.estimate(linearised, PRECISE)
        rows, simpler = rows[~simpler.failed], simpler.take(~simpler.failed)
        split.put(rows, Split.of(simpler.orders, simpler.coef, width))
        rows = rows[~(split.irregular[rows] >= 0)]
    return split
