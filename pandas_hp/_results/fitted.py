"""The fitted ARIMA models."""

from collections.abc import Callable
from functools import cache, partial
from typing import TYPE_CHECKING, Any, Generic, TypeVar

import numpy as np
import pandas as pd

from pandas_hp import _limits
from pandas_hp._arima.calendar import Months
from pandas_hp._checks import whole
from pandas_hp._core.findings import message_array
from pandas_hp._core.inputs.models import TESTS, ModelChoice
from pandas_hp._core.inputs.preparation import adjustment_of
from pandas_hp._core.pipeline.report import report, sample_report
from pandas_hp._core.pipeline.run import Run
from pandas_hp._core.sample import restore_units
from pandas_hp._labels.call import Call
from pandas_hp._labels.computation import Computation
from pandas_hp._labels.containers.panel import dates_at
from pandas_hp._labels.containers.wording import worded_report
from pandas_hp._labels.options.model_dates import date_of, trading_months
from pandas_hp._labels.time.axis import TimeAxis
from pandas_hp._results.bands import note_withheld_bands
from pandas_hp._results.base import Result
from pandas_hp._typing import Array, Floats, Ints

if TYPE_CHECKING:
    from pandas_hp._arima.models import Models

Data = TypeVar("Data")
Item = TypeVar("Item")


def fit(run: Run) -> None:
    run.inputs.modelling.record_failures()


def _described(name: str, run: Run) -> dict[str, Array]:
    models, live = run.inputs.modelling.models, run.sample.live()

    def value(column: int) -> Any:
        if name == "components":
            return models.components(column)
        return getattr(models.describe(column), name)

    return {name: message_array(value(c) if live[c] else None for c in range(len(live)))}


def _per_model(computation: Computation, read: Callable[["Models", int], Item]) -> dict[int, Item]:
    """What `read` gives for each series that has a model, by the series' number in the panel."""

    def work(run: Run, ids: Ints) -> dict[int, Item]:
        models, live = run.inputs.modelling.models, np.flatnonzero(run.sample.live()).tolist()
        return {ids[column]: read(models, column) for column in live}

    return {at: item for block in computation.collect(work) for at, item in block.items()}


def _forecasts(count: int, run: Run) -> Floats:
    result = run.inputs.modelling.forecasts(count)
    restore_units(result, run.job.log)
    return result


def _residuals(run: Run) -> Floats:
    return np.where(run.sample.live(), run.inputs.modelling.models.errors, np.nan)


def _fitted(axis: TimeAxis, run: Run) -> dict[str, Array]:
    latest, top = run.latest()
    choice, models = latest.job.get(ModelChoice), latest.inputs.modelling.models
    # The result of arima() may be passed as model= with any input, so it needs its replacement.
    decomposed = choice.is_wanted or adjustment_of(latest.job).decomposes
    date = cache(lambda row: date_of(axis, row + top))
    found = (
        models.fitted(column, decomposed, date) if is_live else None
        for column, is_live in enumerate(latest.sample.live())
    )
    return {"model": message_array(found)}


def fitted_models(computation: Computation) -> Array:
    """A `FittedArima` for each series of a panel, or None where there is none. Computed now.

    Under ``one_sided`` these are the models fitted at the last date.
    """
    found = computation.gather(partial(_fitted, computation.panel.axis))
    return found.get("model", message_array(()))


def labelled_models(call: Call) -> Any:
    """The fitted models for a result's ``model``: one `Arima`, or a labelled one per series."""

    def one(computation: Computation) -> Any:
        work = partial(_fitted, computation.panel.axis)
        models = computation.table(work, {"model": object})["model"]
        return computation.panel.restore_per_series(models, "model")

    if call.source.stretches:
        return call.by_series(one)
    return call.source.join_per_series(call.each(one))


def checked_report(call: Call) -> pd.DataFrame:
    """A decomposition's report, with a note where a cycle still holds seasons or trading days."""
    from pandas_hp._core.analysis.residual_seasons import note_residual_seasons

    def work(months: Months | None, run: Run) -> dict[str, Array]:
        note_withheld_bands(run)
        note_residual_seasons(run, months)
        return report(run)

    def table(computation: Computation) -> pd.DataFrame:
        panel = computation.panel
        return worded_report(panel, computation.gather(partial(work, trading_months(panel.axis))))

    return call.by_series(table)


def _report(run: Run) -> dict[str, Array]:
    return sample_report(run, run.inputs.modelling.report(decomposed=True))


class ArimaFit(Result, Generic[Data]):
    """Each series' seasonal ARIMA model, from ``arima``.

    Attributes give one value for one series, else one per series. Under ``log=True`` the model
    describes ``100 * ln(x)``, and ``drift``, ``sigma2``, ``loglik``, the outliers' sizes and the
    calendar coefficients are in those units.

    Examples
    --------
    >>> import pandas_hp
    >>> gdp = pandas_hp.datasets.us_macro()["gdp"]
    >>> fit = gdp.hp.arima(pandas_hp.Arima((1, 1, 0), drift=True), log=True)
    >>> fit.coefficients.round(3)
    ar1      0.306
    drift    0.779
    dtype: float64
    >>> fit.forecast(2).round()
    quarter
    2009Q4    13088.0
    2010Q1    13189.0
    Freq: Q-DEC, Name: gdp, dtype: float64
    """

    def _each(self, name: str, dtype: Any = object) -> Any:
        return self._call.per_series(partial(_described, name), name, dtype)

    @property
    def order(self) -> Any:
        """The orders (p, d, q): AR lags, differences and MA lags."""
        return self._each("order")

    @property
    def seasonal_order(self) -> Any:
        """The seasonal orders (P, D, Q), and the seasonal period s."""
        return self._each("seasonal_order")

    @property
    def ar(self) -> Any:
        """The autoregressive coefficients. All signs are as in statsmodels."""
        return self._each("ar")

    @property
    def ma(self) -> Any:
        """The moving-average coefficients."""
        return self._each("ma")

    @property
    def sar(self) -> Any:
        """The seasonal autoregressive coefficients."""
        return self._each("sar")

    @property
    def sma(self) -> Any:
        """The seasonal moving-average coefficients."""
        return self._each("sma")

    @property
    def drift(self) -> Any:
        """The mean of the differenced series; NaN if the model has none."""
        return self._each("drift", float)

    @property
    def sigma2(self) -> Any:
        """The variance of the innovations."""
        return self._each("sigma2", float)

    @property
    def loglik(self) -> Any:
        """The exact log-likelihood of the differenced series, with no Jacobian for the log."""
        return self._each("loglik", float)

    @property
    def aic(self) -> Any:
        """Akaike's criterion, ``2 k - 2 loglik``; k counts the outliers and the variance too."""
        return self._each("aic", float)

    @property
    def bic(self) -> Any:
        """Schwarz's criterion, ``k ln(n) - 2 loglik``, for n observations after differencing."""
        return self._each("bic", float)

    @property
    def model(self) -> Any:
        """The model as an :class:`Arima` in which everything is fixed.

        It holds the coefficients, the drift, the outliers with their dates, sizes and treatment,
        and the calendar effects. As ``model=`` it reproduces this fit, and estimates only the
        variance. Outliers that lie outside other data are dropped, with a note in the report.
        """
        return labelled_models(self._call)

    @property
    def components(self) -> Any:
        """The canonical component models by name, each with ``ar``, ``ma`` and ``var``.

        Polynomials are in rising powers of the lag, and ``var`` is a fraction of ``sigma2``.
        The names are "trendcycle", "seasonal", "transitory", "irregular" and "adjusted", where
        they exist. If the model has no admissible decomposition (its irregular would need a
        negative variance), they are those of a simpler model, which ``report`` names.
        """
        return self._each("components")

    @property
    def coefficients(self) -> Any:
        """``ar1``, ``ma1``, ``sma1``, ``drift`` and so on: a Series, or a row per series."""

        def table(computation: Computation) -> pd.DataFrame:
            found = _per_model(computation, lambda models, at: models.describe(at).coefficients)
            panel = computation.panel
            return pd.DataFrame([found.get(at, {}) for at in range(panel.count)], panel.index)

        joined = self._call.by_series(table)
        return joined.iloc[0].rename(None) if self._call.source.is_single else joined

    @property
    def outliers(self) -> pd.DataFrame:
        """A row per outlier: its date, its kind (AO, TC or LS), its size and its t statistic."""

        def table(computation: Computation) -> tuple[Ints, dict[str, Any]]:
            each = _per_model(computation, lambda models, at: models.outliers(at))
            rows = [(at, *outlier) for at, outliers in each.items() for outlier in outliers]
            found = pd.DataFrame(rows, columns=["id", "kind", "row", "size", "t"])
            ids, at = (found.pop(name).to_numpy(np.int64) for name in ("id", "row"))
            return ids, {"date": dates_at(computation.panel, at, ids), **found}

        return self._call.tidy(table)

    @property
    def regression(self) -> pd.DataFrame:
        """A row per calendar regressor: its ``name``, ``coef``, standard error ``se`` and ``t``.

        ``se`` and ``t`` are NaN if ``model=`` was a fitted model, whose coefficients are fixed.
        """

        def table(computation: Computation) -> tuple[Ints, dict[str, Any]]:
            each = _per_model(computation, lambda models, at: models.regression(at))
            rows = [(at, name, *one[name]) for at, one in each.items() for name in one]
            found = pd.DataFrame(rows, columns=["id", "name", "coef", "t"])
            coef, t = found["coef"].astype(float), found["t"].astype(float)
            columns = {"name": found["name"], "coef": coef, "se": coef / t, "t": t}
            return found["id"].to_numpy(np.int64), columns

        return self._call.tidy(table)

    @property
    def residuals(self) -> Data:
        """The errors of the one-step predictions, shaped like the data; in percent under ``log``.

        The predictions include the outliers and calendar effects. There is no error in a hole, or
        at the first ``d + s D`` dates, which differencing uses up.
        """
        return self._call.field("residuals", _residuals)

    @property
    def diagnostics(self) -> pd.DataFrame:
        """A row of p-values per series. Below 0.01 a test fails, and ``report`` says what to try.

        ``ljung_box`` tests the residuals for autocorrelation, and ``normality`` is Jarque and
        Bera's test. ``seasonality`` is the QS test of the adjusted series without its outliers.
        ``trading_days`` is the F test for adding the counts of the weekdays to the model. The
        last two are NaN for data that have no such effects, such as annual data.
        """

        def table(computation: Computation) -> pd.DataFrame:
            found = computation.gather(lambda run: run.inputs.modelling.diagnostics())
            return pd.DataFrame(found, computation.panel.index.view(), list(TESTS), float)

        return self._call.by_series(table)

    @property
    def report(self) -> pd.DataFrame:
        """A row per series: its sample, its model, its outliers and notes on failed tests."""
        return self._call.report(_report)

    def forecast(self, h: int) -> Data:
        """The `h` periods after each series' last observation, in the data's units.

        Under ``log=True`` these are medians. A lazy array, whose series' ends are not known yet,
        gives the `h` periods after its last date.
        """
        h = whole("h", h, 1, _limits.HORIZON)
        call, source, work = self._call, self._call.source, partial(_forecasts, h)
        if source.is_pandas:
            # Empty rows are found in the keyed form, which has no label or text columns.
            keyed = pd.DataFrame(call.field("forecast", work, h, keyed=True))
            return call.field("forecast", work, h)[keyed.notna().any(axis=1).to_numpy()]
        result = call.field("forecast", work, horizon=h)
        if any(panel.is_lazy for panel in source.panels):
            return result.isel({source.dim: slice(-h, None)})
        only = {"subset": list(source.variables)} if source.variables else {}
        return result.dropna(source.dim, how="all", **only)

    def _overview(self) -> pd.DataFrame:
        return self.report
