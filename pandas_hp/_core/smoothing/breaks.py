"""Level shifts at known dates, whose sizes are estimated together with the trend."""

from dataclasses import dataclass

import numpy as np

from pandas_hp._core.cutting import by_date
from pandas_hp._core.findings import Findings
from pandas_hp._core.job import Job, Part
from pandas_hp._typing import Bools


@dataclass(frozen=True)
class Breaks(Part):
    """The option ``breaks``. `marks` is true at the first date of each new level."""

    # A prefix may know of later breaks, since one outside a series has no effect on it.
    marks: Bools = by_date(False, known_ahead=True)

    def shortest(self, job: Job) -> int:
        return 3

    def working_rows(self, job: Job) -> int:
        return job.rows * (1 + int(self.marks.sum(axis=0).max()))


def identified_breaks(breaks: Bools, used: Bools, findings: Findings, spare: int) -> Bools:
    """The breaks with observations on both sides. The trend needs `spare` more observations."""
    seen_before = used.cumsum(axis=0) - used
    total = used.sum(axis=0)
    inside = breaks & (seen_before > 0) & (seen_before < total)
    for row, column in zip(*np.nonzero(breaks & ~inside & (total > 0)), strict=True):
        findings.note(column, "the break at ", int(row), " lies outside the series")
    marked = inside.any(axis=1)
    counts = np.where(inside[marked], seen_before[marked], 0)
    is_repeat = inside[marked][1:] & (counts[1:] == np.maximum.accumulate(counts)[:-1])
    is_short = inside.any(axis=0) & (total < inside.sum(axis=0) + spare)
    for column in np.flatnonzero(is_repeat.any(axis=0) | is_short):
        rows = np.flatnonzero(inside[:, column])
        empty = np.flatnonzero(np.diff(seen_before[rows, column]) == 0)
        if empty.size:
            one, other = map(int, rows[empty[0] : empty[0] + 2])
            message = "no observation lies between the breaks at ", one, " and ", other
            findings.fail(column, *message, ". Drop one of them")
        else:
            needed = len(rows) + spare
            findings.short[int(column)] = (
                f"it has {total[column]} observations and needs {needed} with these breaks",
            )
        inside[:, column] = False
    return inside
