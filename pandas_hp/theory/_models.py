"""Linear models, and sums of them as unobserved components of a series."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.polynomial.polynomial import polyval

from pandas_hp._checks import as_number, whole
from pandas_hp._core.inputs.adjustment.x11 import x11_weights
from pandas_hp._typing import Array, Floats
from pandas_hp.errors import OptionError

MAX_LAGS = 2**21
# The finest grid of frequencies over which a spectrum is integrated.
_MAX_FREQUENCIES = 2**19


@dataclass(frozen=True, eq=False)
class LinearModel:
    """The model ``ar(B) x = ma(B) e``, for white noise e.

    Attributes
    ----------
    ar, ma : numpy.ndarray
        All coefficients in rising powers of B, starting with the 1 and including any unit roots.
        ``[1, -1]`` is a first difference, and ``[1, -0.5]`` an AR(1) with coefficient 0.5.
    var : float
        The variance of e.
    """

    ar: Floats
    ma: Floats
    var: float


def component_autocorrelations(
    cycle: LinearModel,
    others: Sequence[LinearModel],
    lamb: float,
    *,
    lags: int = 20,
    x11_period: int | None = None,
) -> pd.DataFrame:
    """The autocorrelations of a true cycle, beside those of two estimates of it.

    The series is the sum of `cycle` and `others`, which are independent. Even the best estimate
    is correlated differently from the true cycle, so compare filtered data only with a model's
    filtered output.

    Parameters
    ----------
    cycle : LinearModel
        The true cycle, which must be stationary.
    others : sequence of LinearModel
        The other components, such as a trend and a seasonal. They may have unit roots.
    lamb : float
        The smoothing parameter.
    lags : int
        The last lag.
    x11_period : {4, 12}, optional
        Adjust the series by linear X-11 before the HP filter, with this many observations a year.

    Returns
    -------
    pandas.DataFrame
        Indexed by lag, from 0. Columns ``true``, ``hp`` for the HP cycle, and ``best`` for the
        estimate with the smallest mean squared error (Wiener-Kolmogorov).

    Examples
    --------
    >>> ar1, walk = LinearModel([1, -0.9], [1], 1.0), LinearModel([1, -1], [1], 1.0)
    >>> component_autocorrelations(ar1, [walk], 1600, lags=1).round(2)
         true    hp  best
    lag
    0     1.0  1.00  1.00
    1     0.9  0.71  0.83
    """
    if not (isinstance(others, Sequence) and all(map(_is_valid, [cycle, *others]))):
        raise OptionError(
            "cycle must be a LinearModel and others a list of them, each with finite coefficients "
            "and a positive variance, like LinearModel(ar=[1, -1], ma=[1], var=0.1)."
        )
    if np.abs(np.roots(cycle.ar)).max(initial=0) >= 1:
        raise OptionError("cycle must be stationary; put unit roots in the other components.")
    lamb, count = positive("lamb", lamb), whole("lags", lags, 0, _MAX_FREQUENCIES // 4 - 1) + 1
    adjustment = [1.0] if x11_period is None else x11_weights(whole("x11_period", x11_period, 1))

    def autocovariances(size: int) -> Floats:
        # Midpoints avoid the frequencies of unit roots, where the spectra are 0 / 0.
        z = np.exp(-2j * np.pi * (np.arange(size) + 0.5) / size)
        true = spectrum_at(cycle, z)
        series = true + sum(spectrum_at(model, z) for model in others)
        ratio = lamb * np.abs(1 - z) ** 4
        hp = series * np.abs(ratio / (1 + ratio) * polyval(z, adjustment)) ** 2
        sums = np.fft.ifft([true, hp, true**2 / series])[:, :count]
        return (sums * np.exp(1j * np.pi * np.arange(count) / size)).real.T

    # The sums converge as the grid is refined, unless a variance is infinite.
    size = max(1024, 2 ** (2 * count - 1).bit_length())
    coarse = autocovariances(size)
    while (size := 2 * size) <= _MAX_FREQUENCIES:
        fine = autocovariances(size)
        if (np.abs(fine - coarse) <= 1e-8 * fine[0]).all():
            index = pd.RangeIndex(count, name="lag")
            return pd.DataFrame(fine / fine[0], index, ["true", "hp", "best"])
        coarse = fine
    raise OptionError(
        "The cycle's variance is infinite or too large to compute. The HP filter removes up to "
        "four differences; a seasonal unit root needs x11_period."
    )


def spectrum_at(model: LinearModel, z: Array) -> Floats:
    """The model's spectrum at points B = z of the unit circle; infinite at a unit root."""
    with np.errstate(divide="ignore", invalid="ignore"):
        return model.var * (np.abs(polyval(z, model.ma)) / np.abs(polyval(z, model.ar))) ** 2


def _is_valid(model: object) -> bool:
    if not (isinstance(model, LinearModel) and 0 < as_number(model.var) < math.inf):
        return False
    return all(
        np.ndim(terms) == 1 and np.isfinite([*map(as_number, terms)]).all() and np.any(terms[:1])
        for terms in (model.ar, model.ma)
    )


def positive(name: str, value: float) -> float:
    if not 0 < as_number(value) < math.inf:
        raise OptionError(f"{name} must be a positive, finite number, not {value!r}.")
    return float(value)
