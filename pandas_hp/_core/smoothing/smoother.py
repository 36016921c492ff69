"""The filter of a block as a linear operator: its weights, its lambdas and its breaks."""

import numpy as np

from pandas_hp._core.findings import Findings
from pandas_hp._core.job import Columns
from pandas_hp._core.smoothing import solver
from pandas_hp._lazy import lazy
from pandas_hp._typing import Bools, Floats, Ints

# Breaks, restrictions and equations divide by lambda. This is their limit to twelve digits.
SMALLEST_LAMBDA = 1e-12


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


class Smoother:
    """Filters `data`, and anything else that is missing where `data` is."""

    def __init__(
        self, data: Floats, weights: Floats | None, lamb: Floats, breaks: Bools | None
    ) -> None:
        self.data = data
        self.weights = weights
        self.breaks = breaks if breaks is not None and breaks.any() else None
        self.lamb = lamb if breaks is None else np.maximum(lamb, SMALLEST_LAMBDA)

    def take(self, columns: Columns) -> "Smoother":
        weights = None if self.weights is None else self.weights[:, columns]
        breaks = None if self.breaks is None else self.breaks[:, columns]
        return Smoother(self.data[:, columns], weights, self.lamb[columns], breaks)

    @lazy
    def used(self) -> Bools:
        return solver.usable(self.data, self.weights)

    @lazy
    def break_counts(self) -> Ints:
        if self.breaks is None:
            return np.zeros(len(self.lamb), np.int64)
        return self.breaks.sum(axis=0)

    @lazy
    def _steps(self) -> Floats:
        """Step dummies, (breaks x time x series); zero where a series has fewer breaks."""
        assert self.breaks is not None
        passed = self.breaks.cumsum(axis=0)
        return (passed > np.arange(passed[-1].max())[:, None, None]).astype(float)

    @lazy
    def _step_cycles(self) -> Floats:
        """What the plain filter leaves of each step, at every row."""
        missing = np.isnan(self.data)
        cycles = []
        for step in self._steps:
            seen = np.where(missing, np.nan, step)
            cycle = solver.smooth(seen, self.weights, self.lamb, cycle=True)
            if missing.any():
                np.copyto(cycle, step - solver.smooth(seen, self.weights, self.lamb), where=missing)
            cycles.append(np.nan_to_num(cycle))
        return np.array(cycles)

    def _weighted(self, cycle: Floats) -> Floats:
        return np.where(self.used, cycle if self.weights is None else cycle * self.weights, 0)

    @lazy
    def _step_information(self) -> Floats:
        """The precision of the jumps, (series x breaks x breaks); one for a break not there."""
        matrix = np.einsum("atn,btn->nab", self._steps, self._weighted(self._step_cycles))
        slots = np.arange(len(self._steps))
        matrix[:, slots, slots] += (slots >= self.break_counts[:, None]) | (
            ~self.used.any(axis=0, keepdims=True).T
        )
        return matrix

    def _jumps_from(self, plain_cycle: Floats) -> Floats:
        evidence = np.einsum("atn,tn->na", self._steps, self._weighted(plain_cycle))
        return np.linalg.solve(self._step_information, evidence[..., None])[..., 0]

    def jumps(self, values: Floats) -> Floats:
        """The size of each break, (series x breaks)."""
        return self._jumps_from(solver.smooth(values, self.weights, self.lamb, cycle=True))

    def trend(self, values: Floats) -> Floats:
        trend = solver.smooth(values, self.weights, self.lamb)
        if self.breaks is not None:
            trend += np.einsum("atn,na->tn", self._step_cycles, self.jumps(values))
        return trend

    def cycle(self, values: Floats) -> Floats:
        cycle = solver.smooth(values, self.weights, self.lamb, cycle=True)
        if self.breaks is not None:
            cycle -= np.einsum("atn,na->tn", self._step_cycles, self._jumps_from(cycle))
        return cycle

    def on_a_line(self) -> Bools:
        """The series that leave no cycle at any lambda, to rounding error."""
        stiff = Smoother(self.data, self.weights, np.full(len(self.lamb), np.inf), self.breaks)
        cycle, size = (
            np.abs(np.where(self.used, part, 0)).max(axis=0)
            for part in (stiff.cycle(self.data), self.data)
        )
        return cycle <= 1e-14 * size

    def sums_of_squares(self, lambs: Floats) -> tuple[Floats, Floats]:
        """As the solver's, with the breaks integrated out."""
        if self.breaks is None:
            return solver.sums_of_squares(self.data, self.weights, lambs)
        lambs = np.maximum(lambs, SMALLEST_LAMBDA)
        squares, logs = solver.sums_of_squares(self.data, self.weights, lambs)
        for trial, lamb in enumerate(lambs):
            at = Smoother(self.data, self.weights, lamb, self.breaks)
            jumps, information, scale = at.jumps(self.data), at._step_information, lamb.clip(max=1)
            squares[trial] -= np.einsum("na,nab,nb->n", jumps, information, jumps) / scale
            logs[trial] += np.linalg.slogdet(information)[1] - self.break_counts * np.log(scale)
        return squares.clip(min=0), logs

    @lazy
    def _jump_covariance(self) -> Floats:
        return np.linalg.inv(self._step_information) * self.lamb.clip(max=1)[:, None, None]

    def inverse_times(self, vectors: Floats) -> Floats:
        """The trend's covariance, in scaled units, times (series x vectors x time)."""
        products = solver.Inverse(self.data, self.weights, self.lamb).times(vectors)
        if self.breaks is not None:
            cycles = self._step_cycles.transpose(2, 0, 1)
            products += vectors @ cycles.transpose(0, 2, 1) @ self._jump_covariance @ cycles
        return products

    def variances(self) -> Floats:
        """Of the trend and of its change since the row before: (2 x series x time), scaled."""
        result = solver.Inverse(self.data, self.weights, self.lamb).diagonals()
        if self.breaks is not None:
            result += spread(self._step_cycles.transpose(2, 0, 1), self._jump_covariance)
        return result


def spread(shapes: Floats, covariance: Floats) -> Floats:
    """The variance of a random sum of (series x shapes x time), and of its change per row."""
    changes = np.diff(shapes, axis=-1, prepend=shapes[..., :1])
    return np.array([(part * (covariance @ part)).sum(axis=1) for part in (shapes, changes)])
