"""The filter of a block as a linear operator: its penalty, weights, lambdas and breaks."""

import numpy as np

from pandas_hp._core.cutting import Columns
from pandas_hp._core.smoothing.breaks import Steps
from pandas_hp._core.smoothing.penalty import SECOND_DIFFERENCES, Penalty
from pandas_hp._core.spans import usable
from pandas_hp._lazy import lazy
from pandas_hp._typing import Bools, Floats, Ints


class Smoother:
    """Filters `data`, and anything else that is missing where `data` is."""

    def __init__(
        self,
        data: Floats,
        weights: Floats | None,
        lamb: Floats,
        breaks: Bools | None,
        penalty: Penalty = SECOND_DIFFERENCES,
    ) -> None:
        self.data = data
        self.weights = weights
        self.breaks = breaks if breaks is not None and breaks.any() else None
        self.penalty = penalty
        self.lamb = lamb if breaks is None else penalty.floored(lamb)

    def take(self, columns: Columns) -> "Smoother":
        weights = None if self.weights is None else self.weights[:, columns]
        breaks = None if self.breaks is None else self.breaks[:, columns]
        lamb = self.lamb[columns]
        return Smoother(
            self.data[:, columns], weights, lamb, breaks, self.penalty.take(columns, len(lamb))
        )

    def cropped(self, rows: slice) -> "Smoother":
        weights = None if self.weights is None else self.weights[rows]
        breaks = None if self.breaks is None else self.breaks[rows]
        penalty = self.penalty.cropped(rows.start, rows.stop)
        return Smoother(self.data[rows], weights, self.lamb, breaks, penalty)

    def with_lambdas(self, lamb: Floats) -> "Smoother":
        return Smoother(self.data, self.weights, lamb, self.breaks, self.penalty)

    def with_weights(self, weights: Floats | None) -> "Smoother":
        return Smoother(self.data, weights, self.lamb, self.breaks, self.penalty)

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
        return self.penalty.smooth(values, self.weights, self.lamb, cycle=cycle)

    @lazy
    def _steps(self) -> Steps:
        assert self.breaks is not None
        return Steps(self.breaks, np.isnan(self.data), self.used, self.weights, self._plain)

    def jumps(self, values: Floats) -> Floats:
        """The size of each break, (series x breaks)."""
        return self._steps.jumps_from(self._plain(values, True))

    def shifts(self, values: Floats) -> Floats:
        """What the breaks up to each row add to the trend."""
        if self.breaks is None:
            return np.broadcast_to(0.0, values.shape)
        totals = np.pad(self.jumps(values).cumsum(axis=1).T, ((1, 0), (0, 0)))
        return np.take_along_axis(totals, self.breaks.cumsum(axis=0), axis=0)

    def slope(self, values: Floats) -> Floats:
        """The derivative of a trend on uneven times, apart from its jumps."""
        return self.penalty.general().slope(values - self.shifts(values), self.weights, self.lamb)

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
        stiff = self.with_lambdas(np.full(len(self.lamb), np.inf))
        cycle, size = (
            np.abs(np.where(self.used, part, 0)).max(axis=0)
            for part in (stiff.cycle(self.data), self.data)
        )
        return cycle <= (1e-14 if self.penalty.is_swept else 1e-12) * size

    def sums_of_squares(self, lambs: Floats) -> tuple[Floats, Floats]:
        """As the solver's, with the breaks integrated out."""
        if self.breaks is None:
            return self.penalty.sums_of_squares(self.data, self.weights, lambs)
        lambs = self.penalty.floored(lambs)
        squares, logs = self.penalty.sums_of_squares(self.data, self.weights, lambs)
        for trial, lamb in enumerate(lambs):
            at = self.with_lambdas(lamb)
            jumps, information, scale = at.jumps(self.data), at._steps.information, lamb.clip(max=1)
            squares[trial] -= np.einsum("na,nab,nb->n", jumps, information, jumps) / scale
            logs[trial] += np.linalg.slogdet(information)[1] - self.break_counts * np.log(scale)
        return squares.clip(min=0), logs

    @lazy
    def _jump_covariance(self) -> Floats:
        return np.linalg.inv(self._steps.information) * self.lamb.clip(max=1)[:, None, None]

    def inverse_times(self, vectors: Floats) -> Floats:
        """The trend's covariance, in scaled units, times (series x vectors x time)."""
        products = self.penalty.inverse_times(self.data, self.weights, self.lamb, vectors)
        if self.breaks is not None:
            cycles = self._steps.cycles.transpose(2, 0, 1)
            products += vectors @ cycles.transpose(0, 2, 1) @ self._jump_covariance @ cycles
        return products

    def variances(self) -> Floats:
        """Of the trend, and of its change per row or its slope: (2 x series x time), scaled."""
        result = self.penalty.variances(self.data, self.weights, self.lamb)
        if self.breaks is None:
            return result
        of_jumps = self._steps.spread(self._jump_covariance)
        if self.penalty.times is not None:
            passed, solver = self.breaks.cumsum(axis=0), self.penalty.general()
            steps = (np.where(self.used, passed > one, np.nan) for one in range(passed.max()))
            slopes = np.array([solver.slope(step, self.weights, self.lamb) for step in steps])
            of_jumps[1] = spread(slopes.transpose(2, 0, 1), self._jump_covariance)[0]
        return result + of_jumps

    def parameters(self) -> Floats:
        """How many the trend spends in effect: the sum of each observation's pull on itself."""
        variances = self.penalty.general().variances(self.data, self.weights, self.lamb)[0]
        if self.breaks is not None:
            variances += self._steps.spread(self._jump_covariance)[0]
        weights = self.used if self.weights is None else np.where(self.used, self.weights, 0)
        return np.einsum("tn,nt->n", weights, variances) / self.lamb.clip(max=1)


def spread(shapes: Floats, covariance: Floats) -> Floats:
    """The variance of a random sum of (series x shapes x time), and of its change per row."""
    changes = np.diff(shapes, axis=-1, prepend=shapes[..., :1])
    return np.array([(part * (covariance @ part)).sum(axis=1) for part in (shapes, changes)])
