"""Level shifts at known dates, whose sizes are estimated together with the trend."""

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
    """The breaks of a block as regressors. `plain` gives a trend or a cycle without them."""

    def __init__(
        self,
        marks: Bools,
        missing: Bools,
        used: Bools,
        weights: Floats | None,
        plain: Callable[[Floats, bool], Floats],
    ) -> None:
        self._missing, self._used, self._weights, self._plain = missing, used, weights, plain
        passed = marks.cumsum(axis=0)
        self._counts = passed[-1]
        # (breaks x time x series); zero where a series has fewer breaks.
        self._dummies = (passed > np.arange(self._counts.max())[:, None, None]).astype(float)

    @lazy
    def cycles(self) -> Floats:
        """What the plain filter leaves of each step, at every row."""
        cycles = []
        for step in self._dummies:
            seen = np.where(self._missing, np.nan, step)
            cycle = self._plain(seen, True)
            if self._missing.any():
                np.copyto(cycle, step - self._plain(seen, False), where=self._missing)
            cycles.append(np.nan_to_num(cycle))
        return np.array(cycles)

    def _weighted(self, cycle: Floats) -> Floats:
        return np.where(self._used, cycle if self._weights is None else cycle * self._weights, 0)

    @lazy
    def information(self) -> Floats:
        """The precision of the jumps, (series x breaks x breaks); one for a break not there."""
        matrix = np.einsum("atn,btn->nab", self._dummies, self._weighted(self.cycles))
        slots = np.arange(len(self._dummies))
        is_empty = ~self._used.any(axis=0, keepdims=True).T
        matrix[:, slots, slots] += (slots >= self._counts[:, None]) | is_empty
        return matrix

    def jumps_from(self, plain_cycle: Floats) -> Floats:
        """The size of each break, (series x breaks)."""
        evidence = np.einsum("atn,tn->na", self._dummies, self._weighted(plain_cycle))
        return np.linalg.solve(self.information, evidence[..., None])[..., 0]

    def cycle_of(self, jumps: Floats) -> Floats:
        """What the plain filter leaves of steps of these sizes."""
        return np.einsum("atn,na->tn", self.cycles, jumps)
