"""Level shifts at known dates, whose sizes are estimated together with the trend."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from pandas_hp._core.cutting import by_date
from pandas_hp._core.findings import Findings
from pandas_hp._core.job import Job, Part
from pandas_hp._lazy import lazy
from pandas_hp._typing import Bools, Floats


@dataclass(frozen=True)
class Breaks(Part):
    """`marks` is true at the first date of each new level."""

    # A prefix may know of later breaks, since one outside a series has no effect on it.
    marks: Bools = by_date(False, known_ahead=True)

    def shortest(self, job: Job) -> int:
        return 3

    def working_rows(self, job: Job) -> int:
        return job.rows * (1 + int(self.marks.sum(axis=0).max()))


def identified_breaks(breaks: Bools, used: Bools, findings: Findings, spare: int) -> Bools:
    """The breaks that have observations on both sides. `spare` more must remain beside them."""
    seen_before = used.cumsum(axis=0) - used
    total = used.sum(axis=0)
    inside = breaks & (seen_before > 0) & (seen_before < total)
    for row, column in zip(*np.nonzero(breaks & ~inside & (total > 0)), strict=True):
        findings.note(column, "the break at ", int(row), " lies outside the series")
    for column in np.flatnonzero(inside.any(axis=0)):
        rows = np.flatnonzero(inside[:, column])
        empty = np.flatnonzero(np.diff(seen_before[rows, column]) == 0)
        if empty.size:
            one, other = map(int, rows[empty[0] : empty[0] + 2])
            message = "no observation lies between the breaks at ", one, " and ", other
            findings.fail(column, *message, ". Drop one of them")
        elif total[column] < len(rows) + spare:
            needed = len(rows) + spare
            findings.short[int(column)] = (
                f"it has {total[column]} observations and needs {needed} with these breaks",
            )
        else:
            continue
        inside[:, column] = False
    return inside


class Steps:
    """The breaks of a block as regressors. `plain` gives a trend or a cycle without them.

    It filters one step at a time, so that many breaks in a long series need little memory.
    """

    def __init__(
        self,
        marks: Bools,
        missing: Bools,
        used: Bools,
        weights: Floats | None,
        plain: Callable[[Floats, bool], Floats],
    ) -> None:
        self._missing, self._used, self._weights, self._plain = missing, used, weights, plain
        self._passed = marks.cumsum(axis=0, dtype=np.int64)
        self._counts = self._passed[-1]
        self._slots = np.arange(self._counts.max())
        # Each cell's place in a (stretches between breaks x series) table.
        self._places = self._passed * marks.shape[1] + np.arange(marks.shape[1])

    def _observed_cycle(self, steps: Floats | Bools) -> Floats:
        return self._plain(np.where(self._missing, np.nan, steps), True)

    def _cycle(self, steps: Floats | Bools) -> Floats:
        """What the plain filter leaves of the steps, at every row."""
        cycle = self._observed_cycle(steps)
        if self._missing.any():
            trend = self._plain(np.where(self._missing, np.nan, steps), False)
            np.copyto(cycle, steps - trend, where=self._missing)
        return np.where(np.isnan(cycle), 0, cycle)

    @lazy
    def cycles(self) -> Floats:
        """That of each break, (breaks x time x series); zero where a series has fewer."""
        cycles = np.empty((len(self._slots), *self._passed.shape))
        for slot in self._slots:
            cycles[slot] = self._cycle(self._passed > slot)
        return cycles

    def _sums_from_each_break(self, cycle: Floats) -> Floats:
        """The weighted sum of a cycle from each break on, (series x breaks)."""
        pulls = np.where(self._used, cycle if self._weights is None else cycle * self._weights, 0)
        shape = len(self._slots) + 1, len(self._counts)
        stretches = np.bincount(self._places.ravel(), pulls.ravel(), math.prod(shape))
        return np.asarray(stretches, float).reshape(shape)[:0:-1].cumsum(axis=0)[::-1].T

    @lazy
    def information(self) -> Floats:
        """The precision of the jumps, (series x breaks x breaks); one for a break not there."""
        slots = self._slots
        cycles = (self._observed_cycle(self._passed > slot) for slot in slots)
        matrix = np.stack(list(map(self._sums_from_each_break, cycles)), axis=-1)
        is_empty = ~self._used.any(axis=0, keepdims=True).T
        matrix[:, slots, slots] += (slots >= self._counts[:, None]) | is_empty
        return matrix

    def jumps_from(self, plain_cycle: Floats) -> Floats:
        """The size of each break, (series x breaks)."""
        evidence = self._sums_from_each_break(plain_cycle)
        return np.asarray(np.linalg.solve(self.information, evidence[..., None])[..., 0], float)

    def cycle_of(self, jumps: Floats) -> Floats:
        """What the plain filter leaves of steps of these sizes."""
        levels = np.vstack([np.zeros(len(jumps)), jumps.cumsum(axis=1).T])
        return self._cycle(levels.take(self._places))

    def spread(self, covariance: Floats) -> Floats:
        """What jumps of this covariance add to the variance of the trend, and of its change."""
        sizes, directions = np.linalg.eigh(covariance)
        total = np.zeros((2, *self._passed.T.shape))
        for slot in self._slots:
            shape = self.cycle_of(directions[..., slot] * np.sqrt(sizes[:, [slot]].clip(min=0))).T
            total[0] += shape**2
            total[1, :, 1:] += np.diff(shape) ** 2
        return total
