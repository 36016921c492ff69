"""The ``.hp`` accessor. Its methods import the numerical code, so that importing is quick."""

import copy
from collections.abc import Hashable, Mapping, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any, Generic, Literal, TypeVar, Unpack, overload

import pandas as pd
import xarray as xr
from numpy.typing import ArrayLike

from pandas_hp import _limits
from pandas_hp._checks import conflict, flag, one_of, whole
from pandas_hp._option_types import (
    DECLARED,
    ArimaOptions,
    DataOptions,
    Date,
    Duration,
    FilterOptions,
    Lambda,
    LambdaOptions,
    OneColumnOptions,
    OtherFilterOptions,
    PerDate,
    PerSeries,
    RateOptions,
    Regressors,
    Releases,
    shows_options,
)
from pandas_hp._options import RATE_DEFAULTS, Options, checked
from pandas_hp._typing import LAMBDA_RULES, LambdaRule
from pandas_hp.errors import OptionError

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from scipy.sparse import sparray, spmatrix

    from pandas_hp._labels.call import Call
    from pandas_hp._labels.options.judgement import Restriction, SideEquation
    from pandas_hp._labels.options.resolve import Resolver
    from pandas_hp._results.decomposition import Decomposition
    from pandas_hp._results.fitted import ArimaFit
    from pandas_hp._results.revisions import Revisions

Data = TypeVar("Data", bound=pd.Series | pd.DataFrame | xr.DataArray | xr.Dataset)

_MAIN_OPTIONS = "cutoff", "log", "one_sided", "extend", "input", "weights", "breaks", "by", "time"


class HPAccessor(Generic[Data]):
    """The Hodrick-Prescott filter on a Series, DataFrame, DataArray or Dataset: ``obj.hp``.

    Every series is filtered on its own span, and the input is never changed. The methods share
    the options listed under :meth:`decompose`. Results use future data unless ``one_sided=True``.
    """

    def __init__(self, obj: Data) -> None:
        self._obj = obj
        self._restrictions: tuple[Restriction, ...] = ()
        self._equations: tuple[SideEquation, ...] = ()

    def _chained(self) -> list[str]:
        """The earlier calls that this accessor came from."""
        calls = {"restrict": self._restrictions, "multivariate": self._equations}
        return [name for name, arguments in calls.items() if arguments]

    def _checked(
        self, method: str, given: Mapping[str, object], accepted: type, chained: Sequence[str] = ()
    ) -> Options:
        """The checked options. The accessor of a groupby adds its keys here."""
        return checked(method, given, accepted, chained)

    def _refuse_chained(self, method: str, why: str) -> None:
        for name in self._chained():
            raise conflict(name, method, why)

    def _call(self, options: Options, *, keep: bool = False, has_bands: bool = False) -> "Call":
        """A call of the HP filter, with options that have been checked."""
        from pandas_hp._labels.call import Call
        from pandas_hp._labels.options.judgement import Judgement
        from pandas_hp._labels.options.smoothness import hodrick_prescott

        judgement = Judgement(self._restrictions, self._equations)
        return Call(self._obj, options, hodrick_prescott, judgement, keep=keep, has_bands=has_bands)

    def _filter_options(self, method: str, lamb: Lambda, options: Mapping[str, object]) -> Options:
        given = {"lamb": lamb, **options}
        if given.get("estimates") is not None:
            from pandas_hp._labels.options.estimates import with_stored_rules

            given = with_stored_rules(given)
        return self._checked(method, given, FilterOptions, self._chained())

    def _filter(
        self, method: str, lamb: Lambda, options: Mapping[str, object], **how: bool
    ) -> "Call":
        return self._call(self._filter_options(method, lamb, options), **how)

    def _cycles(
        self, method: str, of: str, lamb: Lambda, options: Mapping[str, object], **how: bool
    ) -> "Call":
        """A call of the filter, or with ``of="series"`` one that takes the data as they are."""
        from pandas_hp._labels.call import Call

        if of == "cycle":
            return self._filter(method, lamb, options, **how)
        method = f'{method}(of="series")'
        self._refuse_chained(method, "nothing is filtered")
        return Call(self._obj, self._checked(method, {"lamb": lamb, **options}, DataOptions), None)

    def _other_filter(
        self, name: str, method: "Resolver", options: Mapping[str, object]
    ) -> "Decomposition[Data]":
        """The result of another filter, which `method` adds to each job."""
        from pandas_hp._labels.call import Call
        from pandas_hp._results.decomposition import Decomposition

        self._refuse_chained(name, "only the HP filter takes such information")
        call = Call(self._obj, self._checked(name, options, OtherFilterOptions), method, keep=True)
        call.prepare()
        return Decomposition(call)

    def _trend_or_cycle(self, name: str, lamb: Lambda, options: Mapping[str, object]) -> Data:
        is_plain = options.keys() <= {"log"} and not (self._restrictions or self._equations)
        if is_plain and isinstance(self._obj, pd.Series | pd.DataFrame):
            from pandas_hp._labels.clean_data import filtered

            result = filtered(self._obj, name == "cycle", lamb, options.get("log", False))
            if result is not None:
                return result
        return self._filter(name, lamb, options).field(name)

    def __repr__(self) -> str:
        calls = "".join(f".{name}(...)" for name in self._chained())
        return f"<{type(self._obj).__name__}.hp{calls}>"

    @overload
    def trend(
        self, lamb: Lambda = None, *, columns: str | int, **options: Unpack[OneColumnOptions]
    ) -> pd.Series: ...
    @overload
    def trend(self, lamb: Lambda = None, **options: Unpack[FilterOptions]) -> Data: ...
    @shows_options(_MAIN_OPTIONS)
    def trend(self, lamb: Lambda = None, **options: Unpack[FilterOptions]) -> Data | pd.Series:
        """The trend, in the data's units and container.

        It minimises ``sum(w * (y - trend)**2) + lamb * sum(diff(trend, 2)**2)`` (Hodrick and
        Prescott 1997). Missing dates inside a series get a trend.

        Each value uses later data too, and moves when new data arrive. For a backtest or a
        forecasting feature that is look-ahead: pass ``one_sided=True``.

        The main options follow; :meth:`decompose` describes them all.

        Parameters
        ----------
        lamb : float, per series, or a rule such as "reml"
            The smoothness. By default it follows the dates: 1600 for quarters.

        Examples
        --------
        >>> import pandas_hp
        >>> pandas_hp.datasets.us_macro()["unemployment"].hp.trend().tail(2).round(2)
        quarter
        2009Q2    7.16
        2009Q3    7.39
        Freq: Q-DEC, Name: unemployment, dtype: float64
        """
        return self._trend_or_cycle("trend", lamb, options)

    @overload
    def cycle(
        self, lamb: Lambda = None, *, columns: str | int, **options: Unpack[OneColumnOptions]
    ) -> pd.Series: ...
    @overload
    def cycle(self, lamb: Lambda = None, **options: Unpack[FilterOptions]) -> Data: ...
    @shows_options(_MAIN_OPTIONS)
    def cycle(self, lamb: Lambda = None, **options: Unpack[FilterOptions]) -> Data | pd.Series:
        """The data less the trend, in the data's container; in percent under ``log=True``.

        Missing dates inside a series get no cycle.

        Each value uses later data too, and moves when new data arrive. For a backtest or a
        forecasting feature that is look-ahead: pass ``one_sided=True``.

        The main options follow; :meth:`decompose` describes them all.

        Parameters
        ----------
        lamb : float, per series, or a rule such as "reml"
            The smoothness. By default it follows the dates: 1600 for quarters.

        Examples
        --------
        >>> import pandas_hp
        >>> pandas_hp.datasets.us_macro()["gdp"].hp.cycle(log=True).tail(2).round(2)
        quarter
        2009Q2   -3.09
        2009Q3   -2.59
        Freq: Q-DEC, Name: gdp, dtype: float64
        """
        return self._trend_or_cycle("cycle", lamb, options)

    @overload
    def decompose(
        self, lamb: Lambda = None, *, columns: str | int, **options: Unpack[OneColumnOptions]
    ) -> "Decomposition[pd.Series]": ...
    @overload
    def decompose(
        self, lamb: Lambda = None, **options: Unpack[FilterOptions]
    ) -> "Decomposition[Data]": ...
    @shows_options(DECLARED)
    def decompose(
        self, lamb: Lambda = None, **options: Unpack[FilterOptions]
    ) -> "Decomposition[Any]":
        """The trend, the cycle, their standard errors and a report, from one fit.

        ``PerSeries`` is a mapping, Series or DataArray keyed by column, by group or by
        ``(group, column)``. ``PerDate`` is keyed by date, or shaped like the data. Any two options
        work together, or raise an error that names both.

        Parameters
        ----------
        lamb : float, per series, or {"reml", "ml", "moments", "gcv", "vcurve"}
            The smoothness, from 0 to infinity, or how to estimate it. By default
            ``1600 * (f / 4)**4`` for f observations a year (Ravn and Uhlig 2002).

        Examples
        --------
        >>> import pandas_hp
        >>> gdp = pandas_hp.datasets.us_macro()["gdp"]
        >>> gdp.hp.decompose(log=True).to_frame().tail(1).round(2)
                 observed     trend  cycle
        quarter
        2009Q3   12990.34  13331.18  -2.59
        """
        from pandas_hp._results.decomposition import Decomposition

        call = self._filter("decompose", lamb, options, keep=True, has_bands=True)
        call.prepare()
        return Decomposition(call)

    @shows_options(defaults=RATE_DEFAULTS)
    def rate(
        self, per: Duration = "year", level: float = 0.95, **options: Unpack[RateOptions]
    ) -> Any:
        """The slope of a straight line through each series, with an error that can be published.

        The seasons of dated data are removed, and the error allows for slow natural variability.
        ``input="series"`` and ``noise="white"`` switch these off.

        Parameters
        ----------
        per : "year", "decade" or a duration
            The time that the rate refers to. On an axis without dates it is one unit of the axis.
        level : float
            The probability that the interval covers the true rate.

        Returns
        -------
        A DataFrame with a row per series, or for xarray data a Dataset without time: ``rate``, its
        standard error ``se``, the interval ``lower`` and ``upper``, the p-value ``p`` of no trend,
        ``q``, which is ``p`` adjusted for testing all the series (Benjamini and Hochberg 1995),
        and ``nobs``.
        """
        from pandas_hp._results.rates import rate

        self._refuse_chained("rate()", "the rate comes from the data alone")
        return rate(self._obj, self._checked("rate", options, RateOptions), per, level)

    @shows_options()
    def plot(self, lamb: Lambda = None, **options: Any) -> "Figure":
        """Filter and draw. It also takes the options of :func:`pandas_hp.plot.decomposition`."""
        from pandas_hp._results.decomposition import Decomposition

        filtering = {name: options.pop(name) for name in options.keys() & DECLARED}
        # Nothing is solved here: the plot runs only the series that it draws.
        return Decomposition(self._filter("plot", lamb, filtering, has_bands=True)).plot(**options)

    @shows_options()
    def hamilton(
        self,
        h: int | None = None,
        p: int | None = None,
        random_walk: bool = False,
        **options: Unpack[OtherFilterOptions],
    ) -> "Decomposition[Data]":
        """Hamilton's (2018) alternative: the cycle is what could not be foreseen `h` periods ago.

        The trend is the fit of ``y[t]`` on a constant and ``y[t-h], ..., y[t-h-p+1]``. Its
        coefficients use the whole sample unless ``one_sided=True``.

        Parameters
        ----------
        h, p : int
            By default two years and one year of observations.
        random_walk : bool
            Take ``y[t-h]`` itself for the trend.

        Examples
        --------
        >>> import pandas_hp
        >>> gdp = pandas_hp.datasets.us_macro()["gdp"]
        >>> float(gdp.hp.hamilton(log=True).cycle.iloc[-1].round(2))
        -6.98
        """
        from pandas_hp._labels.options.rivals import hamilton

        if flag("random_walk", random_walk) and p is not None:
            raise conflict("p", "random_walk", "a random walk has no lags to choose")
        return self._other_filter("hamilton", partial(hamilton, h, p, bool(random_walk)), options)

    @shows_options()
    def bandpass(
        self,
        low: Duration | None = None,
        high: Duration | None = None,
        method: Literal["cf", "bk"] = "cf",
        lags: int | None = None,
        **options: Unpack[OtherFilterOptions],
    ) -> "Decomposition[Data]":
        """The waves whose periods lie between `low` and `high`, as the cycle.

        Longer waves are the ``trend``, and shorter ones the ``irregular``. Holes are bridged by
        straight lines, and have no cycle.

        Parameters
        ----------
        low, high : float or str
            Numbers of observations, or periods like "8 years". By default 1.5 years (but at least
            two observations) and 8 years.
        method : {"cf", "bk"}
            Christiano and Fitzgerald's (2003) filter for a random walk with drift, which uses the
            whole sample; or Baxter and King's (1999) moving average, which cannot be one-sided.
        lags : int
            For "bk", the dates used on each side and so lost at each end. By default three years.

        Examples
        --------
        >>> import pandas_hp
        >>> gdp = pandas_hp.datasets.us_macro()["gdp"]
        >>> float(gdp.hp.bandpass(log=True).cycle.iloc[-1].round(2))
        -2.68
        """
        from pandas_hp._labels.options.rivals import bandpass

        return self._other_filter("bandpass", partial(bandpass, low, high, method, lags), options)

    @shows_options()
    def beveridge_nelson(
        self,
        delta: float | None = None,
        p: int | None = None,
        mean: Literal["dynamic", "sample", "zero"] = "dynamic",
        version: Literal[2018, 2025] = 2025,
        **options: Unpack[OtherFilterOptions],
    ) -> "Decomposition[Data]":
        """Kamber, Morley and Wong's filter: the trend is where the series is expected to settle.

        The forecast is an autoregression of growth. Its coefficients use the whole sample unless
        ``one_sided=True``. ``trend_se`` is the authors' standard error. Holes are bridged by
        straight lines, and have no cycle.

        Parameters
        ----------
        delta : float
            The signal-to-noise ratio: the variance of the trend's shocks over that of the forecast
            errors. By default it is searched for, and is in ``report``.
        p : int
            The lags. By default three years, and at least four.
        mean : {"dynamic", "sample", "zero"}
            The mean of growth: that of the last ten years, that of the whole sample, or none.
        version : {2025, 2018}
            The authors' refined procedure, or their first.

        Examples
        --------
        >>> import pandas_hp
        >>> gdp = pandas_hp.datasets.us_macro()["gdp"]
        >>> float(gdp.hp.beveridge_nelson(log=True).cycle.iloc[-1].round(2))
        -3.3
        """
        from pandas_hp._labels.options.rivals import beveridge_nelson

        resolve = partial(beveridge_nelson, delta, p, mean, version)
        return self._other_filter("beveridge_nelson", resolve, options)

    @shows_options()
    def estimate_lambda(
        self,
        method: LambdaRule | None = None,
        pooled: bool = False,
        details: bool = False,
        *,
        grid: ArrayLike | None = None,
        **options: Unpack[LambdaOptions],
    ) -> Any:
        """Estimate lambda: the cycle's variance over the trend shocks' (Schlicht 2004).

        The model takes the cycle for white noise, so on GDP the estimate is near 0.5, not 1600.
        An estimate at a corner is 0 or infinity, and comes with a ``BoundaryWarning``.
        Restrictions play no part: lambda comes from the data alone.

        Parameters
        ----------
        method : {"reml", "ml", "moments", "gcv", "vcurve"}
            By default "reml", unless :meth:`multivariate` was asked for "moments". The last two are
            generalised cross-validation and the V-curve.
        pooled : bool
            One value for all series; per column in a long panel, per variable in a Dataset. Each
            series keeps its own scale.
        details : bool
            Give a table of ``lamb``, its 95% profile interval ``lower`` and ``upper``,
            ``var_cycle``, ``var_trend``, ``loglik`` and ``boundary``, and each equation's
            ``weight`` and ``slope``. For xarray data it is a Dataset.
        grid : sequence of float, optional
            The lambdas to try.

        Returns
        -------
        A float for one series, else one value per series, which ``lamb=`` accepts as it is.

        Examples
        --------
        >>> import pandas_hp
        >>> round(pandas_hp.datasets.us_macro()["gdp"].hp.estimate_lambda(log=True), 4)
        0.5342
        """
        from pandas_hp._results import lambdas

        if method is None:
            by_moments = self._equations and all(e.method == "moments" for e in self._equations)
            method = "moments" if by_moments else "reml"
        rule = one_of("method", method, LAMBDA_RULES)
        if self._equations and (rule not in ("reml", "moments") or (rule == "moments" and pooled)):
            asked = f"pooled method={rule!r}" if pooled else f"method={rule!r}"
            raise conflict("multivariate", asked, "use method='reml'")
        given = self._checked("estimate_lambda", options, LambdaOptions) | {"lamb": rule}
        call = self._call(given if grid is None else given | {"grid": grid})
        estimate = lambdas.pooled if flag("pooled", pooled) else lambdas.per_series
        return estimate(call, flag("details", details))

    def restrict(
        self,
        *,
        trend: "PerDate | None" = None,
        cycle: "PerDate | None" = None,
        growth: "PerDate | None" = None,
        sd: "PerDate | None" = None,
        matrix: "ArrayLike | sparray | spmatrix | None" = None,
        values: "PerDate | None" = None,
    ) -> "HPAccessor[Data]":
        """A new accessor whose trend obeys what you know from elsewhere (Julio 2011).

        Calls accumulate. Dates past the sample are allowed; a `cycle` there needs ``extend`` or
        ``forecasts``. Under ``one_sided`` a restriction counts from the end of its period.

        Parameters
        ----------
        trend, cycle, growth : mapping, Series or DataFrame
            Keys are a date, a longer period or a ``(first, last)`` pair, over which the mean is
            restricted. Values are a number for all series or one per series; a DataFrame has
            periods by series, NaN where free. `trend` is in the data's units (a geometric mean
            under ``log``). `growth` is per year. It and `cycle` are in percent under ``log``.
        sd : float, per series, or keyed like the values
            Makes the restrictions soft, with this standard deviation in their own units.
        matrix, values
            Any ``matrix @ trend = values``, dense or sparse, with a column per date in the data's
            order; further columns lie past the sample. Under ``log`` it acts on
            ``100 * ln(trend)``.

        Examples
        --------
        >>> import pandas_hp
        >>> gdp = pandas_hp.datasets.us_macro()["gdp"]
        >>> gap = gdp.hp.restrict(cycle={"1982": -5}).cycle(log=True)
        >>> float(gap["1982"].mean().round(9))
        -5.0
        """
        from pandas_hp._labels.options.judgement import Restriction

        if (matrix is None) != (values is None):
            raise OptionError("matrix= and values= go together: matrix @ trend = values.")
        given = {"trend": trend, "cycle": cycle, "growth": growth, "matrix": values}
        new = [
            Restriction(kind, targets, sd, matrix if kind == "matrix" else None)
            for kind, targets in given.items()
            if targets is not None
        ]
        if not new:
            raise OptionError("restrict() needs trend=, cycle=, growth=, or matrix= and values=.")
        accessor = copy.copy(self)
        accessor._restrictions = (*self._restrictions, *copy.deepcopy(new))
        return accessor

    def multivariate(
        self,
        z: PerDate,
        weight: float | PerSeries | None = None,
        slope: float | PerSeries | None = None,
        exog: "Regressors | None" = None,
        on: Literal["trend", "cycle"] = "trend",
        method: Literal["reml", "moments"] = "reml",
        *,
        constant: bool = False,
    ) -> "HPAccessor[Data]":
        """A new accessor whose trend also fits ``z = slope * (trend or cycle) + exog + noise``.

        The filter adds ``weight * sum(noise**2)`` to its objective (Dermoune, Djehiche and
        Rahmania 2008). Calls accumulate. ``lamb`` keeps its default unless you ask for an estimate.

        Parameters
        ----------
        z : Series, DataFrame, DataArray, mapping or column name
            Shared or per series, aligned by date. It may have holes, and is never logged.
        weight, slope : float, or per series
            Estimated if left out. The weight is the cycle's variance over the noise's.
        exog : Series, DataFrame or list
            Regressors, whose coefficients minimise the objective. A DataFrame's columns are
            regressors that all series share; a list has one per item, each given as `z` is.
        on : {"trend", "cycle"}
        method : {"reml", "moments"}
            Exact likelihood, or the paper's moment estimators, which often fail with a negative
            variance.
        constant : bool
            Add an intercept to `exog`.

        Examples
        --------
        >>> import pandas_hp
        >>> us = pandas_hp.datasets.us_macro()
        >>> okun = us["gdp"].hp.multivariate(us["unemployment"].hp.cycle(), on="cycle")
        >>> okun.decompose(log=True).report[["weight", "slope"]].round(2)
             weight  slope
        gdp   41.77   -0.4
        """
        from pandas_hp._labels.options.judgement import SideEquation, exog_terms

        terms = tuple(exog_terms(exog))
        if flag("constant", constant):
            terms += (1.0,)
        side = one_of("on", on, ("trend", "cycle"))
        rule = one_of("method", method, ("reml", "moments"))
        accessor = copy.copy(self)
        equation = copy.deepcopy(SideEquation(z, terms, weight, slope, side, rule))
        accessor._equations = (*self._equations, equation)
        return accessor

    @shows_options()
    def arima(self, model: object = "auto", **options: Unpack[ArimaOptions]) -> "ArimaFit[Data]":
        """Fit the seasonal ARIMA model that ``extend`` and ``input`` would use for each series.

        Restrictions and other equations act on the filter, not on this model.

        Parameters
        ----------
        model : "auto", Arima or a fitted statsmodels result, or per series
        """
        from pandas_hp._labels.call import Call
        from pandas_hp._labels.options.models import models_alone
        from pandas_hp._results.fitted import ArimaFit, fit

        given = self._checked("arima", options, ArimaOptions) | {"model": model}
        call = Call(self._obj, given, models_alone, keep=True)
        call.prepare(fit)
        return ArimaFit(call)

    @shows_options()
    def revisions(
        self,
        lamb: Lambda = None,
        *,
        start: Date = None,
        vintages: Releases = None,
        **options: Unpack[FilterOptions],
    ) -> "Revisions[Data]":
        """Compare each date's first estimate of the cycle with today's, under these options.

        Parameters
        ----------
        start : date, optional
            The first date to compare. By default the first that has an estimate.
        vintages : table of vintages, or one per series, optional
            Filter true releases, in place of today's data cut short. ``nowcast=`` then uses only
            the releases that were out at the time.
        forecasts : table like ``vintages``, optional
            Under each release, the forecasts made with it, in its units. A release may have none.
        """
        from pandas_hp._results.revisions import replayed

        given = self._filter_options("revisions", lamb, options)
        if "one_sided" in given:
            raise conflict("one_sided", "revisions()", "it replays what was known at each date")
        forecasts = given.pop("forecasts", None)
        return replayed(self._call(given, keep=True), start, vintages, forecasts)

    def nowcast(
        self,
        *,
        log: bool | PerSeries = False,
        freq: str | float | None = None,
        horizon: int = 0,
        mature: int = 12,
        order: int = 1,
        details: bool = False,
    ) -> Any:
        """On a table of vintages: the figures that the latest release is expected to end up as.

        The table has periods down the rows and a column per release, labelled like "1965Q4",
        "ROUTPUT65Q4" or with dates; or it is long, with the period, the release, the value and
        perhaps the series. How each age's figures were revised is learnt from the earlier
        releases. Periods that are overdue are filled in.

        Parameters
        ----------
        log : bool, or per series
            Model revisions to percentage growth, not to differences. Rebased levels always are.
        freq : str or float
            The frequency, where the periods do not say.
        horizon : int
            Forecast this many further periods.
        mature : int
            The age, in periods, at which a figure counts as final.
        order : int
            The lags in the autoregression of true growth.
        details : bool
            Give a table of ``published``, ``nowcast`` and ``se``.

        Returns
        -------
        A Series in the latest release's units; a DataFrame for several series. Its ``attrs`` hold
        each age's ``bias``, ``slope`` and ``noise_sd``, the usual ``delay`` and a ``note``.
        """
        from pandas_hp._labels.time.frequency import frequency_from
        from pandas_hp._results.nowcasts import nowcast

        self._refuse_chained("nowcast()", "nothing is filtered; pass nowcast= to cycle or trend")
        return nowcast(
            self._obj,
            None if freq is None else frequency_from(freq),
            log,
            flag("details", details),
            horizon=whole("horizon", horizon, 0, _limits.NOWCAST_PERIODS),
            mature=whole("mature", mature, 1, _limits.NOWCAST_PERIODS),
            order=whole("order", order, 0, _limits.NOWCAST_PERIODS),
        )

    @shows_options()
    def turning_points(
        self,
        lamb: Lambda = None,
        *,
        rule: Literal["bry-boschan", "kaiser-maravall"] = "bry-boschan",
        of: Literal["cycle", "series"] = "cycle",
        **options: Unpack[FilterOptions],
    ) -> pd.DataFrame:
        """The peaks and troughs of the cycle that the options describe.

        Parameters
        ----------
        rule : {"bry-boschan", "kaiser-maravall"}
            Bry-Boschan takes the extremes of half a year each way, with phases of at least half
            a year and cycles of at least 15 months. Kaiser and Maravall's peak is the value
            before two falls in a row, and their trough the value before two rises.
        of : {"cycle", "series"}
            "series" dates the data as they are: a cycle that you already have, or a level.

        Returns
        -------
        A row per turn: the series, ``date``, ``kind``, ``value``, and the ``duration`` (in
        periods) and ``amplitude`` of the phase that it ends.

        Examples
        --------
        >>> import pandas_hp
        >>> gdp = pandas_hp.datasets.us_macro()["gdp"]
        >>> gdp.hp.turning_points(log=True).set_index("date").tail(1).round(2)
                kind  value  duration  amplitude
        date
        2007Q4  peak   1.97       5.0       1.41
        """
        from pandas_hp._results.turns import turning_points

        what = one_of("of", of, ("cycle", "series"))
        return turning_points(self._cycles("turning_points", what, lamb, options), rule, what)

    @shows_options()
    def stylized_facts(
        self,
        lamb: Lambda = None,
        *,
        reference: Hashable | pd.Series | xr.DataArray = None,
        lags: int = 4,
        of: Literal["cycle", "series"] = "cycle",
        **options: Unpack[FilterOptions],
    ) -> pd.DataFrame:
        """The business-cycle table of the cycles that the options describe.

        Parameters
        ----------
        reference : label or series
            The series to compare with. In a long panel a column means each group's own, and a
            group means its series of the same column. A Series is filtered with the same options.
        lags : int
            How many leads and lags to show.
        of : {"cycle", "series"}
            With "series" the data are cycles already, and nothing is filtered.

        Returns
        -------
        A row per series: ``nobs``, ``sd``, ``relative_sd``, ``persistence`` (the first
        autocorrelation), ``corr(k)`` of the series at t + k with the reference at t, and
        ``chance_band``, which 95% of the correlations of two such but unrelated cycles stay within.

        Examples
        --------
        >>> import pandas_hp
        >>> us = pandas_hp.datasets.us_macro()[["gdp", "investment"]]
        >>> us.hp.stylized_facts(reference="gdp", lags=0, log=True)[["sd", "corr(0)"]].round(2)
                      sd  corr(0)
        gdp         1.54     1.00
        investment  7.19     0.91
        """
        from pandas_hp._results.facts import stylized_facts

        what = one_of("of", of, ("cycle", "series"))
        call = self._cycles("stylized_facts", what, lamb, options, keep=True)
        return stylized_facts(call, reference, lags)

    @shows_options()
    def response(
        self,
        lamb: Lambda = None,
        *,
        at: Date = -1,
        periods: ArrayLike | None = None,
        **options: Unpack[FilterOptions],
    ) -> pd.DataFrame:
        """The weights, gain and phase of the filter that the options describe, at one date.

        What the options estimate (lambda, a model's coefficients, the passes) is held at its
        estimate. Restricted values, forecasts and other equations add a term that has no weights.

        Parameters
        ----------
        at : date or int
            A date, or a position within each series: -1 is its last.
        periods : sequence of float, optional
            The periods, in observations, at which to give gain and phase.

        Returns
        -------
        A row per ``measure`` and ``lag`` or ``period``, with its ``value``. "trend_weight" and
        "cycle_weight" apply to the value `lag` periods before `at`; "growth_weight" is the cycle's
        weight on the change into that date. "gain" and "phase" (radians) are the trend's,
        "cycle_gain" and "cycle_phase" the cycle's. :func:`pandas_hp.plot.response` draws it.

        Examples
        --------
        >>> import pandas_hp
        >>> table = pandas_hp.datasets.us_macro()["gdp"].hp.response()
        >>> table.set_index("date").head(2)[["measure", "lag", "value"]].round(3)
                     measure  lag  value
        date
        2009Q3  trend_weight    0  0.201
        2009Q2  trend_weight    1  0.178
        """
        from pandas_hp._results.responses import response

        call = self._filter("response", lamb, options)
        if "nowcast" in call.options:
            raise conflict("nowcast", "response()", "it is not a filter of the latest release")
        return response(call, at, periods)
