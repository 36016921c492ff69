"""A computation on a dask array: each chunk of series becomes a batch inside a task."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import dask
import dask.array as da
import numpy as np
from dask.base import tokenize
from dask.utils import parse_bytes
from numpy.typing import DTypeLike

from pandas_hp._core.analysis.autocorrelated_errors import AutocorrelatedErrors
from pandas_hp._core.findings import Findings
from pandas_hp._core.job import Job
from pandas_hp._core.pipeline.batch import Batch, FieldSource, Start
from pandas_hp._core.pipeline.run import Run
from pandas_hp._core.pipeline.threads import as_worker
from pandas_hp._labels.computation import Complaints, Computation
from pandas_hp._labels.containers.arrays import ArrayPanel
from pandas_hp._typing import Array, Ints


def _in_memory(array: Array) -> Array:
    return array if isinstance(array, np.ndarray) else np.zeros(0)


class _Plan:
    """What all tasks share. In `job`, an empty array replaces each option that is a dask array."""

    def __init__(self, panel: ArrayPanel, job: Job, start: Start, errors: str, keep: bool) -> None:
        self.panel, self.positions = panel.without_data(), panel.positions
        self.job = job.map_arrays(_in_memory)
        self.start, self.errors, self.keep = start, errors, keep

    def __dask_tokenize__(self) -> str:
        # The axis caches results, which would change its token, so its labels are used instead.
        names = vars(self.panel) | {"axis": self.panel.axis.labels}
        return tokenize(names, self.positions, self.job, self.start, self.errors, self.keep)


class _Chunk:
    """One chunk's `Batch`. Dask passes only arrays, so it travels in a "box": a 1-item array."""

    def __init__(self, plan: _Plan, values: Array, ids: Ints, options: tuple[Array, ...]) -> None:
        self.shape, self.ids, self._plan = ids.shape, ids.ravel(), plan
        self._complaints = Complaints(plan.errors)
        pending = list(options)

        def for_chunk(array: Array) -> Array:
            if array.shape == (0,):  # a lazy option, whose chunk dask has passed in
                array = pending.pop(0)
                return array.reshape(*array.shape[: array.ndim - ids.ndim], ids.size)
            return array if array.shape[-1] == 1 else array[..., self.ids]

        values = np.ma.filled(values, np.nan).reshape(len(values), ids.size)
        job = plan.job.map_arrays(for_chunk)
        with as_worker():
            self.batch = Batch(values, plan.positions, job, self._complain, plan.keep, plan.start)

    def _complain(self, findings: Findings) -> None:
        self._complaints.record(self._plan.panel, self.ids, findings)

    def run(self, work: Callable[[Batch], Any]) -> Any:
        """`work` on the batch, in this thread, followed by any warnings."""
        with as_worker():
            result = work(self.batch)
        self._complaints.warn()
        return result


def _boxed(item: Any, ndim: int) -> Array:
    box = np.empty((1,) * ndim, object)
    box.flat[0] = item
    return box


def _start(values: Array, ids: Ints, plan: _Plan, *options: Array) -> Array:
    return _boxed(_Chunk(plan, values, np.asarray(ids), options), np.ndim(ids))


def _prepared(work: Callable[[Run], object], box: Array) -> Array:
    box.item().run(lambda batch: batch.map(lambda run, _: work(run) and None))
    return box


def _field(source: FieldSource, rows: Ints | int, dtype: DTypeLike, box: Array) -> Array:
    chunk = box.item()
    values = chunk.run(lambda batch: batch.field(source, rows, dtype))
    return values.reshape(len(values), *chunk.shape)


def _table(work: Callable[[Run], dict[str, Array]], box: Array) -> Array:
    chunk = box.item()
    table = chunk.run(lambda batch: batch.table(work)) if chunk.ids.size else {}
    return _boxed((table, chunk.shape), box.ndim)


def _column(name: str, dtype: DTypeLike, box: Array) -> Array:
    table, shape = box.item()
    return table.get(name, np.zeros(0)).astype(dtype).reshape(shape)


def _collected(work: Callable[[Run, Ints], Any], box: Array) -> list[Any]:
    chunk = box.item()
    return chunk.run(lambda batch: batch.map(lambda run, block: work(run, chunk.ids[block])))


def _name(step: str, *inputs: object) -> str:
    """A key that is the same for the same work, so that dask can share or reuse its result."""
    return f"hp-{step}-{tokenize(*inputs)}"


def _whole_in_time(values: da.Array) -> da.Array:
    """The array with time in one chunk, and the other dimensions split to dask's chunk size.

    New chunks subdivide the old ones where they can. Those of dask's "auto" overlap several old
    ones, so that each task needs its neighbours' data, which fills the workers' memory.
    """
    if len(values.chunks[0]) == 1:
        return values
    limit = parse_bytes(dask.config.get("array.chunk-size"))
    excess = 8 * len(values) * math.prod(values.chunksize[1:]) / limit
    chunks = {0: -1}
    for axis, size in enumerate(values.chunksize[1:], 1):
        if excess > 1:
            most = max(1, int(size / excess))
            divisors = (cut for cut in range(most, most // 4, -1) if size % cut == 0)
            chunks[axis] = next(divisors, most)
            excess *= chunks[axis] / size
    return values.rechunk(chunks)


class ChunkedComputation(Computation):
    """A panel and its job as dask graphs, which compute nothing until they are asked to."""

    def __init__(
        self, panel: ArrayPanel, job: Job, start: Start, complaints: Complaints, keep: bool
    ) -> None:
        self.panel, self.job = panel, job
        values = _whole_in_time(panel.values)
        self._chunks = values.chunks[1:]
        self._space = space = tuple(range(1, values.ndim))

        # Each cell's series number, chunked like the data.
        ids = da.zeros((), dtype=np.int64, chunks=())
        for size, chunks in zip(panel.shape, self._chunks, strict=True):
            ids = ids[..., None] * size + da.arange(size, chunks=(chunks,), dtype=np.int64)
        options: list[Any] = []

        def note_lazy(array: Any) -> None:
            if not isinstance(array, np.ndarray):
                timed = array.ndim - len(space)
                time_index = (values.ndim + len(options),) * timed
                options.extend([array.rechunk((-1,) * timed + self._chunks), time_index + space])

        job.map_arrays(note_lazy)
        # Under noise="ar" a fit is cheap beside its errors, and keeping it would need much memory.
        keep = keep and (job.is_costly or not job.has(AutocorrelatedErrors))
        plan = _Plan(panel, job, start, complaints.errors, keep)
        shared = dask.delayed(plan, name=_name("plan", plan), traverse=False)
        self._boxes = da.blockwise(
            *(_start, space, values, (0, *space), ids, space, shared, None, *options),
            name=_name("start", values, shared.key, options),
            adjust_chunks=dict.fromkeys(space, 1),
            concatenate=True,
            meta=np.empty((0,) * len(space), object),
        )

    def _per_chunk(
        self,
        task: partial[Array],
        boxes: da.Array,
        dtype: DTypeLike | None,
        length: int | None = None,
    ) -> da.Array:
        """Map `task` over the boxes. It returns a box if `dtype` is None, else a chunk's values."""
        dims = self._space if length is None else (0, *self._space)
        sizes = dict(zip(self._space, self._chunks, strict=True))
        return da.blockwise(
            *(task, dims, boxes, self._space),
            name=_name(task.func.__name__.strip("_"), task.args, boxes),
            new_axes=None if length is None else {0: length},
            adjust_chunks=None if dtype is None else sizes,
            meta=np.empty((0,) * len(dims), object if dtype is None else dtype),
        )

    def prepare(self, work: Callable[[Run], object]) -> None:
        self._boxes = self._per_chunk(partial(_prepared, work), self._boxes, None)

    def field(self, source: FieldSource, rows: Ints | int, dtype: Any = np.float64) -> Any:
        length = rows if isinstance(rows, int) else len(rows)
        return self._per_chunk(partial(_field, source, rows, dtype), self._boxes, dtype, length)

    def table(self, work: Callable[[Run], dict[str, Array]], dtypes: dict[str, Any]) -> Any:
        tables = self._per_chunk(partial(_table, work), self._boxes, None)
        return {
            name: self._per_chunk(partial(_column, name, dtype), tables, dtype)
            for name, dtype in dtypes.items()
        }

    def collect(self, work: Callable[[Run, Ints], Any]) -> list[Any]:
        task = dask.delayed(partial(_collected, work), name=_name("collect", work))
        chunks = dask.compute(*(task(box) for box in self._boxes.to_delayed().ravel()))
        return [result for chunk in chunks for result in chunk]
