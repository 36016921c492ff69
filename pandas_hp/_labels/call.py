"""One call of a method: its data, its options and its computations, and its labelled results."""

import copy
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from operator import methodcaller
from typing import Any, TypeVar

import numpy as np
import pandas as pd
from numpy.typing import DTypeLike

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
from pandas_hp._labels.containers.source import Source, Stretched
from pandas_hp._labels.containers.time_dimension import Labelled
from pandas_hp._labels.containers.units import Meaning
from pandas_hp._labels.containers.warn import warn_caller
from pandas_hp._labels.containers.wording import in_short, worded_report
from pandas_hp._labels.options.estimates import estimates_doubts
from pandas_hp._labels.options.judgement import Judgement, exog_terms
from pandas_hp._labels.options.resolve import Resolver, build_job, check_job
from pandas_hp._lazy import lazy
from pandas_hp._options import LAYOUT, Options
from pandas_hp._typing import Array, Floats, Ints
from pandas_hp.errors import DataError, HPError, HPWarning, OptionError

Result = TypeVar("Result")
# The kind of run that the call starts, such as the history behind `revisions`.
AnyRun = TypeVar("AnyRun", bound=Run)

_NO_JUDGEMENT = Judgement()


class Call:
    """The caller's object as panels, each with a job and a computation.

    `method` adds the filter to each job, if there is one. With `keep`, results can be asked for
    later: the data are copied and the fits retained. `has_bands` is as in `build_job`.

    A ragged long table is computed in parts, so that its cost follows its rows. `parts` are the
    computations of the panels of `partition`, which is then not the `source` itself. Asking for
    `computations` or `each` puts such a table on one calendar.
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
            *exog_terms(options.get("exog")),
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
        doubts = list(self.source.doubts)
        if "estimates" in options:
            doubts += estimates_doubts(self.source.panels, options, self.job)
        for doubt in doubts:
            warn_caller(doubt, HPWarning)

    def _begin(self) -> None:
        """Build the jobs and their computations, for stretches if the options allow it."""
        self._whole: list[Computation] = []
        # A restriction may count rows from the start of the whole calendar.
        if self.source.stretches and not self.judgement.restrictions:
            # An option that names a date outside some stretch needs the whole calendar too.
            with suppress(OptionError):
                self.partition: Source = Stretched(self.source)
                self.parts = self._computations(self.partition)
                return
        self.partition, self.parts = self.source, self.computations

    def _computations(self, partition: Source) -> list[Computation]:
        steps = [*filter(None, [self.method]), self.judgement.resolved]
        jobs, cells = [], 0
        for panel in partition.panels:
            job = build_job(panel, self.options, steps, self._has_bands)
            for change in self._changes:
                # A change may bring in arrays of the caller's, such as vintages.
                job = change(panel, self.options, job).map_arrays(lambda array: array.copy())
                check_job(panel, self.options, job)
            jobs.append(job)
            cells += job.rows * panel.count
            if isinstance(partition, Stretched):
                partition.table.check_size(cells)
        return [
            self.computation(panel, job, self._start, self._keep)
            for panel, job in zip(partition.panels, jobs, strict=True)
        ]

    @property
    def computations(self) -> list[Computation]:
        """One for each of the source's panels."""
        self._whole = self._whole or self._computations(self.source)
        return self._whole

    def members(self, panel: int) -> list[tuple[Computation, Ints, int]]:
        """The computations that hold a panel, each with its series' numbers and its first row."""
        return [(self.parts[at], ids, row) for at, ids, row in self.partition.members(panel)]

    def holder_of(self, panel: int, column: int) -> tuple[Computation, int]:
        """The computation that holds a series of one of the panels, and its place there."""
        return next(
            (computation, int(places[0]))
            for computation, series, _ in self.members(panel)
            if (places := np.flatnonzero(series == column)).size
        )

    def computation(
        self,
        panel: Panel,
        job: Job,
        start: Start | None = None,
        keep: bool = False,
        quiet: bool = False,
    ) -> Computation:
        """A job's computation. With `quiet`, it gives no warnings and no errors about series."""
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

    def remade(
        self,
        options: Options,
        method: Resolver | None,
        change: Resolver,
        start: Start | None = None,
    ) -> "Call":
        """A kept call of another filter on the same data, with no judgement and no warnings."""
        other = copy.copy(self)
        other.options, other.method, other.judgement = options, method, _NO_JUDGEMENT
        other._complaints = Complaints("ignore")
        return other.varied(change, start)

    @property
    def job(self) -> Job:
        """The first panel's job, for the settings that all share."""
        return self.parts[0].job

    def each(
        self, work: Callable[[Computation], Result], computations: list[Computation] | None = None
    ) -> list[Result]:
        """`work` on every panel, or on these computations, with one warning for them all."""
        results = [work(computation) for computation in computations or self.computations]
        self.warn()
        return results

    def warn(self) -> None:
        """Give the warnings that the computations have saved up."""
        self._complaints.warn()

    def each_part(self, work: Callable[[Computation], Result]) -> list[Result]:
        """As `each`, but on the parts of a ragged table, which have calendars of their own."""
        return self.each(work, self.parts)

    def by_series(self, work: Callable[[Computation], Any]) -> Any:
        """One table from those that `work` gives for each part, with a row per series."""
        return self.partition.join_tables(self.each_part(work))

    def prepare(self, work: Callable[[Run], object] = methodcaller("prepare")) -> None:
        self.each_part(lambda computation: computation.prepare(work))

    def _meanings(self, name: str, like: str | None = None, horizon: int = 0) -> list[Meaning]:
        field = FIELDS[like or name]._replace(title=FIELDS[name].title)
        jobs = [part.job for part in self.parts]
        return [Meaning(name, field, horizon, job.log, partial(self._attrs, job)) for job in jobs]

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

        meanings = self._meanings(name, like, ahead)
        return self.partition.join_fields(self.each_part(compute), meanings, keyed)

    def field_at_times(
        self, name: str, labels: pd.Index, source_at: Callable[[Panel, Floats], FieldSource]
    ) -> Any:
        """A result at other times. `source_at` some times on a panel's axis computes it there."""

        def compute(part: Computation) -> Any:
            panel = part.panel
            times = panel.times_of(labels, "trend_at")
            if times.shape[1] == 1:
                return part.field(source_at(panel, times[:, 0]), len(labels), panel.dtype)
            distinct, places = np.unique(times, return_inverse=True)
            values = part.field(source_at(panel, distinct), len(distinct), panel.dtype)
            return np.take_along_axis(values, places.reshape(times.shape), axis=0)

        return self.partition.join_fields_at(self.each_part(compute), self._meanings(name), labels)

    def per_series(
        self, work: Callable[[AnyRun], dict[str, Array]], name: str, dtype: DTypeLike = float
    ) -> Any:
        """The entry `name` of what `work` gives, as a number, a Series or an xarray object."""

        def one(computation: Computation) -> Any:
            values = computation.table(work, {name: dtype})[name]
            return computation.panel.restore_per_series(values, name)

        return self.partition.join_per_series(self.each_part(one))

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
        table = (self.source if whole else self.partition).join_tables(list(parts), ids)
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
    """netCDF has no booleans, and JSON no infinity."""

    def storable(value: object) -> object:
        if isinstance(value, float) and not np.isfinite(value):
            return str(value)
        return int(value) if isinstance(value, bool) else value

    return {f"hp_{name}": storable(value) for name, value in described.items()}
