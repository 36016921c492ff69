"""The HP cycle of a series that follows a known ARIMA model."""

import math
from functools import cached_property
from typing import Literal

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from pandas_hp._arima.spec import Arima
from pandas_hp._checks import one_of, whole
from pandas_hp._core.smoothing import penalty
from pandas_hp._typing import Array, Floats
from pandas_hp.errors import LimitError, OptionError
from pandas_hp.theory._filter import implied_model, period_index, weight_amplitude
from pandas_hp.theory._models import MAX_LAGS, LinearModel, positive, spectrum_at
from pandas_hp.theory._transfer import Component, Process, Transfer, differences, multiply

_INPUTS = ("series", "x11", "adjusted", "trendcycle")
# Weights on shocks are computed until they have fallen by this factor.
_NEGLIGIBLE = 1e-15
_REVISION_COMPLETE = 0.95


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
        the model's seasonally adjusted series or trend-cycle.

    Examples
    --------
    The HP cycle of a random walk has a typical period of seven and a half years. The plain
    filter's latest value is later revised by nearly one standard deviation of the cycle:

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
        model: Arima,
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
        self._lamb = positive("lamb", lamb)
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

        This cycle's spectrum is the input's spectrum times the cycle gain (not its square),
        so the filter estimates this cycle best. For a trend-cycle with two differences,
        MA polynomial ma and variance V, it is ``h(B) c = ma(B) e`` with variance
        ``V lamb / implied_model(lamb).var``. X-11 counts as an estimate of the adjusted series.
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
        peak = int(np.abs(self._response(circle[: len(circle) // 2 + 1], self._filtered)).argmax())
        if peak == 0:
            return math.inf
        if peak == len(circle) // 2:
            return 2.0
        offset = minimize_scalar(
            lambda shift: -abs(self._response(np.exp(-1j * step * (peak + shift)), self._filtered)),
            bounds=(-1, 1),
            options={"xatol": 1e-9},
        ).x
        return float(len(circle) / (peak + offset))

    def spectrum(
        self,
        periods: ArrayLike | None = None,
        *,
        of: Literal["cycle", "component", "series"] = "cycle",
    ) -> pd.Series:
        """The spectrum of the filter's output: the input's, times the squared cycle gain.

        It is scaled so that its mean over frequencies is the variance; white noise has 1. The
        result is indexed by period, so ``.plot(loglog=True)`` draws it.

        Parameters
        ----------
        periods : array_like, optional
            In observations, from 2 to infinity. By default, a logarithmic grid around the cutoff.
        of : {"cycle", "component", "series"}
            The filter's output, the unobserved cycle of `component_model`, or the series before
            any filter. The series' spectrum is unbounded near its unit roots.
        """
        index, process = period_index(periods, self._lamb), self._process
        z = np.exp(-2j * np.pi / index.to_numpy())
        of_what = one_of("of", of, ("cycle", "component", "series"))
        if of_what == "cycle":
            values = np.abs(self._response(z, self._filtered)) ** 2
        elif of_what == "component":
            values = spectrum_at(self.component_model, z)
        else:
            ar = multiply(differences(process.unit_roots), process.annual_sums, process.ar)
            values = spectrum_at(LinearModel(ar, process.ma, 1.0), z)
        return pd.Series(values, index=index, name="spectrum")

    def autocorrelations(self, lags: int = 20) -> pd.Series:
        """The autocorrelations of the filter's output, indexed by lag from 0 to `lags`.

        Examples
        --------
        >>> from pandas_hp import Arima
        >>> Cycle(Arima(order=(0, 1, 0)), 1600).autocorrelations(3).round(2).tolist()
        [1.0, 0.72, 0.48, 0.29]
        """
        count = whole("lags", lags, 0, MAX_LAGS) + 1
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

        Examples
        --------
        >>> from pandas_hp import Arima
        >>> round(Cycle(Arima(order=(0, 1, 0)), 1600).chance_correlation_sd(100), 3)
        0.196
        """
        nobs = whole("nobs", nobs, least=1)
        if not isinstance(other, Cycle | None):
            raise OptionError(f"other must be a Cycle, not {type(other).__name__}.")
        first = self._autocovariances
        second = _first((other or self)._autocovariances, len(first))
        return math.sqrt((2 * (first @ second) / (first[0] * second[0]) - 1) / nobs)

    def revisions(self, later: int | None = None) -> pd.DataFrame:
        """The sd of the remaining revision, by the number of later observations available.

        With the series extended by its model's forecasts, the revision depends only on future
        shocks. After k more observations its variance is the sum over j > k of the final cycle's
        squared weights on the shock j steps ahead. The plain filter also gives past shocks the
        wrong weights, which adds a variance that is infinite with more than two differences.
        Seasonal adjustment uses the model's forecasts in both cases.

        Parameters
        ----------
        later : int, optional
            The last row. By default, where the filter's weights have fallen by a factor of 100.

        Returns
        -------
        pandas.DataFrame
            Columns ``plain`` and ``extended``. Row 0 is the estimate at the end of the sample.
        """
        later = penalty.reach(self._lamb, 0.01) if later is None else later
        count = whole("later", later, 0, MAX_LAGS) + 1
        table = {name: np.sqrt(_first(v, count)) for name, v in self._revision_variances.items()}
        table = {"plain": np.full(count, np.inf)} | table
        return pd.DataFrame(table, index=pd.RangeIndex(count, name="later"))

    @property
    def revision_duration(self) -> pd.Series:
        """How many observations it takes to remove 95% of the first estimate's revision variance.

        The count includes the first. The entries are ``plain`` (NaN if infinite) and ``extended``.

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
        return pd.Series({"plain": np.nan} | durations, name="revision_duration")

    def error_sd(self, later: int = 0) -> pd.DataFrame:
        """The sd of the error in estimating the unobserved cycle of `component_model`.

        The final error remains when all later data are known. For the best estimator its
        variance is the mean over frequencies of ``gc (1 - gc / gy)``, with gc and gy the spectra
        of the cycle and the series. Except through X-11, the extended filter's total variance is
        the final plus the revision variance.

        Parameters
        ----------
        later : int
            Observations available after the date that is estimated.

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
        later = whole("later", later, 0, MAX_LAGS)
        self._require_unit_roots(2, "The unobserved cycle")
        circle, final = self._circle, self._final_weights
        best = _shock_weights(self._response(circle, self._signal.estimate))
        best_variance = max(self._component_variance - best @ best, 0.0)

        leads = np.arange(len(circle)) - len(circle) // 2
        extended = np.where(leads <= later, final, 0.0)
        plain = extended.copy()
        excess = (penalty.hp_root(self._lamb) ** later * self._extended_minus_plain).real
        first = min(later, len(circle))
        on_past_shocks = plain[first : first + len(excess)]
        on_past_shocks -= excess[: len(on_past_shocks)]

        def error_sds(estimate: Floats) -> Floats:
            errors = np.array([final - estimate, best - final, best - estimate])
            return np.sqrt((errors**2).sum(axis=1) + np.array([0, best_variance, best_variance]))

        table = {"plain": error_sds(plain), "extended": error_sds(extended)}
        return pd.DataFrame(table, index=["revision", "final", "total"])

    def loss(self) -> pd.DataFrame:
        """The expected HP objective per observation, ``cycle^2 + lamb ((1 - B)^2 trend)^2``.

        The concurrent estimate of a date is the one made when that date is the last. A series of
        concurrent trends is far less smooth than the final trend, so its loss is far larger.

        Examples
        --------
        >>> from pandas_hp import Arima
        >>> Cycle(Arima(order=(0, 1, 0)), 1600).loss().round(1)
                    plain  extended
        concurrent   71.5     804.7
        final         2.2       2.2
        """
        self._require_unit_roots(2, "The trend's second difference")
        z, lamb, cycle = self._circle, self._lamb, self._final_weights
        trend_response = self._filtered.at(z) / (1 + lamb * np.abs(1 - z) ** 4)
        curvature = _shock_weights((1 - z) ** (2 - self._process.unit_roots) * trend_response)

        def objective(cycle: Floats, curvature: Floats) -> float:
            return float(cycle @ cycle + lamb * (curvature @ curvature))

        # The concurrent trend has no weight on future shocks. That changes the weights of its
        # second difference on the last two shocks.
        known = len(z) // 2 + 1
        level_weights = curvature[: known - 2 : -1].cumsum().cumsum()
        concurrent = curvature[:known].copy()
        concurrent[-2:] = curvature[known - 2] - level_weights[-2], level_weights[-1]
        excess = self._extended_minus_plain.real
        plain = objective(cycle[:known] - excess, concurrent + np.diff(excess, 2, append=[0, 0]))
        extended, final = objective(cycle[:known], concurrent), objective(cycle, curvature)
        table = {"plain": [plain, final], "extended": [extended, final]}
        return pd.DataFrame(table, index=["concurrent", "final"])

    def _require_unit_roots(self, most: int, subject: str) -> None:
        if self._process.unit_roots > most:
            raise OptionError(
                f"{subject} is stationary only with up to {most} differences, regular and "
                f"seasonal together; the model has {self._process.unit_roots}."
            )

    @cached_property
    def _signal(self) -> Component:
        if self._input == "series":
            return self._process.series()
        return self._process.component("trendcycle" if self._input == "trendcycle" else "adjusted")

    @cached_property
    def _circle(self) -> Array:
        """Equally spaced points of the unit circle, enough for an FFT without aliasing."""
        decay = self._filtered.decay
        if self._input == "x11" and self._process.within_ma_limit:
            # The best estimator, against which errors are measured, divides by the MA polynomial.
            decay = max(decay, np.abs(np.roots(self._process.ma)).max(initial=0))
        model_lags = math.ceil(math.log(_NEGLIGIBLE, decay)) if decay else 0
        lags = max(penalty.reach(self._lamb, _NEGLIGIBLE), model_lags) + self._filtered.degree + 8
        if lags > MAX_LAGS:
            raise LimitError(
                f"This cycle depends on shocks {lags:,} steps away, and the limit is "
                f"{MAX_LAGS:,}. Lower lamb, or move the model's roots away from one."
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
        spectrum = spectrum_at(LinearModel(signal.ar, signal.ma, signal.var), self._circle)
        cycle_gain = distance ** (4 - 2 * self._process.unit_roots) / (1 / self._lamb + distance**4)
        return float(np.mean(cycle_gain * spectrum))

    @cached_property
    def _extended_minus_plain(self) -> Array:
        """Complex weights g on the shocks up to the sample's end, oldest first.

        With k later observations, the extended cycle minus the plain one has the weights
        Re(r^k g). The plain filter equals the filter extended by forecasts from `implied_model`,
        so its revision is a sum of that model's future shocks, weighted by powers of r. Unless
        that model is the true one, part of this sum is predictable, and g describes that part.
        """
        z, root = self._circle, penalty.hp_root(self._lamb)
        implied_shocks = (1 - z) ** (2 - self._process.unit_roots) * self._filtered.at(z)
        implied_shocks /= (1 - root * z) * (1 - root.conjugate() * z)
        scale = -weight_amplitude(self._lamb) * root * (1 - root**2) * (1 - abs(root) ** 2)
        response = scale / (1 - root) ** 2 * implied_shocks / (z - root)
        return np.fft.fftshift(np.fft.fft(response))[: len(z) // 2 + 1] / len(z)

    @cached_property
    def _revision_variances(self) -> dict[str, Floats]:
        future = self._final_weights[len(self._circle) // 2 + 1 :]
        extended = (future[::-1] ** 2).cumsum()[::-1]
        if self._process.unit_roots > 2:
            return {"extended": extended}  # the plain filter's variance is infinite
        g = self._extended_minus_plain
        powers = penalty.hp_root(self._lamb) ** np.arange(len(extended))
        # The sum of Re(p g)^2 over the weights g, for every power p at once.
        excess = (np.abs(powers) ** 2 * np.vdot(g, g).real + (powers**2 * (g @ g)).real) / 2
        return {"plain": extended + np.maximum(excess, 0), "extended": extended}


def _shock_weights(response: Array) -> Floats:
    """Weights on shocks in time order, with the current shock at position ``len // 2``."""
    return np.fft.fftshift(np.fft.fft(response).real) / len(response)


def _first(values: Floats, count: int) -> Floats:
    """The first `count` values, padded with zeros."""
    return np.pad(values[:count], (0, max(count - len(values), 0)))
