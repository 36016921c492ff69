"""How many series go through the pipeline at a time."""

from pandas_hp._core.job import Job
from pandas_hp._core.pipeline.run import FieldSupplier
from pandas_hp._core.sample import shortcut_for

# The solver works on this many series at once.
_TILE = 16


def block_width(job: Job, count: int, threads: int) -> int:
    """Series per block: enough to spread Python's overhead, few enough to limit the memory."""
    if count == 1:
        return 1
    rows = max(job.rows, 1)
    if shortcut := shortcut_for(job):
        rows = max([rows, *(part.working_rows(job) for part in job.every(FieldSupplier))])
        width = shortcut.block_cells // rows
        return max(width - width % _TILE, min(_TILE, 8_000_000 // rows), 1)
    if job.one_sided:
        return 1 if job.is_costly else max(1, min(100_000 // rows, -(-count // threads)))
    width = 600_000 // max([rows, *(part.working_rows(job) for part in job.parts)])
    if job.is_costly:
        width = min(width, 10_000 // rows, -(-count // (2 * threads - 1)))
    return max(width, 1)
