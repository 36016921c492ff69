"""The parts of a series, computed when they are asked for."""

from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING, Any, Generic, Literal, TypeVar

import numpy as np
import pandas as pd
import xarray as xr

from pandas_hp._checks import one_of
from pandas_hp._core.analysis.revision_errors import revision_to_come
from pandas_hp._core.fields import DECOMPOSITION
from pandas_hp._core.inputs.forecasts import Forecasts
from pandas_hp._core.inputs.models import ModelChoice
from pandas_hp._core.inputs.preparation import Extension
from pandas_hp._core.pipeline.report import restriction_moves, smoothness
from pandas_hp._core.pipeline.run import Run
from pandas_hp._core.smoothing.restrictions import Restrictions
from pandas_hp._core.smoothing.smoothness import Smoothness
from pandas_hp._labels.computation import Computation
from pandas_hp._lazy import lazy
from pandas_hp._results import facts, tables, turns
from pandas_hp._results.bands import Bands, bands
from pandas_hp._results.base import Result, require
from pandas_hp._results.fitted import labelled_models
from pandas_hp._results.revisions import Revisions, replayed
from pandas_hp._typing import Array, Ints

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Data = TypeVar("Data")

_PARTS = "observed", "trend", "cycle"
_REMOVED = "trendcycle", "seasonal", "irregular"


def _duration(run: Run) -> dict[str, Array]:
    latest, _ = run.latest()
    duration = revision_to_come(latest).duration
    run.findings.partial = latest.findings.partial | run.findings.partial
    return {"revision_duration": duration}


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
        """The trend, in the data's units. Holes have one."""
        return self._field("trend")

    @property
    def cycle(self) -> Data:
        """What was filtered, less the trend. Holes have none."""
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
    def growth(self) -> Data:
        """The trend's change since the date before, per year (per step if undated)."""
        return self._field("growth")

    @property
    def weights(self) -> Data:
        """Each observation's weight in the end, after ``robust`` or ``envelope``."""
        return self._field("weights")

    @property
    def trend_se(self) -> Data:
        """The trend's standard error under the filter's own model (Schlicht 2004).

        That model takes the cycle for white noise, so for a business cycle this is too small.
        Forecasts do not count as evidence. The Beveridge-Nelson filter has its authors' error.
        """
        return self._field("trend_se")

    @property
    def growth_se(self) -> Data:
        """The standard error of ``growth``, on the terms of ``trend_se``."""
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
        return self._call.per_series(_duration, "revision_duration")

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
        return self._call.report()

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
                "first": panel.axis.labels_at(first),
                "last": panel.axis.labels_at(last),
                **{name: values[which, ids] for name, values in found.items()},
            }
            return ids, {**columns, "moved": columns["after"] - columns["before"]}

        return self._call.tidy(moves)

    def bands(
        self,
        level: float = 0.95,
        kind: Literal["calibrated", "revision", "filter"] | None = None,
        *,
        of: Literal["cycle", "trend", "growth"] = "cycle",
    ) -> Bands[Data]:
        """An interval around the cycle, the trend or its growth.

        Parameters
        ----------
        level : float
            The probability that it covers.
        kind : {"calibrated", "revision", "filter"}, optional
            The first two say how far the cycle may still move: "calibrated" as often as real
            series bear out, and "revision" by the model's own ``revision_se``. "filter" comes from
            ``trend_se``. The default is "calibrated" under ``extend="ensemble"``, else "revision".
        of : {"cycle", "trend", "growth"}
            The last two come from ``trend_se`` and ``growth_se``, so their kind is "filter". The
            trend's edges are in the data's units.
        """
        return bands(self._call, level, kind, of)

    def _names(self, fields: Sequence[str] | None) -> Sequence[str]:
        if fields is None:
            job = self._call.job
            # Forecasts and extensions only append, unless the model takes effects out.
            removes = not job.without(Forecasts, Extension).filters_the_data or (
                job.uses_model and job.get(ModelChoice).removes
            )
            return (*_PARTS, *_REMOVED) if removes else _PARTS
        names = [
            one_of("fields", name, DECOMPOSITION)
            for name in ([fields] if isinstance(fields, str) else fields)
        ]
        for name in names:
            require(self._call, name)
        return names

    def to_frame(self, fields: Sequence[str] | None = None) -> pd.DataFrame:
        """The parts side by side, indexed by date and any groups.

        Several columns give two column levels, the part first. By default the parts are
        ``observed``, ``trend`` and ``cycle``, and the other three if anything was removed.
        """
        call = self._call
        if not call.source.is_pandas:
            dataset, kept = self.to_dataset(fields), call.source.dataset
            passed = [] if kept is None else [name for name in dataset if name in kept]
            dataset = dataset.reset_coords(drop=True).drop_vars(passed)
            return dataset[list(dataset)].to_dataframe()
        names = self._names(fields)
        parts = [
            restore(keyed=True)
            for name in names
            for restore in call.each(
                partial(call.restorer, name=name, source=None, horizon=call.horizon)
            )
        ]
        side_by_side = [part.reset_index(drop=True) for part in parts]
        return pd.concat(side_by_side, axis=1, keys=names).set_axis(parts[0].index)

    def to_dataset(self, fields: Sequence[str] | None = None) -> xr.Dataset:
        """The parts as a Dataset's variables. Those of a Dataset are named like "sst_trend"."""
        return tables.as_dataset(self._call, self._names(fields))

    def revisions(
        self, *, start: Any = None, vintages: Any = None, forecasts: Any = None
    ) -> Revisions[Data]:
        """Replay the filter that made this result; see :meth:`HPAccessor.revisions`."""
        return replayed(self._call, start, vintages, forecasts)

    def turning_points(self, *, rule: str = "bry-boschan") -> pd.DataFrame:
        """The cycle's peaks and troughs; see :meth:`HPAccessor.turning_points`."""
        return turns.turning_points(self._call, rule, "cycle")

    def stylized_facts(self, *, reference: Any = None, lags: int = 4) -> pd.DataFrame:
        """The business-cycle table; see :meth:`HPAccessor.stylized_facts`."""
        return facts.stylized_facts(self._call, reference, lags)

    def plot(self, **style: Any) -> "Figure":
        """Draw the trend above the cycle; see :func:`pandas_hp.plot.decomposition`."""
        from pandas_hp._plotting import figures

        return figures.decomposition(self._call, **style)

    def _overview(self) -> pd.DataFrame:
        return self._report
