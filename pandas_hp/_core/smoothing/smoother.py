"""The filter of a block as a linear operator: its penalty, weights, lambdas and linear terms.

The linear terms X are breaks, seasons and regressors. With weights W, let S y be the trend without
them, and M = W (I - S). Their coefficients are b = (X'MX)^-1 X'My, and the trend is S (y - Xb) plus
the breaks' part of Xb. The module `variances` gives the errors of both.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from pandas_hp._core.cutting import Columns, window_of
from pandas_hp._core.smoothing import conjugate_gradients
from pandas_hp._core.smoothing.calendar_means import CalendarMeans
from pandas_hp._core.smoothing.design import Design, Order, Steps, independent, is_alike
from pandas_hp._core.smoothing.penalty import SECOND_DIFFERENCES, Penalty
from pandas_hp._core.spans import usable
from pandas_hp._lazy import lazy
from pandas_hp._typing import Bools, Floats, Ints

# A term is not identified if the trend and earlier terms leave less than this share of its squares.
_COLLINEAR = 1e-11
_BATCH_CELLS = 1_000_000


@dataclass(eq=False)
class Smoother:
    """Filters `data`, or any other (time x series) array that has NaN in the same places."""

    data: Floats
    weights: Floats | None
    lamb: Floats
    design: Design | None
    penalty: Penalty = SECOND_DIFFERENCES

    def __post_init__(self) -> None:
        if self.design is not None:
            self.lamb = self.penalty.floored(self.lamb)

    def take(self, columns: Columns) -> "Smoother":
        weights = None if self.weights is None else self.weights[:, columns]
        design, lamb = self.design and self.design.take(columns), self.lamb[columns]
        penalty = self.penalty.take(columns, len(lamb))
        return Smoother(self.data[:, columns], weights, lamb, design, penalty)

    def cropped(self, rows: slice) -> "Smoother":
        """The smoother on these rows. Rows outside the data have no observation."""
        start, stop = rows.start, rows.stop
        if (start, stop) == (0, len(self.data)):
            return self
        weights = None if self.weights is None else window_of(self.weights, start, stop, 1)
        design = self.design and self.design.window(start, stop, len(self.data))
        data, penalty = window_of(self.data, start, stop, np.nan), self.penalty.cropped(start, stop)
        return Smoother(data, weights, self.lamb, design, penalty)

    def with_lambdas(self, lamb: Floats) -> "Smoother":
        return replace(self, lamb=lamb)

    def at_infinite_lambda(self) -> "Smoother":
        """The smoother whose trend is a least-squares line, or another order's polynomial."""
        return self.with_lambdas(np.full(len(self.lamb), np.inf))

    def with_weights(self, weights: Floats | None) -> "Smoother":
        return replace(self, weights=weights)

    @lazy
    def used(self) -> Bools:
        return usable(self.data, self.weights)

    @property
    def breaks(self) -> Bools | None:
        """True at the first row of each new level."""
        for group in self.design.groups if self.design else ():
            if isinstance(group, Steps):
                marks = np.diff(group.passed, axis=0, prepend=0) > 0
                return np.broadcast_to(marks, self.data.shape)
        return None

    @lazy
    def term_counts(self) -> Ints:
        """How many linear terms each series fits."""
        counts = np.zeros(len(self.lamb), np.int64)
        if self.design is None:
            return counts
        # The dummies of a pattern add up to a constant, which the trend has already.
        return counts + self.design.kept.sum(axis=0) - sum(g.kept.any(axis=0) for g in self._means)

    @lazy
    def representative(self) -> "Smoother | None":
        """One series' smoother, if all that have data share holes, weights, lambda and terms."""
        columns = np.flatnonzero(self.used.any(axis=0))
        if len(self.lamb) == 1 or not columns.size:
            return None
        whole = slice(None) if len(columns) == len(self.lamb) else columns
        traits = self.lamb, self.missing, self.weights, self.penalty.positions(len(self.data))
        if not all(t is None or t.shape[-1] == 1 or is_alike(t[..., whole]) for t in traits):
            return None
        is_shared = self.design is None or self.design.take(whole).is_shared
        return self.take(columns[:1]) if is_shared else None

    @lazy
    def missing(self) -> Bools:
        return np.isnan(self.data)

    @property
    def _order(self) -> Order:
        return "F" if self.data.strides[0] < self.data.strides[1] else "C"

    def times(self, coefficients: Floats) -> Floats:
        """Xb, the effect of the linear terms, for (terms x series) coefficients b."""
        assert self.design is not None
        return self.design.times(coefficients, self._order)

    def shifts(self, coefficients: Floats) -> Floats | float:
        """The breaks' part of Xb."""
        assert self.design is not None
        return self.design.shifts(coefficients, self._order)

    @lazy
    def _nan_if_missing(self) -> Floats:
        return np.where(self.missing, np.nan, 0.0)

    def masked(self, values: Floats) -> Floats:
        """The values, with NaN where the data are missing."""
        return values + self._nan_if_missing

    def observed_times(self, coefficients: Floats) -> Floats:
        """Xb, with NaN where the data are missing."""
        effect = self.times(coefficients)
        effect += self._nan_if_missing
        return effect

    def weighted(self, values: Floats | float = 1.0) -> Floats:
        """The values times their weights; zero where there is no observation."""
        return np.where(self.used, values if self.weights is None else values * self.weights, 0.0)

    def largest(self, values: Floats) -> Floats:
        """Each series' largest absolute value at its observations."""
        return np.fmax.reduce(np.where(self.used, np.abs(values), 0), axis=0, initial=0)

    def plain(self, values: Floats, cycle: bool = False) -> Floats:
        """The trend S y, or the cycle y - S y, as if there were no linear terms."""
        return self.penalty.solver.smooth(values, self.weights, self.lamb, cycle=cycle)

    # The coefficients.

    @lazy
    def _means(self) -> list[CalendarMeans]:
        groups = self.design.groups if self.design else ()
        return [group for group in groups if isinstance(group, CalendarMeans)]

    def _moments(self, values: Floats) -> Floats:
        """X'M times the values."""
        assert self.design is not None
        cycle = self.plain(values, cycle=True)
        if len(self._means) < len(self.design.groups):
            return self.design.sums(self.weighted(cycle))
        # Calendar means skip NaN themselves, which saves a pass.
        return self.design.sums(cycle if self.weights is None else cycle * self.weights)

    def _product(self, coefficients: Floats) -> Floats:
        """X'MX times the coefficients."""
        return self._moments(self.observed_times(coefficients))

    def unit(self, term: int) -> Floats:
        """Coefficients that are one for this term and zero for the others."""
        assert self.design is not None
        unit = np.zeros((len(self.design.kept), len(self.lamb)))
        unit[term] = 1
        return unit

    def batches(self, stack: Floats) -> Iterator[tuple["Smoother", Floats]]:
        """A (count x terms x series) stack of coefficients, in parts that are filtered at once."""
        if len(self.lamb) > 1:
            yield from ((self, coefficients) for coefficients in stack)
            return
        width = max(1, _BATCH_CELLS // len(self.data))
        for start in range(0, len(stack), width):
            part = stack[start : start + width, :, 0].T
            yield self.take(np.zeros(part.shape[1], np.int64)), part

    @lazy
    def information(self) -> Floats:
        """X'MX as (series or 1 x terms x terms), with the identity for terms that are not kept."""
        if self.representative:
            return self.representative.information
        assert self.design is not None
        kept = (self.design.kept & self.used.any(axis=0)).T
        count = kept.shape[1]
        units = np.broadcast_to(np.eye(count)[..., None], (count, count, len(self.lamb)))
        products = np.hstack([batch._product(part) for batch, part in self.batches(units)])
        matrix = products.reshape(count, count, -1).transpose(2, 0, 1)
        return np.where(kept[:, :, None] & kept[:, None], matrix, np.eye(count))

    @lazy
    def covariance(self) -> Floats:
        """The inverse of `information`, with zeros for terms that are not kept."""
        if self.representative:
            return self.representative.covariance
        assert self.design is not None
        return np.where(self.design.kept.T[:, None], np.linalg.inv(self.information), 0)

    @lazy
    def explicit(self) -> "Smoother":
        """The smoother with its calendar means as dense columns, so that it has a `covariance`."""
        if self.design is None or not self._means:
            return self
        groups = (g.for_errors() if isinstance(g, CalendarMeans) else g for g in self.design.groups)
        return replace(self, design=Design(*groups)).identified()

    @property
    def _direct(self) -> "Smoother | None":
        """The smoother whose `covariance` solves the normal equations, if that is the cheap way."""
        if not self._means:
            return self
        is_small = all(means.is_small for means in self._means)
        return self.representative.explicit if is_small and self.representative else None

    def solve(self, moments: Floats, size: Floats | None = None) -> tuple[Floats, Bools]:
        """(X'MX)^-1 times the moments, and the series for which that did not converge.

        Calendar means can be thousands, so they are found by conjugate gradients, each step of
        which is one filtering. Its tolerance is relative to `size`.
        """
        assert self.design is not None
        if direct := self._direct:
            solution = np.matmul(direct.covariance, moments.T[..., None])[..., 0].T
            return solution, np.zeros(len(self.lamb), bool)
        weights, order = self.weighted(), self.penalty.order
        inverses = [means.preconditioner(weights, self.lamb, order) for means in self._means]
        if others := Design.of(*self.design.groups[len(inverses) :]):
            without_means = replace(self, design=others)
            inverses.append(lambda part: without_means.solve(part)[0])
        edges = np.cumsum([len(means.kept) for means in self._means])

        def approximate(residual: Floats) -> Floats:
            parts = zip(inverses, np.split(residual, edges), strict=False)
            return np.vstack([inverse(part) for inverse, part in parts])

        size = np.abs(approximate(moments)).max(axis=0) if size is None else size
        size = np.where(size > 0, size, np.inf)
        solution, failed = conjugate_gradients.solve(self._product, approximate, moments / size)
        return solution * np.where(size < np.inf, size, 0), failed

    def fit(self, values: Floats) -> tuple[Floats, Bools]:
        """The (terms x series) coefficients, and the series for which they did not converge."""
        if self._direct:
            return self.solve(self._moments(values))
        # The plain mean of each season is a good start.
        means = self._means[-1]
        totals = means.seasons.totals(self.weighted())
        start = means.seasons.totals(values if self.weights is None else self.weighted(values))
        start /= np.where(means.kept & (totals > 0), totals, np.inf)
        anomalies = means.seasons.subtract(values, start)
        size = self.largest(anomalies)
        coefficients, failed = self.solve(self._moments(anomalies), size)
        assert self.design is not None
        self.design.split(coefficients)[len(self._means) - 1][1][:] += start
        return coefficients, failed

    def coefficients(self, values: Floats) -> Floats:
        return self.fit(values)[0]

    def identified(self) -> "Smoother":
        """The smoother without the terms that the trend or earlier terms can reproduce."""
        if self.design is None:
            return self
        if self._means:
            assert self.explicit.design is not None
            others = Design.of(*self.explicit.design.groups[len(self._means) :])
            # The explicit design has only the slow patterns of very many calendar means.
            for means in self._means:
                if others is not None and not means.is_small:
                    others = others.keeping(others.kept & means.leaves_variation(others, self.used))
            return replace(self, design=Design(*self._means, *(others.groups if others else ())))
        # At any lambda, the trend can reproduce only the polynomials that have no penalty.
        stiff = self.at_infinite_lambda()
        stiff = stiff.representative or stiff
        least = np.broadcast_to(_COLLINEAR * stiff.weighted().sum(axis=0), stiff.unit(0).shape)
        kept = independent(stiff.information, least) & self.design.kept
        return replace(self, design=self.design.keeping(kept))

    # Trend and cycle.

    def fitted(self, values: Floats) -> Floats:
        """Xb, with b estimated from these values."""
        if self.design is None:
            return np.broadcast_to(0.0, values.shape)
        return self.times(self.coefficients(values))

    def _less_terms(self, values: Floats) -> Floats:
        return values if self.design is None else values - self.fitted(values)

    def trend(self, values: Floats) -> Floats:
        if self.design is None:
            return self.plain(values)
        coefficients = self.coefficients(values)
        trend = self.plain(values - self.times(coefficients))
        trend += self.shifts(coefficients)
        return trend

    def cycle(self, values: Floats) -> Floats:
        """The values less the trend and all linear terms."""
        return self.plain(self._less_terms(values), cycle=True)

    def cross_products(self, columns: Floats) -> Floats:
        """C'MC for the (time x count) columns C of one series, net of its linear terms."""
        wide = self.take(np.zeros(columns.shape[1], np.int64))
        return columns.T @ wide.weighted(wide.cycle(wide.masked(columns)))

    def slope(self, values: Floats) -> Floats:
        """The derivative of a trend on uneven times, apart from its jumps."""
        return self.penalty.solver.slope(self._less_terms(values), self.weights, self.lamb)

    def has_no_cycle(self) -> Bools:
        """The series that are their own trend at any lambda, as a straight line is."""
        cycle = self.largest(self.at_infinite_lambda().cycle(self.data))
        return cycle <= (1e-14 if self.penalty.is_swept else 1e-12) * self.largest(self.data)

    def sums_of_squares(self, lambs: Floats) -> tuple[Floats, Floats]:
        """The likelihood's sum of squares and log determinant, with the terms integrated out."""
        if self.design is None:
            return self.penalty.solver.sums_of_squares(self.data, self.weights, lambs)
        lambs = self.penalty.floored(lambs)
        squares, logs = self.penalty.solver.sums_of_squares(self.data, self.weights, lambs)
        for trial, lamb in enumerate(lambs):
            at, scale = self.with_lambdas(lamb), lamb.clip(max=1)
            moments = at._moments(self.data)
            squares[trial] -= (moments * at.solve(moments)[0]).sum(axis=0) / scale
            logs[trial] += np.linalg.slogdet(at.information)[1] - self.term_counts * np.log(scale)
        return squares.clip(min=0), logs
