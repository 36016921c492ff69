"""One call of a method: its data, its options and its computations, with labels on the results."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from pandas_hp._core.job import Job
from pandas_hp._core.pipeline.batch import Source as FieldSource
from pandas_hp._core.pipeline.one_sided import Replay
from pandas_hp._core.pipeline.report import report
from pandas_hp._core.pipeline.run import Run
from pandas_hp._labels.computation import Complaints, Computation
from pandas_hp._labels.containers.frame_layout import reading_hint
from pandas_hp._labels.containers.panel import Meaning, Panel, dates_at, plain
from pandas_hp._labels.containers.source import Source
from pandas_hp._labels.options.judgement import Restriction, SideEquation
from pandas_hp._labels.options.resolve import build_job
from pandas_hp._lazy import lazy
from pandas_hp._options import LAYOUT
from pandas_hp._typing import Array, Ints
from pandas_hp.errors import HPError

_MESSAGES = "note", "outliers", "restrictions"
_REPORTED = "start", "end", "nobs", "holes", "lamb", "cutoff", "model", "status", "note"


class Call:
    """With `keep`, results can be asked for later: the data are copied and the fits retained."""

    def __init__(
        self,
        obj: Any,
        options: dict[str, Any],
        restrictions: Sequence[Restriction] = (),
        equations: Sequence[SideEquation] = (),
        *,
        keep: bool = False,
        may_model: bool = False,
        start: Any = None,
        fixed: Callable[[Panel], dict[str, Any]] = lambda _: {},
    ) -> None:
        self.options, self.restrictions, self.equations = options, restrictions, equations
        self.horizon = options.get("horizon", 0)
        named = [
            options.get("weights"),
            *(term for one in equations for term in (one.z, *one.exog)),
        ]
        self._complaints = Complaints(options.get("errors", "raise"))
        try:
            self.source = Source(obj, options, tuple(one for one in named if isinstance(one, str)))
            jobs = [
                build_job(panel, options, restrictions, equations, may_model, **fixed(panel))
                for panel in self.source.panels
            ]
        except HPError as error:
            error.args = (str(error) + reading_hint(obj),)
            raise
        self.computations: list[Computation] = []
        for panel, job in zip(self.source.panels, jobs, strict=True):
            if keep:
                panel.detach()
                job = job.map_series(lambda array: array.copy())
            self.computations.append(self.computation(panel, job, start, keep))

    def computation(
        self, panel: Panel, job: Job, start: Any = None, keep: bool = False, quiet: bool = False
    ) -> Computation:
        kind = Computation
        if panel.is_lazy:
            from pandas_hp._labels.chunked import ChunkedComputation

            kind = ChunkedComputation
        complaints = Complaints("ignore") if quiet else self._complaints
        return kind(panel, job, start or (Replay if job.one_sided else Run), complaints, keep)

    @property
    def job(self) -> Job:
        """The first panel's job, for the settings that all share."""
        return self.computations[0].job

    def each(self, work: Callable[[Computation], Any]) -> list[Any]:
        """`work` on every panel, with one warning for them all."""
        results = [work(computation) for computation in self.computations]
        self._complaints.warn()
        return results

    def prepare(self, work: Callable[[Any], object]) -> None:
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
        self, work: Callable[[Any], dict[str, Array]], name: str, dtype: Any = float
    ) -> Any:
        def one(computation: Computation) -> Any:
            values = computation.table(work, {name: dtype})[name]
            return computation.panel.restore_per_series(values, name)

        return self.source.join_per_series(self.each(one))

    def table(self, work: Callable[[Any], dict[str, Array]], dtypes: dict[str, Any]) -> Any:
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

    def report(self, work: Callable[[Any], dict[str, Array]] = report) -> pd.DataFrame:
        return self.source.join_tables(self.each(lambda one: _worded(one.panel, one.gather(work))))

    @lazy
    def described(self) -> dict[str, Any]:
        """The options as plain values: text and numbers."""
        described: dict[str, Any] = {}
        for name, value in self.options.items():
            if name not in (*LAYOUT, "errors"):
                described[name] = _in_short(value)
        if self.restrictions:
            described["restrictions"] = ", ".join(dict.fromkeys(r.kind for r in self.restrictions))
        if self.equations:
            described["equations"] = ", ".join(f"on {one.on}" for one in self.equations)
        return described

    def _attrs(self, job: Job) -> dict[str, Any]:
        attrs = {"log": 0, **self.described}
        if job.hamilton:
            attrs |= {"hamilton_h": job.hamilton.h, "hamilton_p": job.hamilton.p}
        elif not job.lamb_rule:
            is_one = (
                isinstance(job.lamb, np.ndarray)
                and job.lamb.size
                and not np.ptp(job.lamb.clip(max=1e308))
            )
            attrs["lamb"] = float(job.lamb[0]) if is_one else "per series"
        return as_attrs(attrs)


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
