"""One call of a method: its data, its options and its computations, with labels on the results."""

import copy
from collections.abc import Callable
from functools import partial
from typing import Any, TypeVar, cast

import pandas as pd

from pandas_hp._core.filters.protocol import Filter
from pandas_hp._core.job import Job
from pandas_hp._core.pipeline.batch import FieldSource, Start
from pandas_hp._core.pipeline.one_sided import OneSidedRun
from pandas_hp._core.pipeline.report import report
from pandas_hp._core.pipeline.run import Run, TwoSidedRun
from pandas_hp._labels.computation import Complaints, Computation
from pandas_hp._labels.containers.frame_layout import reading_hint
from pandas_hp._labels.containers.panel import Meaning, Panel, dates_at, plain
from pandas_hp._labels.containers.source import Source
from pandas_hp._labels.options.judgement import Judgement
from pandas_hp._labels.options.resolve import Resolver, build_job, check_job
from pandas_hp._lazy import lazy
from pandas_hp._options import LAYOUT, Options
from pandas_hp._typing import Array, Ints
from pandas_hp.errors import HPError

Result = TypeVar("Result")
# The kind of run that a call starts, which its caller knows.
Started = TypeVar("Started", bound=Run)
Tabulate = Callable[[Run], dict[str, Array]]

_NO_JUDGEMENT = Judgement()
_MESSAGES = "note", "outliers", "restrictions"
_REPORTED = "start", "end", "nobs", "holes", "lamb", "cutoff", "model", "status", "note"


def _prepare(run: Run) -> None:
    run.prepare()


class Call:
    """The caller's object as panels, each with a job and a computation; and the way back.

    `method` adds the filter to each job, if there is one. With `keep`, results can be asked for
    later: the data are copied and the fits retained. `has_bands` is as in `build_job`.
    """

    def __init__(
        self,
        obj: Any,
        options: Options,
        method: Resolver | None,
        judgement: Judgement = _NO_JUDGEMENT,
        *,
        keep: bool = False,
        has_bands: bool = False,
    ) -> None:
        self.options, self.method, self.judgement = options, method, judgement
        steps = [*filter(None, [method]), judgement.resolved]
        self.horizon = options.get("horizon", 0)
        named = [
            options.get("weights"),
            *(term for one in judgement.equations for term in (one.z, *one.exog)),
        ]
        self._complaints = Complaints(options.get("errors", "raise"))
        try:
            self.source = Source(obj, options, tuple(one for one in named if isinstance(one, str)))
            jobs = [build_job(panel, options, steps, has_bands) for panel in self.source.panels]
        except HPError as error:
            error.args = (str(error) + reading_hint(obj),)
            raise
        self.computations: list[Computation] = []
        for panel, job in zip(self.source.panels, jobs, strict=True):
            if keep:
                panel.detach()
                job = job.map_arrays(lambda array: array.copy())
            self.computations.append(self.computation(panel, job, keep=keep))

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

    def varied(self, change: Resolver, start: Start | None = None) -> "Call":
        """A kept call on the same data, whose jobs have been through `change`."""
        other = copy.copy(self)
        other._complaints = Complaints(self._complaints.errors)
        other.computations = []
        for computation in self.computations:
            job = change(computation.panel, self.options, computation.job)
            check_job(computation.panel, self.options, job)
            other.computations.append(other.computation(computation.panel, job, start, keep=True))
        return other

    @property
    def job(self) -> Job:
        """The first panel's job, for the settings that all share."""
        return self.computations[0].job

    def each(self, work: Callable[[Computation], Result]) -> list[Result]:
        """`work` on every panel, with one warning for them all."""
        results = [work(computation) for computation in self.computations]
        self._complaints.warn()
        return results

    def prepare(self, work: Callable[[Run], object] = _prepare) -> None:
        self.each(lambda computation: computation.prepare(work))

    def restorer(
        self, computation: Computation, name: str, source: FieldSource | None, horizon: int
    ) -> Callable[..., Any]:
        """Compute a field, and give the function that puts it in the caller's container."""
        panel, job = computation.panel, computation.job
        values = computation.field(source or name, panel.result_rows(horizon), panel.dtype)
        meaning = Meaning(name, horizon, job.log, lambda: self._attrs(job))
        return partial(panel.restore, values, meaning)

    def field(
        self, name: str, source: FieldSource | None = None, horizon: int | None = None
    ) -> Any:
        """A result shaped like the data. `source` computes it if it is no field of the runs."""
        ahead = self.horizon if horizon is None else horizon
        return self.source.join(
            self.each(lambda one: self.restorer(one, name, source, ahead)()), ahead
        )

    def per_series(
        self, work: Callable[[Started], dict[str, Array]], name: str, dtype: Any = float
    ) -> Any:
        def one(computation: Computation) -> Any:
            values = computation.table(cast(Tabulate, work), {name: dtype})[name]
            return computation.panel.restore_per_series(values, name)

        return self.source.join_per_series(self.each(one))

    def table(self, work: Callable[[Run], dict[str, Array]], dtypes: dict[str, Any]) -> Any:
        """Several values per series: a DataFrame for pandas, a Dataset for xarray."""
        parts = self.each(lambda one: one.panel.restore_table(one.table(work, dtypes)))
        return self.source.join_tables(parts)

    def tidy(self, work: Callable[[Computation], tuple[Ints, dict[str, Any]]]) -> pd.DataFrame:
        """A table with any number of rows per series, led by the series' keys."""

        def one(computation: Computation) -> pd.DataFrame:
            ids, columns = work(computation)
            order, panel = ids.argsort(kind="stable"), computation.panel
            return pd.DataFrame(columns).iloc[order].set_axis(panel.index[ids[order]])

        table = self.source.join_tables(self.each(one))
        if self.source.is_single:
            return table.reset_index(drop=True)
        names = ["series" if name is None else name for name in table.index.names]
        names = [f"{name}_" if name in table.columns else name for name in names]
        return table.rename_axis(names).reset_index(allow_duplicates=True)

    def report(self, work: Callable[[Run], dict[str, Array]] = report) -> pd.DataFrame:
        return self.source.join_tables(self.each(lambda one: _worded(one.panel, one.gather(work))))

    @lazy
    def described(self) -> dict[str, Any]:
        """The options as plain values: text and numbers."""
        described: dict[str, Any] = {}
        for name, value in self.options.items():
            if name not in (*LAYOUT, "errors"):
                described[name] = _in_short(value)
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


def _in_short(value: Any) -> Any:
    if isinstance(value := plain(value), str | int | float):
        return value
    text = "given" if hasattr(value, "shape") else repr(value)
    return text if len(text) < 200 and "\n" not in text else "given"


def _worded(panel: Panel, table: dict[str, Any]) -> pd.DataFrame:
    """A report with its rows turned into dates and its messages into text."""
    if not table:
        return pd.DataFrame(index=panel.index, columns=list(_REPORTED))
    for name in ("start", "end"):
        table[name] = dates_at(panel, table[name])
    for name in table.keys() & _MESSAGES:
        table[name] = [panel.render(message) if message else "" for message in table[name]]
    if "breaks" in table:
        table["breaks"] = [
            {panel.axis.date(int(row)): float(size) for row, size in sizes.items()}
            for sizes in table["breaks"]
        ]
    return pd.DataFrame(table, index=panel.index)
