"""One call of a method: its data, its options and its computations, with labels on the results."""

import copy
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from pandas_hp._core.fields import FIELDS
from pandas_hp._core.filters.protocol import Filter
from pandas_hp._core.job import Job
from pandas_hp._core.pipeline.batch import FieldSource, Start
from pandas_hp._core.pipeline.one_sided import OneSidedRun
from pandas_hp._core.pipeline.report import report
from pandas_hp._core.pipeline.run import Run, TwoSidedRun
from pandas_hp._labels.computation import Complaints, Computation
from pandas_hp._labels.containers.frames.layout import Table
from pandas_hp._labels.containers.frames.misread import parts_hint, reading_hint
from pandas_hp._labels.containers.panel import Panel
from pandas_hp._labels.containers.snapshot import snapshot
from pandas_hp._labels.containers.source import Source
from pandas_hp._labels.containers.time_dimension import Labelled
from pandas_hp._labels.containers.units import Meaning
from pandas_hp._labels.containers.warn import warn_caller
from pandas_hp._labels.containers.wording import in_short, worded_report
from pandas_hp._labels.options.judgement import Judgement
from pandas_hp._labels.options.resolve import Resolver, build_job, check_job
from pandas_hp._lazy import lazy
from pandas_hp._options import LAYOUT, Options
from pandas_hp._typing import Array, Ints
from pandas_hp.errors import DataError, HPError, HPWarning, OptionError

Result = TypeVar("Result")
# The kind of run that the call starts, such as the history behind `revisions`.
AnyRun = TypeVar("AnyRun", bound=Run)
# The kind of run that a call starts, which its caller knows.
Started = TypeVar("Started", bound=Run)

_NO_JUDGEMENT = Judgement()


def _prepare(run: Run) -> None:
    run.prepare()


class Call:
    """The caller's object as panels, each with a job and a computation; and the way back.

    `method` adds the filter to each job, if there is one. With `keep`, results can be asked for
    later: the data are copied and the fits retained. `has_bands` is as in `build_job`.

    A ragged long table is computed stretch by stretch, so that its cost follows its rows. Asking
    for `computations` or `each` puts it on one calendar.
    """

    def __init__(
        self,
        obj: Table | Labelled,
        options: Options,
        method: Resolver | None,
        judgement: Judgement = _NO_JUDGEMENT,
        *,
        keep: bool = False,
        has_bands: bool = False,
    ) -> None:
        if keep:
            obj, options, judgement = snapshot((obj, options, judgement))
        self.obj, self.options, self.method, self.judgement = obj, options, method, judgement
        self._keep, self._has_bands = keep, has_bands
        self._changes: tuple[Resolver, ...] = ()
        self._start: Start | None = None
        self.horizon = options.get("horizon", 0)
        named = [
            options.get("weights"),
            *(term for one in judgement.equations for term in (one.z, *one.exog)),
        ]
        self._complaints = Complaints(options.get("errors", "raise"))
        try:
            self.source = Source(obj, options, tuple(one for one in named if isinstance(one, str)))
            self._begin()
        except HPError as error:
            parts = parts_hint(obj, options.get("time")) if isinstance(error, DataError) else ""
            error.args = (str(error) + (reading_hint(obj) or parts),)
            raise
        if doubt := self.source.panels[0].dates.doubt:
            warn_caller(doubt, HPWarning)

    def _begin(self) -> None:
        self._whole: list[Computation] = []
        self._stretches: list[Computation] = []
        # A restriction may count rows from the start of the whole calendar.
        if self.source.stretches and not self.judgement.restrictions:
            # An option that names a date outside some stretch needs the whole calendar too.
            with suppress(OptionError):
                self._stretches = self._computations(self.source.stretches)
        if not self._stretches:
            self._whole = self._computations(self.source.panels)

    def _computations(self, panels: Sequence[Panel]) -> list[Computation]:
        steps = [*filter(None, [self.method]), self.judgement.resolved]
        jobs, cells = [], 0
        for panel in panels:
            job = build_job(panel, self.options, steps, self._has_bands)
            for change in self._changes:
                # A change may bring in arrays of the caller's, such as vintages.
                job = change(panel, self.options, job).map_arrays(lambda array: array.copy())
                check_job(panel, self.options, job)
            jobs.append(job)
            if self.source.table is not None and self.source.stretches:
                cells += job.rows * panel.count
                self.source.table.check_size(cells)
        return [
            self.computation(panel, job, self._start, self._keep)
            for panel, job in zip(panels, jobs, strict=True)
        ]

    @property
    def computations(self) -> list[Computation]:
        """One for each of the source's panels."""
        self._whole = self._whole or self._computations(self.source.panels)
        return self._whole

    def holder_of(self, panel: int, column: int) -> tuple[Computation, int]:
        """The computation that holds a series of one of the panels, and its place there."""
        for computation, stretch in zip(self._stretches, self.source.stretches, strict=False):
            if (places := np.flatnonzero(stretch.series == column)).size:
                return computation, int(places[0])
        return self.computations[panel], column

    def computation(
        self,
        panel: Panel,
        job: Job,
        start: Start | None = None,
        keep: bool = False,
        quiet: bool = False,
    ) -> Computation:
        kind: Callable[..., Computation] = Computation
        if panel.is_lazy:
            from pandas_hp._labels.chunked import ChunkedComputation

            kind = ChunkedComputation
        complaints = Complaints("ignore") if quiet else self._complaints
        return kind(
            panel, job, start or (OneSidedRun if job.one_sided else TwoSidedRun), complaints, keep
        )

    def varied(self, change: Resolver, start: Start | None = None, **options: Any) -> "Call":
        """A kept call on the same data, whose jobs have been through `change`.

        `options` replace this call's own. They cannot change how the data are read.
        """
        other = copy.copy(self)
        other._complaints = Complaints(self._complaints.errors)
        other.options = {**self.options, **snapshot(options)}
        other.horizon = other.options.get("horizon", 0)
        vars(other).pop("described", None)
        other._changes, other._start, other._keep = (*self._changes, change), start, True
        other._begin()
        return other

    @property
    def job(self) -> Job:
        """The first panel's job, for the settings that all share."""
        return (self._stretches or self._whole)[0].job

    def each(self, work: Callable[[Computation], Result]) -> list[Result]:
        """`work` on every panel, with one warning for them all."""
        return self._over(self.computations, work)

    def _over(
        self, computations: list[Computation], work: Callable[[Computation], Result]
    ) -> list[Result]:
        results = [work(computation) for computation in computations]
        self._complaints.warn()
        return results

    def each_part(self, work: Callable[[Computation], Result]) -> list[Result]:
        """As `each`, but on the stretches of a ragged table, which have calendars of their own."""
        return self._over(self._stretches or self._whole, work)

    def by_series(self, work: Callable[[Computation], Any]) -> Any:
        """One table from those that `work` gives for each part, with a row per series."""
        parts = self.each_part(work)
        if not self._stretches:
            return self.source.join_tables(parts)
        return pd.concat(parts).iloc[self._series_order]

    @property
    def _series_order(self) -> Ints:
        """Each series' place among those of all stretches."""
        return np.concatenate([stretch.series for stretch in self.source.stretches]).argsort()

    def prepare(self, work: Callable[[Run], object] = _prepare) -> None:
        self.each_part(lambda computation: computation.prepare(work))

    def _meaning(self, name: str, like: str | None, horizon: int, *parts: Computation) -> Meaning:
        field = FIELDS[like or name]._replace(title=FIELDS[name].title)
        logs = [part.job.log for part in parts]
        if len(parts) > 1:
            logs = [np.broadcast_to(part.job.log, part.panel.count) for part in parts]
        log = logs[0] if len(logs) == 1 else np.concatenate(logs)
        return Meaning(name, field, horizon, log, partial(self._attrs, parts[0].job))

    def field(
        self,
        name: str,
        source: FieldSource | None = None,
        horizon: int | None = None,
        *,
        like: str | None = None,
        keyed: bool = False,
    ) -> Any:
        """A result shaped like the data. `source` computes it if it is no field of the runs.

        It has the units of the field `like`, if one is named. With `keyed`, a pandas result has its
        groups and its time as the index, and no other columns.
        """
        ahead = self.horizon if horizon is None else horizon

        def compute(part: Computation) -> Any:
            return part.field(source or name, part.panel.result_rows(ahead), part.panel.dtype)

        results, table = self.each_part(compute), self.source.table
        if table is None:
            restored = [
                part.panel.restore(values, self._meaning(name, like, ahead, part))
                for part, values in zip(self._whole, results, strict=True)
            ]
            return self.source.join(restored, ahead)
        meaning = self._meaning(name, like, ahead, *(self._stretches or self._whole))
        if self._stretches:
            return table.restore_stretches(results, meaning, keyed)
        return table.restore(results[0], meaning, keyed)

    def field_at(
        self, name: str, labels: pd.Index, source_for: Callable[[Computation], FieldSource]
    ) -> Any:
        """A result at other times. `source_for` a computation gives (labels x block) values."""
        results = self.each_part(
            lambda part: part.field(source_for(part), len(labels), part.panel.dtype)
        )
        if self._stretches:
            meaning = self._meaning(name, None, 0, *self._stretches)
            values = np.hstack(results)[:, self._series_order]
            return self.source.panels[0].restore_at(values, labels, meaning)
        restored = [
            part.panel.restore_at(values, labels, self._meaning(name, None, 0, part))
            for part, values in zip(self._whole, results, strict=True)
        ]
        return self.source.join_at(restored)

    def per_series(
        self, work: Callable[[AnyRun], dict[str, Array]], name: str, dtype: Any = float
    ) -> Any:
        def one(computation: Computation) -> Any:
            values = computation.table(work, {name: dtype})[name]
            return computation.panel.restore_per_series(values, name)

        if self._stretches:
            return self.by_series(one)
        return self.source.join_per_series(self.each(one))

    def table(self, work: Callable[[Run], dict[str, Array]], dtypes: dict[str, Any]) -> Any:
        """Several values per series: a DataFrame for pandas, a Dataset for xarray."""
        return self.by_series(lambda one: one.panel.restore_table(one.table(work, dtypes)))

    def tidy(
        self, work: Callable[[Computation], tuple[Ints, dict[str, Any]]], whole: bool = False
    ) -> pd.DataFrame:
        """A table with any number of rows per series, led by the series' keys.

        `whole` is for work that counts rows from the start of the whole calendar.
        """

        def one(computation: Computation) -> tuple[Ints, pd.DataFrame]:
            ids, columns = work(computation)
            order, panel = ids.argsort(kind="stable"), computation.panel
            return ids[order], pd.DataFrame(columns).iloc[order].set_axis(panel.index[ids[order]])

        ids, parts = zip(*(self.each if whole else self.each_part)(one), strict=True)
        if whole or not self._stretches:
            table = self.source.join_tables(list(parts))
        else:
            series = [s.series[own] for s, own in zip(self.source.stretches, ids, strict=True)]
            table = pd.concat([part for part in parts if len(part)] or parts[:1])
            table = table.iloc[np.concatenate(series).argsort(kind="stable")]
        if self.source.is_single:
            return table.reset_index(drop=True)
        names = ["series" if name is None else name for name in table.index.names]
        names = [f"{name}_" if name in table.columns else name for name in names]
        return table.rename_axis(names).reset_index(allow_duplicates=True)

    def report(self, work: Callable[[Run], dict[str, Array]] = report) -> pd.DataFrame:
        return self.by_series(lambda one: worded_report(one.panel, one.gather(work)))

    @lazy
    def described(self) -> dict[str, Any]:
        """The options as plain values: text and numbers."""
        described: dict[str, Any] = {}
        for name, value in self.options.items():
            if name not in (*LAYOUT, "errors"):
                described[name] = in_short(value)
        restrictions, equations = self.judgement
        if restrictions:
            described["restrictions"] = ", ".join(dict.fromkeys(r.kind for r in restrictions))
        if equations:
            described["equations"] = ", ".join(f"on {one.on}" for one in equations)
        return described

    def _attrs(self, job: Job) -> dict[str, Any]:
        filter_ = job.find(Filter)
        return as_attrs({"log": 0, **self.described, **(filter_.attrs(job) if filter_ else {})})


def as_attrs(described: dict[str, Any]) -> dict[str, Any]:
    """netCDF has no booleans."""
    return {f"hp_{k}": int(v) if isinstance(v, bool) else v for k, v in described.items()}
