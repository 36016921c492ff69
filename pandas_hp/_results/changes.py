"""Why the cycle moved between two rounds."""

from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any, Generic, TypeVar

import numpy as np
import pandas as pd

from pandas_hp._checks import conflict
from pandas_hp._core.analysis.changes import (
    NewFigures,
    OtherCycles,
    change_of,
    on_new_figures,
    parts_of_change,
)
from pandas_hp._core.fields import CHANGES
from pandas_hp._core.filters.bandpass import BandPass
from pandas_hp._core.filters.hp import HodrickPrescott
from pandas_hp._core.filters.protocol import Filter
from pandas_hp._core.job import Job
from pandas_hp._core.pipeline.run import Run
from pandas_hp._core.spans import ends
from pandas_hp._labels.call import Call
from pandas_hp._labels.containers.panel import Panel
from pandas_hp._labels.series_keys import series_keys
from pandas_hp._options import Options
from pandas_hp._results.alignment import aligned, differing_options, share_a_series
from pandas_hp._results.base import Result
from pandas_hp._results.estimates import estimates_anything, estimates_of
from pandas_hp._results.summary import at_rows, dated_table
from pandas_hp._results.views import as_frame
from pandas_hp._typing import Array
from pandas_hp.errors import OptionError

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Data = TypeVar("Data")


def _latest(run: Run) -> dict[str, Array]:
    parts = parts_of_change(run)
    rows = ends(~np.isnan(parts["total"]) & run.sample.within())[1]
    return {"date": rows} | {name: at_rows(values, rows) for name, values in parts.items()}


class Changes(Result, Generic[Data]):
    """The change in the cycle since an earlier result, from :meth:`Decomposition.changes_since`.

    ``total = revised_data + new_data + reestimation``. Each is shaped like the new data, and is
    missing at the dates and for the series that the earlier result had no cycle for.
    """

    def _field(self, name: str) -> Data:
        return self._call.field(name, partial(change_of, name))

    @property
    def total(self) -> Data:
        """Today's cycle less the earlier one."""
        return self._field("total")

    @property
    def revised_data(self) -> Data:
        """What the new figures for the old dates do, under the old estimates."""
        return self._field("revised_data")

    @property
    def new_data(self) -> Data:
        """What the new dates add to that, with any change in forecasts, weights or ``z``."""
        return self._field("new_data")

    @property
    def reestimation(self) -> Data:
        """What is left: the effect of the new estimates."""
        return self._field("reestimation")

    def to_frame(self) -> pd.DataFrame:
        """The total and its parts side by side, as in :meth:`Decomposition.to_frame`."""
        return as_frame(self._call, {name: partial(change_of, name) for name in CHANGES})

    def plot(self, **style: Any) -> "Figure":
        """Draw the parts as stacked bars; see :func:`pandas_hp.plot.changes`."""
        from pandas_hp._plotting import figures

        return figures.changes(self._call, **style)

    def _overview(self) -> pd.DataFrame:
        return dated_table(self._call, _latest)


def changes_between(now: Call, before: Call) -> Changes[Any]:
    if not now.job.has(HodrickPrescott, BandPass):
        why = "its coefficients cannot be held, so their part of the change is unknown"
        raise conflict(now.job.get(Filter).name, "changes_since()", why)
    if any(panel.has_own_times for call in (now, before) for panel in call.source.panels):
        why = "the groups have their own times. Compare one group at a time"
        raise conflict("uneven", "changes_since()", why)
    for name in differing_options(now, before):
        raise OptionError(
            f"The two results differ in {name}, so the change is not one of data or estimates. "
            "Make both with the same options, or set them side by side with pandas_hp.compare."
        )
    if not share_a_series(now, before):
        raise OptionError(
            "The two results have no series in common. Give the series the same names in both."
        )
    if not estimates_anything(before.job):
        held_before = held_now = Options()
    elif before.job.one_sided:
        why = "each date has estimates of its own. Give the parameters, so that none is estimated"
        raise conflict("one_sided", "changes_since()", why)
    else:
        old = renamed = estimates_of(before)
        if now.source.is_single and before.source.is_single:
            keys = series_keys(now.source.panels[0])
            renamed = replace(old, _series=dict(zip(keys, old._series.values(), strict=False)))
        held_before, held_now = ({"estimates": one, "refit": False} for one in (old, renamed))
    revised = before.varied(partial(_with_figures, now), on_new_figures, **held_before)
    call = now.varied(partial(_with_cycles, (before, revised, now)), **held_now)
    call.described = now.described
    call.prepare()
    return Changes(call)


def _with_figures(now: Call, panel: Panel, options: Options, job: Job) -> Job:
    return job.having(NewFigures(aligned(now, "observed", panel, job.rows)))


def _with_cycles(calls: tuple[Call, ...], panel: Panel, options: Options, job: Job) -> Job:
    return job.having(OtherCycles(*(aligned(call, "cycle", panel, job.rows) for call in calls)))
