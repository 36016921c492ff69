"""A panel in memory, cut into blocks of series that go through the pipeline one by one."""

from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np

from pandas_hp._core.findings import Findings
from pandas_hp._core.job import Job
from pandas_hp._core.pipeline.blocks import block_width
from pandas_hp._core.pipeline.run import Run
from pandas_hp._core.pipeline.threads import available_threads, run_all
from pandas_hp._typing import Array, Floats, Ints

Result = TypeVar("Result")
# The name of a field, or a function that makes one from a run.
FieldSource = str | Callable[[Run], Floats]
# Makes a block's run from its values and its job.
Start = Callable[[Floats, Job], Run]


class Batch:
    """Row i of `values` lies at row `positions[i]` of the calendar, or nowhere if that is -1.

    `complain` is called with each finding once. With `keep`, the blocks' fits are kept for reuse.
    """

    def __init__(
        self,
        values: Any,
        positions: Ints | None,
        job: Job,
        complain: Callable[[Findings], None],
        keep: bool,
        start: Start,
    ) -> None:
        self._values, self._positions, self._job = values, positions, job
        self._complain, self._keep, self._start = complain, keep, start
        self.count = values.shape[1]
        width = block_width(job, self.count, available_threads() if self.count > 1 else 1)
        starts = range(0, self.count, width)
        self._blocks = [slice(start, min(start + width, self.count)) for start in starts]
        self._runs: dict[int, Run] = {}
        self._reported = Findings()

    def __sizeof__(self) -> int:
        """The size by which dask's workers manage their memory."""
        return self._values.nbytes

    def _run(self, block: slice) -> Run:
        if block.start in self._runs:
            return self._runs[block.start]
        values = np.asarray(self._values[:, block], np.float64)
        if not values.flags.aligned:
            values = values.copy()
        if self._positions is not None:
            dated = self._positions >= 0
            grid = np.full_like(values, np.nan, shape=(self._job.rows, values.shape[1]))
            grid[self._positions[dated]] = values if dated.all() else values[dated]
            values = grid
        job = self._job if self.count == 1 else self._job.take(block, block.stop - block.start)
        run = self._start(values, job.cropped(0, job.rows))
        if self._keep:
            self._runs[block.start] = run
        return run

    def map(self, work: Callable[[Run, slice], Result]) -> list[Result]:
        """`work` on each block's run and columns."""

        def one(block: slice) -> tuple[Result, Findings]:
            run = self._run(block)
            return work(run, block), run.findings

        outcomes = run_all(one, self._blocks)
        self._pass_on([findings for _, findings in outcomes])
        return [result for result, _ in outcomes]

    def _pass_on(self, found: list[Findings]) -> None:
        if not any(found):
            return
        unreported = Findings()
        for block, findings in zip(self._blocks, found, strict=True):
            unreported.absorb(findings, block.start, self._reported)
        if unreported:
            self._complain(unreported)
            self._reported.absorb(unreported, 0, self._reported)

    def field(self, source: FieldSource, rows: Ints | int, dtype: Any = np.float64) -> Array:
        """A result at the given calendar rows (NaN at -1), or at the first so many."""
        by_columns = self._values.flags.f_contiguous
        length = rows if isinstance(rows, int) else len(rows)
        out = np.empty((length, self.count), dtype, "F" if by_columns else "C")
        direct = isinstance(rows, int) and rows == self._job.rows and out.itemsize == 8

        def fill(run: Run, block: slice) -> None:
            if direct and isinstance(source, str):
                run.write(source, out[:, block])
            else:
                values = run.field(source) if isinstance(source, str) else source(run)
                out[:, block] = values[:rows] if isinstance(rows, int) else values[rows]

        self.map(fill)
        if not isinstance(rows, int):
            out[rows < 0] = np.nan
        return out

    def table(self, work: Callable[[Run], dict[str, Array]]) -> dict[str, Array]:
        """Named arrays whose last axis runs over the series."""
        return stacked(self.map(lambda run, _: work(run)))


def stacked(parts: list[dict[str, Array]]) -> dict[str, Array]:
    return {name: np.concatenate([part[name] for part in parts], axis=-1) for name in parts[0]}
