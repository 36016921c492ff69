"""How estimates at the end of the sample were revised."""

from dataclasses import replace
from functools import partial
from operator import methodcaller
from typing import Any, Generic, TypeVar

import numpy as np
import pandas as pd
import xarray as xr

from pandas_hp import _limits
from pandas_hp._checks import conflict, whole
from pandas_hp._core.analysis import revision_history as history
from pandas_hp._core.inputs.forecasts import Forecasts
from pandas_hp._core.job import Job
from pandas_hp._labels.call import Call
from pandas_hp._labels.computation import Computation
from pandas_hp._labels.containers.arrays import ArrayPanel
from pandas_hp._labels.containers.panel import Panel
from pandas_hp._labels.containers.snapshot import snapshot
from pandas_hp._labels.options.resolve import RESOLVERS
from pandas_hp._labels.options.vintages import past_forecasts_for, releases_for
from pandas_hp._option_types import Date, Releases
from pandas_hp._options import Options
from pandas_hp._plotting import figures
from pandas_hp._results.base import Result
from pandas_hp._results.turns import turning_rule
from pandas_hp.errors import LimitError

Data = TypeVar("Data")

_SUMMARY = {
    "nobs": np.int64,
    **dict.fromkeys(("mean", "rmse", "noise_to_signal", "sign_agreement", "correlation"), float),
    **dict.fromkeys(("turns", "missed_turns", "false_turns"), np.int64),
}


class Revisions(Result, Generic[Data]):
    """The cycle as first estimated against the cycle as estimated today.

    The last years of ``final`` will themselves be revised, so statistics that include them
    understate the revisions.

    Examples
    --------
    >>> import pandas_hp
    >>> gdp = pandas_hp.datasets.us_macro()["gdp"]
    >>> round(gdp.hp.revisions(start="1970", log=True).rmse, 2)
    1.5
    """

    _vintages: Releases

    @property
    def concurrent(self) -> Data:
        """Each date's cycle as first estimated, from the data or the release that ended then."""
        return self._call.field("concurrent", methodcaller("concurrent"))

    @property
    def final(self) -> Data:
        """The cycle from all of today's data, with the same options."""
        return self._call.field("final", methodcaller("final"))

    @property
    def rmse(self) -> Any:
        """The root mean square of ``final - concurrent``, per series."""
        return self._call.per_series(history.rmse, "rmse")

    def _triangle(self, computation: Computation) -> pd.DataFrame | xr.DataArray:
        panel, axis = computation.panel, computation.panel.axis
        if self._vintages is None:
            releases = axis.labels_at(np.arange(computation.job.first_replayed, axis.rows))
        else:
            releases = releases_for(panel, self._vintages, "vintages")[1].index
        releases = releases.rename("release")
        cells = axis.rows * len(releases)
        if cells * (1 if panel.is_lazy else panel.count) > _limits.TRIANGLE_CELLS:
            raise LimitError(
                f"The triangle would have {cells * panel.count:,} cells; the limit is "
                f"{_limits.TRIANGLE_CELLS:,}. Pass a later start=, or fewer series."
            )
        values = computation.field(methodcaller("triangle", len(releases)), cells)
        rows = np.flatnonzero(axis.label_of_row >= 0)
        dates = axis.labels_at(rows)
        if isinstance(panel, ArrayPanel):
            values = values.reshape(axis.rows, len(releases), *panel.shape)[rows]
            grid = panel.restore_table({"release": np.zeros(panel.count)})["release"]
            coords = {panel.dim: dates.rename(panel.dim), "release": releases}
            array = xr.DataArray(values, coords, (panel.dim, "release", *grid.dims))
            array.attrs, array.encoding = grid.attrs, grid.encoding
            return array.assign_coords(grid.coords)
        values = values.reshape(axis.rows, len(releases), panel.count)[rows]
        if panel.is_single:
            return pd.DataFrame(values[:, :, 0], dates, releases)
        keys = panel.index.repeat(len(releases))
        levels = [keys.get_level_values(level) for level in range(keys.nlevels)]
        columns = pd.MultiIndex.from_arrays(
            [*levels, releases[np.tile(range(len(releases)), panel.count)]]
        )
        return pd.DataFrame(values.transpose(0, 2, 1).reshape(len(rows), -1), dates, columns)

    @property
    def triangle(self) -> Any:
        """Every estimate of every date: dates down the rows, a column per release.

        A panel has the series as the outer column level; xarray data gain a dimension
        ``release``. It is built anew each time it is asked for.
        """
        return self._call.source.join_per_series(self._call.each(self._triangle))

    def summary(self, *, rule: str | None = None, tolerance: int | None = None) -> Any:
        """A row per series: the size of the revisions, and their effect on signs and turns.

        ``mean`` and ``rmse`` are of ``final - concurrent``; ``noise_to_signal`` is ``rmse`` over
        the final cycle's standard deviation; ``sign_agreement`` is the share of dates with the
        same sign. Of the final cycle's ``turns``, ``missed_turns`` have no matching turn in the
        concurrent cycle; ``false_turns`` of the concurrent cycle have none in the final one.

        Parameters
        ----------
        rule : {"bry-boschan", "kaiser-maravall"}, optional
            How turns are dated. By default Bry-Boschan, if the frequency is known.
        tolerance : int, optional
            How many periods apart two turns may be and still match. By default half a year.
        """
        per_year = self._call.job.per_year
        rule = rule or ("bry-boschan" if per_year else "kaiser-maravall")
        rule = turning_rule(rule, self._call.source.panels[0])
        half_year = max(1, round((per_year or 4) / 2))
        apart = whole("tolerance", half_year if tolerance is None else tolerance, 0)
        return self._call.table(partial(history.summary, rule=rule, tolerance=apart), _SUMMARY)

    plot = figures.as_method(figures.revisions)

    def _overview(self) -> pd.DataFrame:
        table = self.summary()
        if isinstance(table, xr.Dataset):
            table = table.reset_coords(drop=True)
            return (table if table.dims else table.expand_dims("series")).to_dataframe()
        return table


def _one_sided(
    start: Date, vintages: Releases, forecasts: Releases, panel: Panel, options: Options, job: Job
) -> Job:
    # Each release has its own forecasts, in place of today's.
    job = replace(
        job.without(Forecasts), one_sided=True, first_replayed=panel.axis.first_row(start)
    )
    if vintages is None:
        return job
    tables, dates = releases_for(panel, vintages, "vintages")
    if forecasts is None:
        return job.having(history.Vintages(tables))
    past = past_forecasts_for(panel, forecasts, dates)
    rows = max([job.rows, *(one.last_row(slice(None)) + 1 for one in past if one is not None)])
    panel.check_reach(rows, "forecasts")
    job = replace(job, rows=rows, period=max(job.period, panel.axis.calendar.period))
    if "input" in options:
        # An adjustment must know the seasons of the added rows.
        job = RESOLVERS["input"](panel, options, job)
    return job.having(history.Vintages(tables, past, options.get("forecasts_as", "level")))


def replayed(call: Call, start: Date, vintages: Releases, forecasts: Releases) -> Revisions[Any]:
    """The history of a result's filter, on today's data cut short or on actual releases."""
    why = "it replays what was known at each date"
    if "horizon" in call.options:
        raise conflict("horizon", "revisions()", why)
    if "forecasts" in call.options and forecasts is None:
        way_out = "Leave today's forecasts out, or pass past ones with vintages= and forecasts="
        raise conflict("forecasts", "revisions()", f"{why}. {way_out}")
    if vintages is None and (forecasts is not None or "nowcast" in call.options):
        name = "nowcast" if forecasts is None else "forecasts"
        raise conflict(name, "revisions()", f"{why}, so {name} needs vintages=")
    vintages, forecasts = snapshot(vintages), snapshot(forecasts)
    replay = call.varied(partial(_one_sided, start, vintages, forecasts), history.History)
    replay.prepare()
    return Revisions(replay, _vintages=vintages)
