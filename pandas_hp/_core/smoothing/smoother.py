"""The filter of a block as a linear operator: its weights, its lambdas and its breaks."""

import numpy as np

from pandas_hp._core.cutting import Columns
from pandas_hp._core.smoothing import solver
from pandas_hp._core.smoothing.breaks import Steps
from pandas_hp._core.spans import usable
from pandas_hp._lazy import lazy
from pandas_hp._typing import Bools, Floats, Ints

# Breaks, restrictions and equations divide by lambda. This is their limit to twelve digits.
SMALLEST_LAMBDA = 1e-12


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
        return usable(self.data, self.weights)

    @lazy
    def break_counts(self) -> Ints:
        if self.breaks is None:
            return np.zeros(len(self.lamb), np.int64)
        return self.breaks.sum(axis=0)

    def _plain(self, values: Floats, cycle: bool) -> Floats:
        """The filter without its breaks."""
        return solver.smooth(values, self.weights, self.lamb, cycle=cycle)

    @lazy
    def _steps(self) -> Steps:
        assert self.breaks is not None
        return Steps(self.breaks, np.isnan(self.data), self.used, self.weights, self._plain)

    def jumps(self, values: Floats) -> Floats:
        """The size of each break, (series x breaks)."""
        return self._steps.jumps_from(self._plain(values, True))

    def trend(self, values: Floats) -> Floats:
        trend = self._plain(values, False)
        if self.breaks is not None:
            trend += self._steps.cycle_of(self.jumps(values))
        return trend

    def cycle(self, values: Floats) -> Floats:
        cycle = self._plain(values, True)
        if self.breaks is not None:
            cycle -= self._steps.cycle_of(self._steps.jumps_from(cycle))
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
            jumps, information, scale = at.jumps(self.data), at._steps.information, lamb.clip(max=1)
            squares[trial] -= np.einsum("na,nab,nb->n", jumps, information, jumps) / scale
            logs[trial] += np.linalg.slogdet(information)[1] - self.break_counts * np.log(scale)
        return squares.clip(min=0), logs

    @lazy
    def _jump_covariance(self) -> Floats:
        return np.linalg.inv(self._steps.information) * self.lamb.clip(max=1)[:, None, None]

    def inverse_times(self, vectors: Floats) -> Floats:
        """The trend's covariance, in scaled units, times (series x vectors x time)."""
        products = solver.Inverse(self.data, self.weights, self.lamb).times(vectors)
        if self.breaks is not None:
            cycles = self._steps.cycles.transpose(2, 0, 1)
            products += vectors @ cycles.transpose(0, 2, 1) @ self._jump_covariance @ cycles
        return products

    def variances(self) -> Floats:
        """Of the trend and of its change since the row before: (2 x series x time), scaled."""
        result = solver.Inverse(self.data, self.weights, self.lamb).diagonals()
        if self.breaks is not None:
            result += spread(self._steps.cycles.transpose(2, 0, 1), self._jump_covariance)
        return result


def spread(shapes: Floats, covariance: Floats) -> Floats:
    """The variance of a random sum of (series x shapes x time), and of its change per row."""
    changes = np.diff(shapes, axis=-1, prepend=shapes[..., :1])
    return np.array([(part * (covariance @ part)).sum(axis=1) for part in (shapes, changes)])
