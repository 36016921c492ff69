"""The filter of a block as a linear operator: its penalty, weights, lambdas and linear terms.

With weights W, let S give the plain trend and M = W (I - S). The terms X have the coefficients
b = (X'MX)^-1 X'My. The trend is S (y - Xb) plus the breaks' part of Xb.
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
_STEP = 1e-6  # of a numerical derivative


@dataclass(eq=False)
class Smoother:
    """Filters `data`, and anything else that is missing where `data` is."""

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
        # The dummies of a pattern add up to a constant, which is the trend's.
        return counts + self.design.kept.sum(axis=0) - sum(g.kept.any(axis=0) for g in self._means)

    @lazy
    def representative(self) -> "Smoother | None":
        """One series' smoother, if it is also that of all others that have data."""
        columns = np.flatnonzero(self.used.any(axis=0))
        if len(self.lamb) == 1 or not columns.size:
            return None
        whole = slice(None) if len(columns) == len(self.lamb) else columns
        traits = self.lamb, self._missing, self.weights, self.penalty.positions(len(self.data))
        if not all(t is None or t.shape[-1] == 1 or is_alike(t[..., whole]) for t in traits):
            return None
        is_shared = self.design is None or self.design.take(whole).is_shared
        return self.take(columns[:1]) if is_shared else None

    # The plain filter, without the linear terms.

    @lazy
    def _missing(self) -> Bools:
        return np.isnan(self.data)

    @property
    def _order(self) -> Order:
        return "F" if self.data.strides[0] < self.data.strides[1] else "C"

    def _terms(self, coefficients: Floats) -> Floats:
        assert self.design is not None
        return self.design.times(coefficients, self._order)

    @lazy
    def _nan_if_missing(self) -> Floats:
        return np.where(self._missing, np.nan, 0.0)

    def _masked(self, values: Floats) -> Floats:
        return values + self._nan_if_missing

    def weighted(self, values: Floats | float = 1.0) -> Floats:
        """The values times their weights; zero where there is no observation."""
        return np.where(self.used, values if self.weights is None else values * self.weights, 0.0)

    def _plain(self, values: Floats, cycle: bool) -> Floats:
        return self.penalty.solver.smooth(values, self.weights, self.lamb, cycle=cycle)

    # The coefficients.

    @lazy
    def _means(self) -> list[CalendarMeans]:
        groups = self.design.groups if self.design else ()
        return [group for group in groups if isinstance(group, CalendarMeans)]

    def _moments(self, values: Floats) -> Floats:
        """X'M times the values."""
        assert self.design is not None
        cycle = self._plain(values, True)
        if len(self._means) < len(self.design.groups):
            return self.design.sums(self.weighted(cycle))
        # Calendar means skip NaN themselves, which saves a pass.
        return self.design.sums(cycle if self.weights is None else cycle * self.weights)

    def _product(self, coefficients: Floats) -> Floats:
        """X'MX times the coefficients."""
        return self._moments(self._masked(self._terms(coefficients)))

    def _unit(self, term: int) -> Floats:
        assert self.design is not None
        unit = np.zeros((len(self.design.kept), len(self.lamb)))
        unit[term] = 1
        return unit

    def _batches(self, stack: Floats) -> Iterator[tuple["Smoother", Floats]]:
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
        products = np.hstack([batch._product(part) for batch, part in self._batches(units)])
        matrix = products.reshape(count, count, -1).transpose(2, 0, 1)
        return np.where(kept[:, :, None] & kept[:, None], matrix, np.eye(count))

    @lazy
    def covariance(self) -> Floats:
        """The inverse of `information`, with zeros for terms that are not kept."""
        if self.representative:
            return self.representative.covariance
        assert self.design is not None
        return np.linalg.inv(self.information) * self.design.kept.T[:, None]

    @property
    def _direct(self) -> "Smoother | None":
        """The smoother whose `covariance` solves the normal equations, if that is the cheap way."""
        if not self._means:
            return self
        is_small = all(means.is_small for means in self._means)
        return self.representative.explicit if is_small and self.representative else None

    def _solve(self, moments: Floats, size: Floats | None = None) -> tuple[Floats, Bools]:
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
            inverses.append(lambda part: without_means._solve(part)[0])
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
            return self._solve(self._moments(values))
        # The plain mean of each season is a good start.
        means = self._means[-1]
        totals = means.seasons.totals(self.weighted())
        start = means.seasons.totals(self.weighted(values))
        start /= np.where(means.kept & (totals > 0), totals, np.inf)
        anomalies = means.seasons.subtract(values, start)
        size = np.abs(anomalies).max(axis=0, initial=0, where=self.used)
        coefficients, failed = self._solve(self._moments(anomalies), size)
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
        # Only the penalty's null space takes over a term entirely, whatever lambda is.
        stiff = self.with_lambdas(np.full(len(self.lamb), np.inf))
        stiff = stiff.representative or stiff
        least = np.broadcast_to(_COLLINEAR * stiff.weighted().sum(axis=0), stiff._unit(0).shape)
        kept = independent(stiff.information, least) & self.design.kept
        return replace(self, design=self.design.keeping(kept))

    # Trend and cycle.

    def fitted(self, values: Floats) -> Floats:
        """Xb, the effect of all linear terms."""
        if self.design is None:
            return np.broadcast_to(0.0, values.shape)
        return self._terms(self.coefficients(values))

    def _net(self, values: Floats) -> Floats:
        return values if self.design is None else values - self.fitted(values)

    def trend(self, values: Floats) -> Floats:
        if self.design is None:
            return self._plain(values, False)
        coefficients = self.coefficients(values)
        trend = self._plain(values - self._terms(coefficients), False)
        trend += self.design.shifts(coefficients, self._order)
        return trend

    def cycle(self, values: Floats) -> Floats:
        """The values less the trend and all linear terms."""
        return self._plain(self._net(values), True)

    def cross_products(self, columns: Floats) -> Floats:
        """C'MC for the (time x count) columns C of one series, net of its linear terms."""
        wide = self.take(np.zeros(columns.shape[1], np.int64))
        return columns.T @ wide.weighted(wide.cycle(wide._masked(columns)))

    def slope(self, values: Floats) -> Floats:
        """The trend's change per unit of time, apart from its jumps."""
        return self.penalty.slope(self._net(values), self.weights, self.lamb)

    def on_a_line(self) -> Bools:
        """The series that leave no cycle at any lambda, to rounding error."""
        stiff = self.with_lambdas(np.full(len(self.lamb), np.inf))
        cycle, size = (
            np.abs(np.where(self.used, part, 0)).max(axis=0)
            for part in (stiff.cycle(self.data), self.data)
        )
        return cycle <= (1e-14 if self.penalty.is_swept else 1e-12) * size

    def sums_of_squares(self, lambs: Floats) -> tuple[Floats, Floats]:
        """As the solver's, with the linear terms integrated out."""
        if self.design is None:
            return self.penalty.solver.sums_of_squares(self.data, self.weights, lambs)
        lambs = self.penalty.floored(lambs)
        squares, logs = self.penalty.solver.sums_of_squares(self.data, self.weights, lambs)
        for trial, lamb in enumerate(lambs):
            at, scale = self.with_lambdas(lamb), lamb.clip(max=1)
            moments = at._moments(self.data)
            squares[trial] -= (moments * at._solve(moments)[0]).sum(axis=0) / scale
            logs[trial] += np.linalg.slogdet(at.information)[1] - self.term_counts * np.log(scale)
        return squares.clip(min=0), logs

    # Variances, and the weights that estimates put on the data.

    @lazy
    def explicit(self) -> "Smoother":
        """The smoother whose terms have a `covariance`: calendar means become dense columns."""
        if self.design is None or not self._means:
            return self
        groups = (g.for_errors() if isinstance(g, CalendarMeans) else g for g in self.design.groups)
        return replace(self, design=Design(*groups)).identified()

    def trend_effect(self, coefficients: Floats) -> Floats:
        """How the trend moves, at every row, if the coefficients rise by this much."""
        assert self.design is not None
        terms = self._terms(coefficients)
        # For breaks this is their cycle, which the solver gives without cancellation.
        cycle = self._plain(self._masked(terms), True)
        if self._missing.any():
            np.copyto(cycle, terms - self._plain(self._masked(terms), False), where=self._missing)
        cycle -= terms - self.design.shifts(coefficients, self._order)
        return np.where(np.isnan(cycle), 0, cycle)

    @lazy
    def trend_effects(self) -> Floats:
        """`trend_effect` of each term, (series x terms x time)."""
        count = self.covariance.shape[1]
        effects = np.empty((len(self.lamb), count, len(self.data)))
        for term in range(count):
            effects[:, term] = self.trend_effect(self._unit(term)).T
        return effects

    def inverse_times(self, vectors: Floats) -> Floats:
        """The trend's covariance, in scaled units, times (series x vectors x time)."""
        products = self.penalty.solver.inverse_times(self.data, self.weights, self.lamb, vectors)
        if self.design is not None:
            terms = self.explicit.representative or self.explicit
            effects = terms.trend_effects
            covariance = terms.covariance * terms.lamb.clip(max=1)[:, None, None]
            products += vectors @ effects.transpose(0, 2, 1) @ covariance @ effects
        return products

    def _independent_errors(self) -> Floats:
        """(terms x terms x series) coefficients whose outer products add up to `covariance`."""
        sizes, directions = np.linalg.eigh(self.covariance)
        roots = (directions * np.sqrt(sizes.clip(min=0))[:, None]).T
        return np.broadcast_to(roots, (*roots.shape[:2], len(self.lamb)))

    def variances(self) -> Floats:
        """Of the trend and of its growth per unit of time: (2 x series x time), scaled."""
        if self.representative:
            return self.representative.variances().repeat(len(self.lamb), axis=1)
        result = self.penalty.solver.variances(self.data, self.weights, self.lamb)
        if self.design is None:
            return result
        errors = self.explicit._independent_errors() * np.sqrt(self.lamb.clip(max=1))
        for batch, error in self.explicit._batches(errors):
            effect = batch.trend_effect(error)
            if self.penalty.is_continuous:
                columns = batch._masked(batch._terms(error))
                growth = batch.penalty.slope(columns, batch.weights, batch.lamb)
            else:
                growth = np.diff(effect, axis=0, prepend=effect[:1])
            for total, part in zip(result, (effect, growth), strict=True):
                total += (part.T**2).reshape(-1, *total.shape).sum(axis=0)
        return result

    def share_factors(self, shares: Floats, variances: Floats) -> Floats:
        """What multiplies `variances` if each weight is a precision times one of these `shares`.

        A trend value is a sum of a_i y_i. With the weights w as precisions its variance is
        sum(a_i^2 / w_i), and in truth it is sum(a_i^2 shares_i / w_i). Both sums are derivatives
        of `variances` with respect to the weights.
        """
        largest = shares.max(axis=0)
        plain, by_share = (
            variances - self.with_weights(self.weighted(1 + _STEP * factor)).variances()
            for factor in (1, shares / largest)
        )
        return (by_share / np.where(plain > 0, plain, np.inf)).clip(0, 1) * largest[:, None]

    def parameters(self) -> Floats:
        """The effective number of parameters: the trace of the hat matrix."""
        if self.representative:
            return self.representative.parameters().repeat(len(self.lamb))
        variances = self.penalty.solver.variances(self.data, self.weights, self.lamb)[0]
        trace = np.einsum("tn,nt->n", self.weighted(), variances) / self.lamb.clip(max=1)
        if self.design is None:
            return trace
        terms = self.explicit
        for error in terms._independent_errors():
            cycle = self._plain(self._masked(terms._terms(error)), True)
            trace += self.weighted(cycle**2).sum(axis=0)
        return trace + (self.term_counts - terms.term_counts)

    def _weights_through_terms(self, combination: Floats) -> Floats:
        """The weights, (series x time), that a combination of the coefficients puts on the data."""
        columns = self._masked(self._terms(self._solve(combination)[0]))
        return self.weighted(self._plain(columns, True)).T

    def coefficient_variances(self, terms: Ints) -> Floats:
        """(terms x series), for observations of weight one that have variance one."""
        if self.representative:
            return self.representative.coefficient_variances(terms).repeat(len(self.lamb), axis=1)
        return np.array([self._solve(self._unit(term))[0][term] for term in terms])

    def coefficient_weights(self, terms: Ints) -> Floats:
        """The weights that these terms' coefficients put on the data, (series x terms x time)."""
        if self.representative:
            return self.representative.coefficient_weights(terms).repeat(len(self.lamb), axis=0)
        return np.stack([self._weights_through_terms(self._unit(term)) for term in terms], axis=1)


def spread(shapes: Floats, covariance: Floats) -> Floats:
    """The variance of a random sum of (series x shapes x time), and of its change per row."""
    changes = np.diff(shapes, axis=-1, prepend=shapes[..., :1])
    return np.array([(part * (covariance @ part)).sum(axis=1) for part in (shapes, changes)])
