"""What the HP filter does in theory, after Kaiser and Maravall (1999). No data are needed.

Periods and lags count observations. B is the lag operator and F = 1/B. Everything describes the
filter far from the start of a long sample.

References
----------
Kaiser, R. and A. Maravall (1999), "Estimation of the business cycle: a modified Hodrick-Prescott
filter", Spanish Economic Review 1, 175-206.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from pandas_hp._checks import as_number, whole
from pandas_hp._core.analysis.transfer import Process, Signal, Transfer, differences, multiply
from pandas_hp._core.smoothing import penalty
from pandas_hp._typing import Array, Floats
from pandas_hp.errors import LimitError, OptionError

__all__ = [
    "Cycle",
    "LinearModel",
    "gain",
    "implied_model",
    "lambda_for_period",
    "period_for_lambda",
    "weights",
]

_INPUTS = ("series", "x11", "adjusted", "trendcycle")
# Weights on shocks are followed until they have shrunk by this factor.
_NEGLIGIBLE = 1e-15
_MAX_LAGS = 2**21
_REVISION_COMPLETE = 0.95


@dataclass(frozen=True, eq=False)
class LinearModel:
    """The model ``ar(B) x = ma(B) e``, for white noise e.

    Attributes
    ----------
    ar, ma : numpy.ndarray
        Whole polynomials in rising powers of B, from 1: ``[1, -1]`` is a first difference.
    var : float
        The variance of e.
    """

    ar: Floats
    ma: Floats
    var: float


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

    Returns
    -------
    float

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

    ``period = pi / asin((c / lamb)^(1/4) / 2)``.

    Parameters
    ----------
    lamb : float
        At least c / 16, which gives the shortest period there is, 2.
    integration : {1, 2, 3}, optional
        As for `lambda_for_period`.

    Returns
    -------
    float
        In observations.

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
    """The share of a wave's amplitude that goes to the trend and to the cycle.

    The trend's gain is ``1 / (1 + lamb (2 sin(pi / period))^4)``; the cycle's is the rest.

    Parameters
    ----------
    lamb : float
        The smoothing parameter.
    periods : array_like, optional
        In observations, from 2 to infinity. By default, a logarithmic grid around the cutoff.

    Returns
    -------
    pandas.DataFrame
        Columns ``trend`` and ``cycle``, indexed by period.

    Examples
    --------
    >>> gain(1600, [8, 32, 80]).round(3)
            trend  cycle
    period
    8.0     0.002  0.998
    32.0    0.297  0.703
    80.0    0.943  0.057
    """
    lamb = _checked_lambda(lamb)
    index = _period_index(periods, lamb)
    odds = lamb * (2 * np.sin(np.pi / index.to_numpy())) ** 4
    return pd.DataFrame({"trend": 1 / (1 + odds), "cycle": odds / (1 + odds)}, index=index)


def weights(lamb: float, lags: int | None = None) -> pd.DataFrame:
    """The symmetric (Wiener-Kolmogorov) weights of the trend and cycle on the series.

    The trend's weight at lag j is ``Re(A r^|j|)``, where 1/r is a root of the MA polynomial of
    `implied_model` and ``A = i r / (sqrt(lamb) (1 - r^2))``.

    Parameters
    ----------
    lamb : float
        The smoothing parameter.
    lags : int, optional
        How far to go each way. By default, until the weights have shrunk a million times.

    Returns
    -------
    pandas.DataFrame
        Columns ``trend`` and ``cycle``, indexed by lag from ``-lags`` to ``lags``.

    Examples
    --------
    >>> weights(1600, 1).round(4)
          trend   cycle
    lag
    -1   0.0554 -0.0554
     0   0.0561  0.9439
     1   0.0554 -0.0554
    """
    lamb = _checked_lambda(lamb)
    lags = whole("lags", penalty.reach(lamb, 1e-6) if lags is None else lags, 0, _MAX_LAGS)
    lag = np.arange(-lags, lags + 1)
    trend = (_amplitude(lamb) * penalty.hp_root(lamb) ** np.abs(lag)).real
    return pd.DataFrame({"trend": trend, "cycle": (lag == 0) - trend}, pd.Index(lag, name="lag"))


def implied_model(lamb: float) -> LinearModel:
    """The IMA(2, 2) model of a series for which the HP filter is the best (Wiener-Kolmogorov) one.

    It is the sum of a trend whose second differences are white noise of variance 1, and a
    white-noise cycle of variance `lamb`: ``var ma(B) ma(F) = 1 + lamb (1 - B)^2 (1 - F)^2``.

    Parameters
    ----------
    lamb : float
        The smoothing parameter.

    Returns
    -------
    LinearModel

    Examples
    --------
    >>> model = implied_model(1600)
    >>> model.ma.round(4).tolist(), round(model.var, 1)
    ([1.0, -1.7771, 0.7994], 2001.4)
    """
    lamb = _checked_lambda(lamb)
    root = penalty.hp_root(lamb)
    ma = np.array([1, -2 * root.real, abs(root) ** 2])
    return LinearModel(differences(2), ma, lamb / abs(root) ** 2)


class Cycle:
    """The HP cycle of a series that follows a known ARIMA model.

    Standard deviations are in units of the standard deviation of the series' shocks, and
    variances and spectra in units of their variance. Drift and the uncertainty of estimated
    coefficients are left out.

    Parameters
    ----------
    model : Arima
        With its order and all its coefficients given, signs as in statsmodels. Any object with
        the attributes ``order, seasonal_order, ar, ma, sar, sma`` will do.
    lamb : float, optional
        The smoothing parameter. By default ``1600 * (period / 4)^4``.
    period : int, optional
        Observations in a year. Needed for seasonal models and for X-11.
    input : {"series", "x11", "adjusted", "trendcycle"}
        What is filtered: the series, the series adjusted by linear X-11, or the best estimate of
        the model's own seasonally adjusted series or trend-cycle.

    Examples
    --------
    Filtering gives a random walk a cycle of seven and a half years, whose latest value the
    plain filter revises by nearly as much as the cycle's own size:

    >>> from pandas_hp import Arima
    >>> walk = Cycle(Arima(order=(0, 1, 0)), 1600)
    >>> round(walk.dominant_period, 1), round(walk.sd, 2)
    (30.1, 1.29)
    >>> walk.revisions(2).round(2)
           plain  extended
    later
    0       1.21      0.91
    1       1.03      0.78
    2       0.87      0.66
    """

    def __init__(
        self,
        model: Any,
        lamb: float | None = None,
        *,
        period: int | None = None,
        input: Literal["series", "x11", "adjusted", "trendcycle"] = "series",
    ) -> None:
        if input not in _INPUTS:
            raise OptionError(f"input must be one of {_INPUTS}, not {input!r}.")
        if period is not None:
            period = whole("period", period, least=1)
        elif input == "x11":
            raise OptionError('input="x11" needs period=4 or period=12.')
        if lamb is None:
            if period is None:
                raise OptionError("Give lamb, or period (observations in a year) for its default.")
            lamb = penalty.lambda_for_frequency(period)
        self._lamb = _checked_lambda(lamb)
        self._input = input
        self._description = f"{model!r}, {self._lamb:g}, period={period}, input={input!r}"
        self._process = Process(model, period or 1)
        self._require_unit_roots(4, "The cycle")
        self._filtered = self._process.through_x11() if input == "x11" else self._signal.estimate

    def __repr__(self) -> str:
        return f"Cycle({self._description})"

    @property
    def model(self) -> LinearModel:
        """The ARMA model that has the autocovariances of the filter's output.

        For the series itself, with d differences, it is
        ``h(B)^2 ar(B) c = (1 - B)^(4 - d) ma(B) e``, where h is the MA polynomial of
        `implied_model`. Through X-11, the MA polynomial is not the invertible one.
        """
        hp, source = implied_model(self._lamb), self._filtered
        ar = multiply(hp.ma, hp.ma, source.ar, source.forward_ar)
        ma = multiply(differences(4 - source.unit_roots), source.ma, source.forward_ma)
        return LinearModel(ar, ma / ma[0], float(source.scale * ma[0] * self._lamb / hp.var) ** 2)

    @property
    def component_model(self) -> LinearModel:
        """The model of the unobserved cycle that the filter estimates.

        The cycle's spectrum is that of the input's own model times the cycle gain (not its
        square), so the filter is the best estimator of it. For a trend-cycle with two differences,
        MA polynomial ma and variance V, it is ``h(B) c = ma(B) e`` with variance
        ``V lamb / implied_model(lamb).var``. X-11 is taken to aim at the model's adjusted series.
        """
        self._require_unit_roots(2, "The unobserved cycle")
        hp, signal = implied_model(self._lamb), self._signal
        ma = multiply(differences(2 - self._process.unit_roots), signal.ma)
        return LinearModel(multiply(hp.ma, signal.ar), ma, signal.var * self._lamb / hp.var)

    @property
    def sd(self) -> float:
        """The standard deviation of the filter's output."""
        return math.sqrt(self._autocovariances[0])

    @property
    def dominant_period(self) -> float:
        """The period, in observations, at which the spectrum is highest."""
        from scipy.optimize import minimize_scalar

        circle = self._circle
        step = 2 * np.pi / len(circle)
        best = int(np.abs(self._response(circle[: len(circle) // 2 + 1], self._filtered)).argmax())
        if best in (0, len(circle) // 2):
            return 2.0 if best else math.inf
        offset = minimize_scalar(
            lambda shift: -abs(self._response(np.exp(-1j * step * (best + shift)), self._filtered)),
            bounds=(-1, 1),
            options={"xatol": 1e-9},
        ).x
        return float(len(circle) / (best + offset))

    def spectrum(self, periods: ArrayLike | None = None) -> pd.Series:
        """The spectrum of the filter's output: the input's, times the squared cycle gain.

        It is scaled so that its mean over frequencies is the variance; white noise has 1.

        Parameters
        ----------
        periods : array_like, optional
            In observations, from 2 to infinity. By default, a logarithmic grid around the cutoff.

        Returns
        -------
        pandas.Series
            Indexed by period.
        """
        index = _period_index(periods, self._lamb)
        response = self._response(np.exp(-2j * np.pi / index.to_numpy()), self._filtered)
        return pd.Series(np.abs(response) ** 2, index=index, name="spectrum")

    def autocorrelations(self, lags: int = 20) -> pd.Series:
        """The autocorrelations of the filter's output.

        Parameters
        ----------
        lags : int
            The last lag.

        Returns
        -------
        pandas.Series
            Indexed by lag, from 0.

        Examples
        --------
        >>> from pandas_hp import Arima
        >>> Cycle(Arima(order=(0, 1, 0)), 1600).autocorrelations(3).round(2).tolist()
        [1.0, 0.72, 0.48, 0.29]
        """
        count = whole("lags", lags, 0, _MAX_LAGS) + 1
        values = _first(self._autocovariances, count) / self._autocovariances[0]
        return pd.Series(values, pd.RangeIndex(count, name="lag"), name="autocorrelation")

    def chance_correlation_sd(self, nobs: int, other: "Cycle | None" = None) -> float:
        """The sd of the sample correlation between the cycles of two unrelated series.

        By Bartlett's formula, its square is the sum over all lags of the product of the two
        autocorrelations, divided by `nobs`.

        Parameters
        ----------
        nobs : int
            The length of the sample.
        other : Cycle, optional
            The second cycle. By default, an independent one like this.

        Returns
        -------
        float

        Examples
        --------
        >>> from pandas_hp import Arima
        >>> round(Cycle(Arima(order=(0, 1, 0)), 1600).chance_correlation_sd(100), 3)
        0.196
        """
        nobs = whole("nobs", nobs, least=1)
        if not isinstance(other, Cycle | None):
            raise OptionError(f"other must be a Cycle, not {type(other).__name__}.")
        own = self._autocovariances
        theirs = _first((other or self)._autocovariances, len(own))
        return math.sqrt((2 * (own @ theirs) / (own[0] * theirs[0]) - 1) / nobs)

    def revisions(self, later: int | None = None) -> pd.DataFrame:
        """The sd of the revision still to come, by the number of later observations in hand.

        With the series extended by its model's forecasts, the estimate lacks only the shocks that
        have not happened: after k more observations the variance is the sum over j > k of the
        final cycle's squared weights on the shock j steps ahead. The plain filter adds an error
        in the shocks already seen; its variance is infinite with more than two differences.
        Seasonal adjustment uses the model's forecasts in both cases.

        Parameters
        ----------
        later : int, optional
            The last row. By default, where the filter's weights have shrunk a hundred times.

        Returns
        -------
        pandas.DataFrame
            Columns ``plain`` and ``extended``. Row 0 is the estimate at the end of the sample.
        """
        later = penalty.reach(self._lamb, 0.01) if later is None else later
        count = whole("later", later, 0, _MAX_LAGS) + 1
        table = {name: np.sqrt(_first(v, count)) for name, v in self._revision_variances.items()}
        if self._process.unit_roots > 2:
            table["plain"][:] = np.inf
        return pd.DataFrame(table, index=pd.RangeIndex(count, name="later"))

    @property
    def revision_duration(self) -> pd.Series:
        """Observations until 95% of the revision variance is gone, counting the first estimate.

        It has entries ``plain`` (NaN where its variance is infinite) and ``extended``.

        Examples
        --------
        >>> from pandas_hp import Arima
        >>> int(Cycle(Arima(order=(0, 1, 0)), 1600).revision_duration["extended"])
        9
        """
        durations = {
            name: 1 + float(np.argmax(variances <= (1 - _REVISION_COMPLETE) * variances[0]))
            for name, variances in self._revision_variances.items()
        }
        if self._process.unit_roots > 2:
            durations["plain"] = np.nan
        return pd.Series(durations, name="revision_duration")

    def error_sd(self, later: int = 0) -> pd.DataFrame:
        """How far the estimate is from the unobserved cycle of `component_model`.

        The final error is what remains when all later data are in. For the best estimator its
        variance is the mean over frequencies of ``gc (1 - gc / gy)``, with gc and gy the spectra
        of the cycle and the series. Except through X-11, the extended filter's total variance is
        the final plus the revision variance.

        Parameters
        ----------
        later : int
            Observations in hand after the date that is estimated.

        Returns
        -------
        pandas.DataFrame
            Standard deviations: rows ``revision``, ``final`` and ``total``, and columns ``plain``
            and ``extended``.

        Examples
        --------
        >>> from pandas_hp import Arima
        >>> airline = Arima(order=(0, 1, 1), seasonal_order=(0, 1, 1), ma=[-0.4], sma=[-0.6])
        >>> Cycle(airline, period=4, input="trendcycle").error_sd()["extended"].round(2).to_dict()
        {'revision': 0.51, 'final': 0.66, 'total': 0.84}
        """
        later = whole("later", later, 0, _MAX_LAGS)
        self._require_unit_roots(2, "The unobserved cycle")
        circle, final = self._circle, self._final_weights
        best_response = self._response(circle, self._signal.estimate)
        best = _shock_weights(best_response)
        unavoidable = max(self._component_variance - best @ best, 0.0)

        leads = np.arange(len(circle)) - len(circle) // 2
        extended = np.where(leads <= later, final, 0.0)
        plain = extended.copy()
        gap = (penalty.hp_root(self._lamb) ** later * self._plain_gap).real
        first = min(later, len(circle))
        seen = plain[first : first + len(gap)]
        seen -= gap[: len(seen)]

        def spreads(estimate: Floats) -> Floats:
            errors = np.array([final - estimate, best - final, best - estimate])
            return np.sqrt((errors**2).sum(axis=1) + unavoidable * np.array([0, 1, 1]))

        table = {"plain": spreads(plain), "extended": spreads(extended)}
        return pd.DataFrame(table, index=["revision", "final", "total"])

    def _require_unit_roots(self, most: int, subject: str) -> None:
        if self._process.unit_roots > most:
            raise OptionError(
                f"{subject} is stationary only with up to {most} differences, regular and "
                f"seasonal together; the model has {self._process.unit_roots}."
            )

    @cached_property
    def _signal(self) -> Signal:
        if self._input == "series":
            return self._process.series()
        return self._process.component("trendcycle" if self._input == "trendcycle" else "adjusted")

    @cached_property
    def _circle(self) -> Array:
        """Enough equally spaced values of B for the weights to die out before they wrap around."""
        decay = self._filtered.decay
        if self._input == "x11" and self._process.within_ma_limit:
            # The best estimator, against which errors are measured, divides by the MA polynomial.
            decay = max(decay, np.abs(np.roots(self._process.ma)).max(initial=0))
        lags = max(penalty.reach(self._lamb, _NEGLIGIBLE), _lags_to_vanish(decay))
        lags += self._filtered.degree + 8
        if lags > _MAX_LAGS:
            raise LimitError(
                f"This cycle depends on shocks {lags:,} steps away, and the limit is "
                f"{_MAX_LAGS:,}. Lower lamb, or move the model's roots away from one."
            )
        size = 2 ** math.ceil(math.log2(2 * lags))
        return np.exp(-2j * np.pi * np.fft.fftfreq(size))

    def _response(self, z: Array, source: Transfer) -> Array:
        """The cycle's response to shocks at B = z; the filter's (1 - B)^4 cancels unit roots."""
        smoothing = self._lamb / (1 + self._lamb * np.abs(1 - z) ** 4)
        return smoothing * (1 - z) ** (4 - source.unit_roots) / z**2 * source.at(z)

    @cached_property
    def _final_weights(self) -> Floats:
        return _shock_weights(self._response(self._circle, self._filtered))

    @cached_property
    def _autocovariances(self) -> Floats:
        power = np.abs(self._response(self._circle, self._filtered)) ** 2
        return np.fft.ifft(power).real[: len(power) // 2]

    @property
    def _component_variance(self) -> float:
        signal, distance = self._signal, np.abs(1 - self._circle)
        own = Transfer(0, signal.ma, signal.ar, np.ones(1), np.ones(1)).at(self._circle)
        cycle_gain = distance ** (4 - 2 * self._process.unit_roots) / (1 / self._lamb + distance**4)
        return signal.var * float(np.mean(cycle_gain * np.abs(own) ** 2))

    @cached_property
    def _plain_gap(self) -> Array:
        """Complex weights g on the shocks up to the sample's end, oldest first.

        With k later observations, the extended estimate less the plain one weighs them by
        Re(r^k g). The plain filter is the extended filter of `implied_model`, so its revision is a
        sum over that model's future shocks b, weighted by powers of r; unless that model is the
        true one, part of this sum is predictable.
        """
        z, root = self._circle, penalty.hp_root(self._lamb)
        implied_shocks = (1 - z) ** (2 - self._process.unit_roots) * self._filtered.at(z)
        implied_shocks /= (1 - root * z) * (1 - root.conjugate() * z)
        scale = -_amplitude(self._lamb) * root * (1 - root**2) * (1 - abs(root) ** 2)
        response = scale / (1 - root) ** 2 * implied_shocks / (z - root)
        return np.fft.fftshift(np.fft.fft(response))[: len(z) // 2 + 1] / len(z)

    @cached_property
    def _revision_variances(self) -> dict[str, Floats]:
        future = self._final_weights[len(self._circle) // 2 + 1 :]
        extended = (future[::-1] ** 2).cumsum()[::-1]
        if self._process.unit_roots > 2:
            return {"plain": np.full_like(extended, np.inf), "extended": extended}
        gap, powers = self._plain_gap, penalty.hp_root(self._lamb) ** np.arange(len(extended))
        # The sum of Re(p g)^2 over the weights g, for every power p at once.
        excess = (np.abs(powers) ** 2 * np.vdot(gap, gap).real + (powers**2 * (gap @ gap)).real) / 2
        return {"plain": extended + np.maximum(excess, 0), "extended": extended}


def _shock_weights(response: Array) -> Floats:
    """Weights on shocks from the distant past to the distant future, the current one central."""
    return np.fft.fftshift(np.fft.fft(response).real) / len(response)


def _first(values: Floats, count: int) -> Floats:
    """The first `count` terms of a sequence that has died out by its end."""
    return np.pad(values[:count], (0, max(count - len(values), 0)))


def _lags_to_vanish(decay: float) -> int:
    return math.ceil(math.log(_NEGLIGIBLE) / math.log(decay)) if decay else 0


def _amplitude(lamb: float) -> complex:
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


def _period_index(periods: ArrayLike | None, lamb: float) -> pd.Index:
    if periods is None:
        periods = np.geomspace(2, 10 * penalty.cutoff_for_lambda(max(lamb, 1.0)), 400)
    try:
        values = np.atleast_1d(np.asarray(periods, dtype=float))
    except (TypeError, ValueError) as error:
        raise OptionError(f"periods must be numbers of observations, not {periods!r}.") from error
    if values.ndim > 1 or not (values >= 2).all():
        raise OptionError("periods must be a flat list of numbers of observations, each 2 or more.")
    return pd.Index(values, name="period")


def _checked_lambda(lamb: Any) -> float:
    if not 0 < as_number(lamb) < math.inf:
        raise OptionError(f"lamb must be a positive, finite number, not {lamb!r}.")
    return float(lamb)
