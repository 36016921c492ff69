"""Why the cycle moved between two rounds."""

from collections.abc import Sequence
from functools import partial
from operator import methodcaller
from typing import Any, Generic, TypeVar

import numpy as np
import pandas as pd

from pandas_hp._checks import conflict
from pandas_hp._core.analysis.changes import (
    STEPS,
    Cycles,
    OtherRound,
    change_of,
    on_new_dates,
    on_old_dates,
    parts_of_change,
)
from pandas_hp._core.inputs.forecasts import Forecasts
from pandas_hp._core.job import Job, ReplayPart
from pandas_hp._core.pipeline.run import Run
from pandas_hp._core.smoothing.restrictions import Restrictions
from pandas_hp._core.spans import at_rows, ends
from pandas_hp._estimates import Record
from pandas_hp._labels.call import Call
from pandas_hp._labels.computation import Computation
from pandas_hp._labels.containers.panel import Panel, dates_at
from pandas_hp._labels.options.estimates import holding, same_frequency
from pandas_hp._labels.series_keys import records_of
from pandas_hp._options import Options
from pandas_hp._plotting import figures
from pandas_hp._results.alignment import aligned, in_shape_of, matches
from pandas_hp._results.base import Result
from pandas_hp._results.earlier_filter import EarlierFilter
from pandas_hp._results.estimates import estimates_anything, records_in
from pandas_hp._results.views import as_frame
from pandas_hp._typing import Array
from pandas_hp.errors import OptionError

Data = TypeVar("Data")


def _summary(run: Run) -> dict[str, Array]:
    cycles, parts = run.job.get(Cycles), parts_of_change(run)
    previous, current = cycles.values[0], cycles.values[len(STEPS)]
    date = ends(~np.isnan(parts["total"] + cycles.old_data))[1]
    latest_date = ends(~np.isnan(current + run.sample.x))[1]
    return {
        "date": date,
        "previous": at_rows(previous, date),
        **{name: at_rows(parts[name], date) for name in STEPS},
        "current": at_rows(current, date),
        "latest_date": latest_date,
        "latest": at_rows(current, latest_date),
    }


class Changes(Result, Generic[Data]):
    """The change in the cycle since an earlier result, from :meth:`Decomposition.changes_since`.

    ``total = revised_data + new_data + reestimation + judgement``. Each is shaped like the new
    data, and is missing at the dates and for the series that the earlier result had no cycle for.
    """

    def _field(self, name: str) -> Data:
        return self._call.field(name, partial(change_of, name))

    @property
    def total(self) -> Data:
        """Today's cycle less the earlier one."""
        return self._field("total")

    @property
    def revised_data(self) -> Data:
        """The effect of new figures for the old dates, under the old estimates and options."""
        return self._field("revised_data")

    @property
    def new_data(self) -> Data:
        """The effect of dates added or dropped, and of new forecasts, regressors and ``z``."""
        return self._field("new_data")

    @property
    def reestimation(self) -> Data:
        """The effect of the new estimates, still under the old options."""
        return self._field("reestimation")

    @property
    def judgement(self) -> Data:
        """The effect of changed restrictions, breaks, lambda and other options."""
        return self._field("judgement")

    @property
    def forecasts(self) -> Data:
        """The part of ``new_data`` that comes from changed forecasts.

        The old forecasts move with any revision of the old last observation.
        """
        return self._field("forecasts")

    def summary(self) -> pd.DataFrame:
        """A row per series, at the earlier result's last ``date``.

        ``previous`` and the four parts add up to ``current``, today's cycle at that date.
        ``latest`` is today's cycle at today's ``latest_date``.
        """

        def table(computation: Computation) -> pd.DataFrame:
            panel, found = computation.panel, computation.gather(_summary)
            for name in found.keys() & {"date", "latest_date"}:
                found[name] = dates_at(panel, found[name])
            return pd.DataFrame(found, panel.index.view())

        return self._call.by_series(table)

    def to_frame(self) -> pd.DataFrame:
        """The total and its four parts side by side, as in :meth:`Decomposition.to_frame`."""
        return as_frame(self._call, {name: partial(change_of, name) for name in ("total", *STEPS)})

    plot = figures.as_method(figures.changes)

    def _overview(self) -> pd.DataFrame:
        return self.summary()


def _check_comparable(now: Call, before: Call) -> None:
    def differ(name: str) -> OptionError:
        return OptionError(
            f"The two results differ in {name}, so one cycle is no revision of the other. "
            "Make both alike, or set them side by side with pandas_hp.compare."
        )

    if any(panel.has_own_times for call in (now, before) for panel in call.source.panels):
        why = "the groups have their own times. Compare one group at a time"
        raise conflict("uneven", "changes_since()", why)
    if now.options.get("uneven") != before.options.get("uneven"):
        raise differ("uneven")
    if not same_frequency(now.job.per_year, before.job.per_year):
        raise differ("freq")
    found = [(one, list(matches(before, now, one.panel))) for one in now.computations]
    if not any(matched for _, matched in found):
        raise OptionError(
            "The two results have no series in common. Give the series the same names in both."
        )
    for computation, matched in found:
        if len(matched) > 1:
            raise differ("the layout of the data")
        for earlier, _, columns in matched:
            then = np.resize(earlier.job.log, earlier.panel.count)[columns]
            if (then != computation.job.log)[columns >= 0].any():
                raise differ("log")
    if before.job.one_sided and estimates_anything(before.job):
        why = "each date has its own estimates. Give the parameters, so that none is estimated"
        raise conflict("one_sided", "changes_since()", why)


def _on_panel(call: Call, name: str, target: Call, panel: Panel, job: Job) -> Array:
    """A field of `call`, on the dates and series of one of the panels of `target`."""
    return in_shape_of(panel, aligned(call, name, target, panel, job.rows))


def _with_cycles(
    calls: list[Call], before: Call, now: Call, panel: Panel, options: Options, job: Job
) -> Job:
    cycles = {call: _on_panel(call, "cycle", now, panel, job) for call in dict.fromkeys(calls)}
    found = Cycles(
        tuple(cycles[call] for call in calls), _on_panel(before, "observed", now, panel, job)
    )
    # This job filters nothing, and must not repeat the checks of the data.
    return job.without(ReplayPart).having(found)


class _Steps:
    """The calls that lead from one result to the other. Each changes one thing."""

    def __init__(self, before: Call, now: Call) -> None:
        self._before, self._now = before, now
        self._old_estimates: dict[Panel, Sequence[Record | None]] = {}
        if estimates_anything(before.job):
            self._old_estimates = {one.panel: records_in(one) for one in before.computations}

    def _with_old_estimates(self, target: Call, panel: Panel, job: Job) -> Job:
        if not self._old_estimates:
            return job
        for earlier, _, columns in matches(self._before, target, panel):
            # Column -1, a series that the earlier result lacks, takes the None.
            records = [*self._old_estimates[earlier.panel], None]
            job = holding(panel, job, [records[column] for column in columns], False)
        return job

    def _old_filter(self, panel: Panel, options: Options, job: Job) -> Job:
        assert self._before.method is not None
        job = self._before.method(panel, options, job)
        return self._before.judgement.resolved(panel, options, job)

    def _with_new_figures(self, panel: Panel, options: Options, job: Job) -> Job:
        new = _on_panel(self._now, "observed", self._before, panel, job)
        return self._with_old_estimates(self._before, panel, job).having(OtherRound(new))

    def _with_estimates(
        self, has_old_forecasts: bool, is_refitted: bool, panel: Panel, options: Options, job: Job
    ) -> Job:
        now = self._now
        if not is_refitted:
            job = self._with_old_estimates(now, panel, job)
        elif "estimates" in now.options:
            records = records_of(panel, now.options["estimates"]._series)
            job = holding(panel, job, records, now.options.get("refit", False))
        old = _on_panel(self._before, "observed", now, panel, job)
        # New estimates suit any base, but an old restriction may state a level.
        undoes_rebasing = not is_refitted or job.has(Restrictions)
        return job.having(OtherRound(old, has_old_forecasts, undoes_rebasing))

    def _on_new_data(self, has_old_forecasts: bool = False, is_refitted: bool = False) -> Call:
        earlier = EarlierFilter(self._before, self._now, has_old_forecasts)
        change = partial(self._with_estimates, has_old_forecasts, is_refitted)
        return self._now.remade(earlier.options(is_refitted), earlier.resolve, change, on_new_dates)

    def calls(self) -> list[Call]:
        """The earlier result, the call after each step, and the new data with the old forecasts."""
        before, now, new_data = self._before, self._now, self._on_new_data()
        refitted = self._on_new_data(is_refitted=True) if self._old_estimates else new_data
        has_forecasts = any(call.job.has(Forecasts) for call in (before, now))
        unchanged = self._on_new_data(has_old_forecasts=True) if has_forecasts else new_data
        revised = before.remade(
            before.options, self._old_filter, self._with_new_figures, on_old_dates
        )
        return [before, revised, new_data, refitted, now, unchanged]


def changes_between(now: Call, before: Call) -> Changes[Any]:
    _check_comparable(now, before)
    calls = _Steps(before, now).calls()
    for step in dict.fromkeys(calls):
        # All take the same route through the solver, so a step that changes nothing is exactly 0.
        step.each(lambda computation: computation.prepare(methodcaller("prepare")))

    call = now.varied(partial(_with_cycles, calls, before, now))
    call.described = now.described
    return Changes(call)
