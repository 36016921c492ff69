"""Properties of the HP filter that depend only on its parameters."""

import math

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from pandas_hp._accessor import HPAccessor
from pandas_hp._checks import as_number, whole
from pandas_hp._core.smoothing import penalty
from pandas_hp.errors import OptionError
from pandas_hp.theory._models import MAX_LAGS, LinearModel, positive

# A covariance matrix of this size takes 200 MB.
_MAX_COVARIANCE_ROWS = 5_000


def lambda_for_period(period: float, *, integration: int | None = None) -> float:
    """The lambda that puts the filter's cutoff, or the cycle's spectral peak, at `period`.

    ``lamb = c / (2 sin(pi / period))^4``, with c = 1 for half gain and ``c = (4 - d) / d`` for
    the peak.

    Parameters
    ----------
    period : float
        In observations, at least 2.
    integration : {1, 2, 3}, optional
        Place the spectral peak of the cycle of white noise integrated d times (1 is a random
        walk) at `period`. By default, the gain is one half there.

    Examples
    --------
    >>> round(lambda_for_period(120), 1)  # ten years of months
    133107.9
    >>> round(lambda_for_period(32, integration=1))
    2031
    """
    if not as_number(period) >= 2:
        raise OptionError(f"period must be a number of observations, at least 2, not {period!r}.")
    return _peak_factor(integration) * penalty.lambda_for_cutoff(float(period))


def period_for_lambda(lamb: float, *, integration: int | None = None) -> float:
    """The period of half gain, or of the cycle's spectral peak: `lambda_for_period` inverted.

    ``period = pi / asin((c / lamb)^(1/4) / 2)``, in observations.

    Parameters
    ----------
    lamb : float
        At least c / 16, which gives the shortest possible period, 2.
    integration : {1, 2, 3}, optional
        As for `lambda_for_period`.

    Examples
    --------
    >>> round(period_for_lambda(1600), 1)
    39.7
    >>> round(period_for_lambda(1600, integration=1), 1)
    30.1
    """
    factor = _peak_factor(integration)
    if not as_number(lamb) >= factor / 16:
        raise OptionError(f"lamb must be at least {factor / 16:g} to have a period, not {lamb!r}.")
    return penalty.cutoff_for_lambda(float(lamb) / factor)


def gain(lamb: float, periods: ArrayLike | None = None) -> pd.DataFrame:
    """The gain: the share of a sine wave's amplitude that goes to the trend and to the cycle.

    The trend's gain is ``1 / (1 + lamb (2 sin(pi / period))^4)``; the cycle's is the rest.

    Parameters
    ----------
    lamb : float
        The smoothing parameter.
    periods : array_like, optional
        In observations, from 2 to infinity. By default, a logarithmic grid around the cutoff.

    Examples
    --------
    >>> gain(1600, [8, 32, 80]).round(3)
            trend  cycle
    period
    8.0     0.002  0.998
    32.0    0.297  0.703
    80.0    0.943  0.057
    """
    lamb = positive("lamb", lamb)
    index = period_index(periods, lamb)
    ratio = lamb * (2 * np.sin(np.pi / index.to_numpy())) ** 4
    return pd.DataFrame({"trend": 1 / (1 + ratio), "cycle": ratio / (1 + ratio)}, index=index)


def weights(lamb: float, lags: int | None = None) -> pd.DataFrame:
    """The symmetric (Wiener-Kolmogorov) weights of the trend and cycle on the series.

    The trend's weight at lag j is ``Re(A r^|j|)``, where 1/r is a root of the MA polynomial of
    `implied_model` and ``A = i r / (sqrt(lamb) (1 - r^2))``.

    Parameters
    ----------
    lamb : float
        The smoothing parameter.
    lags : int, optional
        The last lag on each side. By default, where the weights have fallen by a factor of 1e6.

    Examples
    --------
    >>> weights(1600, 1).round(4)
          trend   cycle
    lag
    -1   0.0554 -0.0554
     0   0.0561  0.9439
     1   0.0554 -0.0554
    """
    lamb = positive("lamb", lamb)
    lags = whole("lags", penalty.reach(lamb, 1e-6) if lags is None else lags, 0, MAX_LAGS)
    lag = np.arange(-lags, lags + 1)
    trend = (weight_amplitude(lamb) * penalty.hp_root(lamb) ** np.abs(lag)).real
    cycle = np.where(lag == 0, 1 - trend, -trend)
    return pd.DataFrame({"trend": trend, "cycle": cycle}, pd.Index(lag, name="lag"))


def implied_model(lamb: float) -> LinearModel:
    """The IMA(2, 2) model of a series for which the HP filter is the best (Wiener-Kolmogorov) one.

    It is the sum of a trend whose second differences are white noise of variance 1, and a
    white-noise cycle of variance `lamb`: ``var ma(B) ma(F) = 1 + lamb (1 - B)^2 (1 - F)^2``.

    Examples
    --------
    >>> model = implied_model(1600)
    >>> model.ma.round(4).tolist(), round(model.var, 1)
    ([1.0, -1.7771, 0.7994], 2001.4)
    """
    lamb = positive("lamb", lamb)
    root = penalty.hp_root(lamb)
    ma = np.array([1, -2 * root.real, abs(root) ** 2])
    return LinearModel(np.array([1.0, -2.0, 1.0]), ma, lamb / abs(root) ** 2)


def trend_covariance(lamb: float, nobs: int) -> pd.DataFrame:
    """The covariance matrix of the trend's estimation errors, after Schlicht (2004).

    It is ``(I + lamb K'K)^-1``, where K takes second differences, in units of the variance of the
    cycle. It holds for a complete sample under the model of `implied_model`, whose cycle is white
    noise. Use it for the standard error of a change or a mean of the trend.

    Parameters
    ----------
    lamb : float
        The smoothing parameter.
    nobs : int
        The length of the sample, from 3 to 5,000. Rows and columns count its positions from 0.

    Examples
    --------
    >>> trend_covariance(1600, 200).iloc[-2:, -2:].round(3)
           198    199
    198  0.161  0.178
    199  0.178  0.201
    """
    identity = np.eye(whole("nobs", nobs, 3, _MAX_COVARIANCE_ROWS))
    inverse = HPAccessor(pd.DataFrame(identity)).trend(positive("lamb", lamb))
    return (inverse + inverse.T) / 2


def multivariate_lambda(
    weight: float, *, slope: float, var_cycle: float, var_trend: float, var_noise: float
) -> float:
    """The best lambda for a given weight of the equation ``z = slope * trend + noise``.

    The multivariate filter smooths the sum ``y + weight * slope * z``. Dermoune, Djehiche and
    Rahmania (2008) show that it is the best estimator from that sum when
    ``lamb = (var_cycle + (weight slope)^2 var_noise) / ((1 + weight slope^2) var_trend)``.
    Of all these pairs, ``weight = var_cycle / var_noise`` with ``lamb = var_cycle / var_trend``
    gives the smallest error.

    Parameters
    ----------
    weight, slope : float
        As in :meth:`~pandas_hp.HPAccessor.multivariate`.
    var_cycle, var_trend, var_noise : float
        The variances of the cycle, of the trend's second differences, and of the noise in z.

    Examples
    --------
    >>> [multivariate_lambda(w, slope=1, var_cycle=8, var_trend=1, var_noise=8) for w in (1, 3)]
    [8.0, 20.0]
    """
    if not (0 <= as_number(weight) < math.inf and math.isfinite(as_number(slope))):
        raise OptionError(f"weight (at least 0) and slope must be finite, not {weight, slope}.")
    noise = positive("var_cycle", var_cycle)
    noise += (weight * slope) ** 2 * positive("var_noise", var_noise)
    return float(noise / ((1 + weight * slope**2) * positive("var_trend", var_trend)))


def weight_amplitude(lamb: float) -> complex:
    root = penalty.hp_root(lamb)
    return 1j * root / (math.sqrt(lamb) * (1 - root**2))


def _peak_factor(integration: int | None) -> float:
    if integration is None:
        return 1.0
    if integration not in (1, 2, 3):
        raise OptionError(
            f"The cycle's spectrum has a peak for integration=1, 2 or 3, not {integration!r}."
        )
    return (4 - integration) / integration


def period_index(periods: ArrayLike | None, lamb: float) -> pd.Index:
    if periods is None:
        periods = np.geomspace(2, 10 * penalty.cutoff_for_lambda(max(lamb, 1.0)), 400)
    try:
        values = np.atleast_1d(np.asarray(periods, dtype=float))
    except (TypeError, ValueError) as error:
        raise OptionError(f"periods must be numbers of observations, not {periods!r}.") from error
    if values.ndim > 1 or not (values >= 2).all():
        raise OptionError("periods must be a flat list of numbers of observations, each 2 or more.")
    return pd.Index(values, name="period")
