"""The parts of a series, computed when they are asked for."""

from collections.abc import Hashable, Sequence
from typing import Any, Generic, Literal, TypeVar

import numpy as np
import pandas as pd
import xarray as xr

from pandas_hp._checks import one_of
from pandas_hp._core.analysis.revision_errors import revision_duration
from pandas_hp._core.fields import DECOMPOSITION
from pandas_hp._core.inputs.forecasts import Forecasts
from pandas_hp._core.inputs.models import ModelChoice
from pandas_hp._core.inputs.preparation import Extension
from pandas_hp._core.pipeline.batch import FieldSource
from pandas_hp._core.pipeline.report import restriction_moves, smoothness
from pandas_hp._core.pipeline.run import Run
from pandas_hp._core.smoothing.restrictions import Restrictions
from pandas_hp._core.smoothing.smoothness import Smoothness
from pandas_hp._estimates import Estimates
from pandas_hp._labels.computation import Computation
from pandas_hp._lazy import lazy
from pandas_hp._option_types import Date, Dates, Duration, Releases
from pandas_hp._plotting import figures
from pandas_hp._results import facts, turns
from pandas_hp._results.bands import Bands, bands, choose_band
from pandas_hp._results.base import Result, require, ruled_out_by
from pandas_hp._results.changes import Changes, changes_between
from pandas_hp._results.estimates import estimates_of
from pandas_hp._results.fitted import checked_report, labelled_models
from pandas_hp._results.overview import latest_values
from pandas_hp._results.regression import regression
from pandas_hp._results.revisions import Revisions, replayed
from pandas_hp._results.summary import summary
from pandas_hp._results.trend_at import trend_at
from pandas_hp._results.views import Sources, as_dataset, as_frame
from pandas_hp._typing import Floats, Ints

Data = TypeVar("Data")
BandKind = Literal["calibrated", "revision", "filter"]

_PARTS = "observed", "trend", "cycle"
_REMOVED = "trendcycle", "seasonal", "irregular"


def _adjusted(run: Run) -> Floats:
    values, seasonal = run.sample.values, run.field("seasonal")
    factor = np.exp(np.where(run.job.log, -seasonal / 100, 0))
    return np.where(run.job.log, values * factor, values - seasonal)


def _percent_gap(run: Run) -> Floats:
    cycle, trend, log = run.field("cycle"), run.field("trend"), run.job.log
    has_no_meaning = (trend <= 0) & ~np.isnan(cycle)
    for column in np.flatnonzero(has_no_meaning.any(axis=0)):
        row = int(has_no_meaning[:, column].argmax())
        why = " is not positive, so percent_gap is missing there. Use cycle for such a series"
        run.findings.doubt(column, "the trend at ", row, why)
    ratio = cycle / np.where(trend > 0, trend, np.nan)
    return 100 * np.where(log, np.expm1(np.where(log, cycle, 0) / 100), ratio)


_DERIVED = {"adjusted": _adjusted, "percent_gap": _percent_gap}
# The edges of the default bands, and what each is an edge of.
_EDGES = {
    **dict.fromkeys(("lower", "upper"), "cycle"),
    **dict.fromkeys(("trend_lower", "trend_upper"), "trend"),
    **dict.fromkeys(("growth_lower", "growth_upper"), "growth"),
}


class Decomposition(Result, Generic[Data]):
    """The trend, the cycle and what goes with them, from ``decompose`` or another filter.

    ``observed = trend + cycle + seasonal + irregular``. Under ``log=True``, ``observed``, ``trend``
    and ``trendcycle`` are in the data's units, all else is in percent, and the left side is
    ``100 * ln(observed / trend)``. Each part is shaped like the input and computed when asked for.

    Examples
    --------
    >>> import pandas_hp
    >>> gdp = pandas_hp.datasets.us_macro()["gdp"]
    >>> gdp.hp.decompose(log=True).to_frame().tail(1).round(2)
             observed     trend  cycle
    quarter
    2009Q3   12990.34  13331.18  -2.59
    """

    def _field(self, name: str) -> Data:
        require(self._call, name)
        return self._call.field(name)

    @property
    def observed(self) -> Data:
        """The data. Missing past the sample."""
        return self._field("observed")

    @property
    def trend(self) -> Data:
        """The trend, in the data's units. Missing dates inside a series have one too."""
        return self._field("trend")

    @property
    def cycle(self) -> Data:
        """What was filtered, less the trend. Missing dates have none."""
        return self._field("cycle")

    @property
    def trendcycle(self) -> Data:
        """The trend and the cycle together, in the data's units."""
        return self._field("trendcycle")

    @property
    def seasonal(self) -> Data:
        """The seasonal pattern that ``input`` removed; zero if none was."""
        return self._field("seasonal")

    @property
    def calendar(self) -> Data:
        """The effects of ``Arima(calendar=)``, which are a part of ``seasonal``."""
        return self._field("calendar")

    @property
    def irregular(self) -> Data:
        """All else that was removed: noise, removed outliers, expected data revisions."""
        return self._field("irregular")

    @property
    def adjusted(self) -> Data:
        """The data without ``seasonal``, in the data's units."""
        return self._call.field("adjusted", _adjusted)

    @property
    def percent_gap(self) -> Data:
        """The cycle in percent of the trend, as institutions publish it.

        Under ``log=True`` it is ``100 * (exp(cycle / 100) - 1)``, else ``100 * cycle / trend``.
        """
        return self._call.field("percent_gap", _percent_gap)

    @property
    def explained(self) -> Data:
        """The joint effect of the regressors in ``exog``, which is a part of ``cycle``."""
        return self._field("explained")

    @property
    def regression(self) -> pd.DataFrame:
        """A row per series and regressor in ``exog``: ``name``, ``coef``, ``se`` and ``t``.

        With ``noise="ar"`` the standard errors allow for a persistent cycle.
        """
        return regression(self._call)

    @property
    def growth(self) -> Data:
        """The trend's change since the date before, per year (per step if undated)."""
        return self._field("growth")

    @property
    def weights(self) -> Data:
        """Each observation's final weight, after ``robust`` or ``envelope``."""
        return self._field("weights")

    @property
    def trend_se(self) -> Data:
        """The trend's standard error under the filter's own model (Schlicht 2004).

        That model takes the cycle for white noise, so for a business cycle this is too small,
        unless ``noise="ar"``. Forecasts do not count as observations. The Beveridge-Nelson filter
        has its authors' error.
        """
        return self._field("trend_se")

    @property
    def growth_se(self) -> Data:
        """The standard error of ``growth``, under the same assumptions as ``trend_se``."""
        return self._field("growth_se")

    @property
    def revision_se(self) -> Data:
        """How far each date's cycle may still move as data arrive (Kaiser and Maravall 1999).

        It comes from the series' ARIMA ``model`` and the filter actually used. It takes the
        parameters as known and the published data as final. Under ``extend="ensemble"`` it comes
        from the ensemble's own errors, unless ``model`` is given or ``input`` uses one.
        """
        return self._field("revision_se")

    @property
    def revision_duration(self) -> Any:
        """Per series, the periods until 95% of the last date's revision variance is gone."""
        require(self._call, "revision_se")
        return self._call.per_series(revision_duration, "revision_duration")

    @property
    def lamb(self) -> Any:
        """The lambda used: a float for one series, else one per series."""
        if not self._call.job.has(Smoothness):
            return None
        return self._call.per_series(smoothness, "lamb")

    @property
    def model(self) -> Any:
        """Each series' fitted ARIMA model, as in :attr:`ArimaFit.model`; None if there is none.

        Under ``one_sided`` it is that of the last date.
        """
        return labelled_models(self._call) if self._call.job.has(ModelChoice) else None

    @lazy
    def _report(self) -> pd.DataFrame:
        return checked_report(self._call)

    @property
    def report(self) -> pd.DataFrame:
        """A row per series: its sample, its filter, and anything replaced or skipped.

        ``status`` is "ok", "empty", "short", "failed", or "partial" where a one-sided filter
        failed at some dates. Under ``one_sided``, estimates are those of the last date.
        """
        return self._report.copy()

    @property
    def restrictions(self) -> pd.DataFrame:
        """A row per series and restriction: its target, and the value before and after."""

        def moves(computation: Computation) -> tuple[Ints, dict[str, Any]]:
            panel, restrictions = computation.panel, computation.job.find(Restrictions)
            rules = () if restrictions is None else restrictions.rules
            empty = dict.fromkeys(("target", "before", "after"), np.zeros((0, panel.count)))
            found = computation.gather(restriction_moves) if rules else empty
            ids, which = np.nonzero(~np.isnan(found["before"].T))
            spans = [(rule.first_named, rule.last) for rule in rules]
            first, last = np.array(spans, np.int64).reshape(-1, 2)[which].T
            columns = {
                "kind": [rules[index].kind for index in which],
                "first": panel.labels_at(first, ids),
                "last": panel.labels_at(last, ids),
                **{name: values[which, ids] for name, values in found.items()},
            }
            return ids, {**columns, "moved": columns["after"] - columns["before"]}

        return self._call.tidy(moves)

    def bands(
        self,
        level: float = 0.95,
        kind: BandKind | None = None,
        *,
        of: Literal["cycle", "trend", "growth"] = "cycle",
    ) -> Bands[Data]:
        """An interval around the cycle, the trend or its growth.

        Parameters
        ----------
        level : float
            The probability that it covers.
        kind : {"calibrated", "revision", "filter"}, optional
            The first two say how far the cycle may still move: "calibrated" is fitted to the
            revisions of real series, and "revision" comes from the model's ``revision_se``.
            "filter" comes from ``trend_se``, which takes the cycle for white noise, and is too
            narrow for a business cycle. The default is "calibrated", which needs five years of
            data. It is "filter" for a straight line, and under ``multivariate``, ``uneven`` and
            ``beveridge_nelson``.
        of : {"cycle", "trend", "growth"}
            The last two come from ``trend_se`` and ``growth_se``, so their kind is "filter". The
            trend's edges are in the data's units.
        """
        return bands(self._call, level, kind, of)

    def _default_fields(self) -> tuple[str, ...]:
        job = self._call.job
        # Forecasts and extensions only append, unless the model takes effects out.
        removes = not job.without(Forecasts, Extension).filters_the_data or (
            job.uses_model and job.get(ModelChoice).removes
        )
        return (*_PARTS, *_REMOVED) if removes else _PARTS

    def _sources(self, fields: Sequence[str] | None) -> Sources:
        if fields is None:
            fields = self._default_fields()
        known = [*DECOMPOSITION, *_DERIVED, *_EDGES]
        sources: dict[str, FieldSource] = {}
        for asked in [fields] if isinstance(fields, str) else fields:
            name = one_of("fields", asked, known)
            if name in _EDGES:
                band = choose_band(self._call, of=_EDGES[name])
                require(self._call, band.needs)
                sources[name] = band.lower if name.endswith("lower") else band.upper
            else:
                require(self._call, name)
                sources[name] = _DERIVED.get(name, name)
        return sources

    def to_frame(self, fields: Sequence[str] | None = None) -> pd.DataFrame:
        """The parts side by side, indexed by date and any groups.

        Several columns give two column levels, the part first. By default the parts are
        ``observed``, ``trend`` and ``cycle``, and the other three if anything was removed.
        `fields` names any parts. ``lower`` and ``upper`` are the edges of the default
        :meth:`bands`, and ``trend_lower`` and ``trend_upper`` those of ``bands(of="trend")``.
        """
        return as_frame(self._call, self._sources(fields))

    def to_dataset(self, fields: Sequence[str] | None = None) -> xr.Dataset:
        """The parts as a Dataset's variables. Those of a Dataset are named like "sst_trend"."""
        return as_dataset(self._call, self._sources(fields))

    def summary(self, *, level: float = 0.95, kind: BandKind | None = None) -> pd.DataFrame:
        """A row per series, at its last ``date``: ``cycle``, ``lower``, ``upper`` and ``growth``.

        ``year_ago`` is today's estimate of the cycle a year earlier. `level` and `kind` are as for
        :meth:`bands`. The column ``band`` names the kind, or is "none" for a filter without one.
        """
        band = choose_band(self._call, level, kind)
        if kind is not None:
            require(self._call, band.needs)
        return summary(self._call, None if ruled_out_by(self._call, band.needs) else band)

    def trend_at(
        self,
        times: Date | Dates,
        *,
        of: Literal["trend", "growth", "trend_se"] = "trend",
        max_gap: Duration | None = None,
        extrapolate: bool = True,
    ) -> Data:
        """The trend at other times, between the observations or beyond them.

        Parameters
        ----------
        times : dates, or numbers on the data's axis
        of : {"trend", "growth", "trend_se"}
        max_gap : duration, or number in the axis's units
            Give NaN between two observations that lie further apart than this.
        extrapolate : bool
            Whether to continue the trend outside each series, as a straight line for order 2.

        Examples
        --------
        >>> import pandas as pd
        >>> import pandas_hp
        >>> depths = pd.Series([1.0, 2.0, 4.0, 8.0], index=[0, 1, 3, 7])
        >>> depths.hp.decompose(10, uneven=True).trend_at([2, 10]).round(6).tolist()
        [3.0, 11.0]
        """
        return trend_at(self._call, times, of, max_gap, extrapolate)

    @property
    def estimates(self) -> Estimates:
        """All that was estimated, to be stored or passed as ``estimates=``. It is computed now.

        Under ``one_sided`` they are those of the last date.
        """
        return estimates_of(self._call)

    def changes_since(self, previous: "Decomposition[Any]") -> Changes[Data]:
        """Why the cycle differs from that of an earlier result.

        The change is made in four steps: new figures for the old dates (``revised_data``), new
        dates and forecasts (``new_data``), new estimates (``reestimation``), and new restrictions,
        breaks, lambda or other options (``judgement``). The two results must agree in ``log`` and
        in frequency.
        """
        if not isinstance(previous, Decomposition):
            raise TypeError(f"previous must be a Decomposition, not {type(previous).__name__}.")
        return changes_between(self._call, previous._call)

    def revisions(
        self, *, start: Date = None, vintages: Releases = None, forecasts: Releases = None
    ) -> Revisions[Data]:
        """Replay the filter that made this result; see :meth:`HPAccessor.revisions`."""
        return replayed(self._call, start, vintages, forecasts)

    def turning_points(
        self, *, rule: Literal["bry-boschan", "kaiser-maravall"] = "bry-boschan"
    ) -> pd.DataFrame:
        """The cycle's peaks and troughs; see :meth:`HPAccessor.turning_points`."""
        return turns.turning_points(self._call, rule, "cycle")

    def stylized_facts(
        self, *, reference: Hashable | pd.Series | xr.DataArray = None, lags: int = 4
    ) -> pd.DataFrame:
        """The business-cycle table; see :meth:`HPAccessor.stylized_facts`."""
        return facts.stylized_facts(self._call, reference, lags)

    plot = figures.as_method(figures.decomposition)

    def _overview(self) -> pd.DataFrame:
        return latest_values(self._call)

    def _footer(self) -> str:
        call = self._call
        names = [*self._default_fields(), "growth", "percent_gap", "trend_se"]
        if choose_band(call).needs == "revision_se":
            names.append("revision_se")
        if "input" in call.options:
            names.append("adjusted")
        names = [name for name in names if not ruled_out_by(call, name)]
        if "exog" in call.options:
            names += ["explained", "regression"]
        return f"Parts: {', '.join(names)}.\nSee also summary(), bands(), report and plot()."
