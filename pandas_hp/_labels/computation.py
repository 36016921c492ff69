"""Running one panel's job, and putting what it finds into errors and warnings."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from pandas_hp._core.findings import Findings, Message
from pandas_hp._core.job import Job
from pandas_hp._core.pipeline.batch import Batch, FieldSource, Start, stacked
from pandas_hp._core.pipeline.run import Run
from pandas_hp._labels.containers.panel import Panel
from pandas_hp._labels.containers.warn import warn_caller
from pandas_hp._typing import Array, Ints
from pandas_hp.errors import BoundaryWarning, DataError, HPWarning, SkippedSeriesWarning

_NAMED = 3  # a warning names at most this many series
_SUBJECTS: dict[type[Warning], str] = {
    SkippedSeriesWarning: "left NaN",
    BoundaryWarning: "with no ordinary estimate",
    HPWarning: "in doubt",
}


class Complaints:
    """Raises for the first series that failed, or saves up one warning for a whole call."""

    def __init__(self, errors: str) -> None:
        self.errors = errors
        self._pending: dict[type[Warning], tuple[int, list[str]]] = {}

    def record(self, panel: Panel, ids: Ints | None, findings: Findings) -> None:
        """Raise or save a run's findings. `ids` are its series' numbers, if not the panel's."""

        def text(column: int, message: Message) -> str:
            series = column if ids is None else int(ids[column])
            return f"{panel.name(series)}: {panel.render(message, series)}"

        if self.errors == "ignore":
            return
        failed = findings.partial | findings.failures
        if failed and self.errors == "raise":
            others = f" {len(failed) - 1} more failed too." if len(failed) > 1 else ""
            raise DataError(
                f"Cannot filter {text(*min(failed.items()))}.{others} With errors='coerce' "
                "what cannot be computed is NaN."
            )
        for category, found in (
            (SkippedSeriesWarning, findings.short | failed),
            (BoundaryWarning, findings.boundaries),
            (HPWarning, findings.doubts),
        ):
            if found:
                count, texts = self._pending.get(category, (0, []))
                texts += [text(*item) for item in sorted(found.items())[: _NAMED - len(texts)]]
                self._pending[category] = count + len(found), texts

    def warn(self) -> None:
        while self._pending:
            category, (count, texts) = self._pending.popitem()
            more = "; ... The report of decompose() names them all" if count > len(texts) else ""
            warn_caller(
                f"{count} series {_SUBJECTS[category]}: {'; '.join(texts)}{more}.", category
            )


class Computation:
    """A panel and its job, computed in memory. `ChunkedComputation` does the same under dask."""

    def __init__(
        self, panel: Panel, job: Job, start: Start, complaints: Complaints, keep: bool
    ) -> None:
        self.panel, self.job, self._complaints = panel, job, complaints
        # A method here would form a cycle, and hold the data until the next garbage collection.
        complain = partial(complaints.record, panel, None)
        self._batch = Batch(panel.values, panel.positions, job, complain, keep, start)

    def prepare(self, work: Callable[[Run], object]) -> None:
        """Do the work that all later results share, so that bad data are refused at once."""
        self._batch.map(lambda run, _: work(run) and None)

    def field(self, source: FieldSource, rows: Ints | int, dtype: Any = np.float64) -> Any:
        return self._batch.field(source, rows, dtype)

    def table(self, work: Callable[[Any], dict[str, Array]], dtypes: dict[str, Any]) -> Any:
        """Named values per series. `dtypes` lists them, for a result that is not computed yet."""
        table = self._batch.table(work) if self.panel.count else {}
        return {name: table.get(name, np.zeros(0)).astype(dtype) for name, dtype in dtypes.items()}

    def collect(self, work: Callable[[Run, Ints], Any]) -> list[Any]:
        """`work` on each block's run and series numbers, now."""
        return self._batch.map(lambda run, block: work(run, np.arange(block.start, block.stop)))

    def gather(self, work: Callable[[Run], dict[str, Array]]) -> dict[str, Array]:
        """Named arrays with a last axis over all series, now."""
        parts = self.collect(lambda run, ids: {**work(run), "": ids})
        table = stacked(parts) if parts else {"": np.zeros(0)}
        order = table.pop("").argsort(kind="stable")
        return {name: values[..., order] for name, values in table.items()}
