"""ARIMA series and their seasonal filters as ratios of polynomials in B and F = 1/B.

Polynomials are coefficient arrays in rising powers. Unit roots are cancelled algebraically, so
that everything here is finite on the whole unit circle.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce

import numpy as np
from numpy.polynomial import polynomial

from pandas_hp._arima.spec import Arima
from pandas_hp._core.inputs.adjustment.x11 import x11_weights
from pandas_hp._typing import Array, Floats
from pandas_hp.errors import OptionError

# Computed roots this near the unit circle are taken to lie on it.
_UNIT_ROOT = 1e-5
# The canonical decomposition shrinks larger MA roots, so it would describe another model.
_MA_LIMIT = 0.99


def multiply(*factors: Floats | Sequence[float]) -> Floats:
    return reduce(np.convolve, factors, np.ones(1))


def differences(count: int) -> Floats:
    """(1 - B) to the power `count`."""
    return multiply(*[(1, -1)] * count)


def _divide(dividend: Floats, divisor: Floats) -> Floats:
    """The quotient of an exact division. Starting from the lowest power keeps it stable."""
    return polynomial.polydiv(dividend[::-1], divisor[::-1])[0][::-1]


def _largest_inverse_root(coefficients: Floats) -> float:
    return float(np.abs(np.roots(coefficients)).max(initial=0))


@dataclass(frozen=True)
class Transfer:
    """How a series responds to unit shocks, once differenced `unit_roots` times.

    The response is ``scale * B^-lead * ma(B) forward_ma(F) / (ar(B) forward_ar(F))``.
    """

    unit_roots: int
    ma: Floats
    ar: Floats
    forward_ma: Floats
    forward_ar: Floats
    scale: float = 1.0
    lead: int = 0

    def at(self, z: Array) -> Array:
        """The response at points B = z of the unit circle."""
        backward = polynomial.polyval(z, self.ma) / polynomial.polyval(z, self.ar)
        f = z.conj()
        forward = polynomial.polyval(f, self.forward_ma) / polynomial.polyval(f, self.forward_ar)
        return self.scale * f**self.lead * backward * forward

    @property
    def decay(self) -> float:
        """The factor per period by which the weights on distant shocks die out."""
        return max(_largest_inverse_root(self.ar), _largest_inverse_root(self.forward_ar))

    @property
    def degree(self) -> int:
        return sum(len(p) for p in (self.ma, self.ar, self.forward_ma, self.forward_ar))


@dataclass(frozen=True)
class Component:
    """A component of the series: its best estimate, and its ARMA model once differenced."""

    estimate: Transfer
    ar: Floats
    ma: Floats
    var: float


class Process:
    """A seasonal ARIMA model whose coefficients are all given, with shocks of variance one."""

    def __init__(self, model: Arima, period: int) -> None:
        if getattr(model, "order", None) is None:
            raise OptionError(
                "The model must be fully specified, such as Arima(order=(0, 1, 1), ma=[-0.4])."
            )
        p, self.d, q = model.order
        seasonal_order = tuple(getattr(model, "seasonal_order", None) or (0, 0, 0))
        seasonal_p, self.seasonal_d, seasonal_q = seasonal_order[:3]
        if any(seasonal_order[:3]) and period < 2:
            raise OptionError("A seasonal model needs period=, the observations in a year.")
        if any(seasonal_order[:3]) and seasonal_order[3:] not in ((), (period,)):
            raise OptionError(f"seasonal_order={seasonal_order} disagrees with period={period}.")
        self.period = period
        self.unit_roots = self.d + self.seasonal_d
        counts = {"ar": p, "ma": q, "sar": seasonal_p, "sma": seasonal_q}
        self.coefficients = [_given(model, name, count) for name, count in counts.items()]
        ar, ma, sar, sma = self.coefficients
        factors = [np.append(1.0, terms) for terms in (-ar, ma, -sar, sma)]
        roots = [_largest_inverse_root(factor) for factor in factors]
        if max(roots[::2]) > 1 - _UNIT_ROOT:
            raise OptionError("ar and sar must be stationary; give unit roots as differences.")
        if max(roots[1::2]) > 1 + _UNIT_ROOT:
            raise OptionError("ma and sma must have no root inside the unit circle.")
        self.within_ma_limit = max(roots[1::2]) <= _MA_LIMIT + 1e-12
        self.ar = multiply(factors[0], self._at_seasonal_lags(factors[2]))
        self.ma = multiply(factors[1], self._at_seasonal_lags(factors[3]))
        self.annual_sums = multiply(*[np.ones(period)] * self.seasonal_d)

    def _at_seasonal_lags(self, factor: Floats) -> Floats:
        spread = np.zeros((len(factor) - 1) * self.period + 1)
        spread[:: self.period] = factor
        return spread

    def series(self) -> Component:
        if self.seasonal_d:
            raise OptionError(
                "With a seasonal difference the cycle of the series itself has infinite variance; "
                'use input="trendcycle", "adjusted" or "x11".'
            )
        unchanged = Transfer(self.unit_roots, self.ma, self.ar, np.ones(1), np.ones(1))
        return Component(unchanged, self.ar, self.ma, 1.0)

    def through_x11(self) -> Transfer:
        weights = x11_weights(self.period)
        if self.seasonal_d > 1:
            raise OptionError('X-11 cancels only one seasonal difference; use input="adjusted".')
        ma = multiply(_divide(weights, self.annual_sums), self.ma)
        one = np.ones(1)
        return Transfer(self.unit_roots, ma, self.ar, one, one, lead=len(weights) // 2)

    def component(self, name: str) -> Component:
        """The canonical "trendcycle" or "adjusted" component, with its Wiener-Kolmogorov filter."""
        from pandas_hp._arima.components.canonical import component_models

        if not self.within_ma_limit:
            raise OptionError(f"A decomposition needs ma and sma with roots up to {_MA_LIMIT}.")
        ar, ma, sar, sma = (group.tolist() for group in self.coefficients)
        models = component_models(ar, ma, sar, sma, self.d, self.seasonal_d, self.period)
        if models is None:
            raise OptionError(
                "This model has no admissible decomposition into trend-cycle, seasonal and "
                'irregular; use input="series" or another model.'
            )
        model = models.get(name)
        if model is None or model.var == 0:
            raise OptionError(f'This model has no {name} component; use input="series".')
        component_ar = _divide(np.asarray(model.ar, dtype=float), differences(self.unit_roots))
        component_ma = np.asarray(model.ma, dtype=float)
        others_ar = _divide(multiply(self.ar, self.annual_sums), component_ar)
        forward_ma = multiply(component_ma, others_ar)
        var = float(model.var)
        estimate = Transfer(self.unit_roots, component_ma, component_ar, forward_ma, self.ma, var)
        return Component(estimate, component_ar, component_ma, var)


def _given(model: Arima, name: str, count: int) -> Floats:
    values = getattr(model, name, None)
    coefficients = np.atleast_1d(np.asarray(() if values is None else values, dtype=float))
    if coefficients.shape != (count,) or not np.isfinite(coefficients).all():
        raise OptionError(
            f"Theory has no data to estimate from: the model's order needs {count} "
            f"number(s) in {name}=, not {values!r}."
        )
    return coefficients
