"""The solver for any order and spacing. Data, weights and scaled units are as in `solver`."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from pandas_hp._core.smoothing import solver
from pandas_hp._core.smoothing.kernels import any_order, reweighting
from pandas_hp._core.smoothing.kernels.information import RESCALE
from pandas_hp._core.smoothing.kernels.sweeps import WIDE
from pandas_hp._core.spans import usable
from pandas_hp._typing import Bools, Floats

_UNUSED = np.empty((0, 0))
# Longer series go one at a time, so that the scratch space stays small beside the data.
_MOST_TILE_ROWS = 400_000
# With steps near one, this lambda gives the same result as zero, whatever the weights.
_LEAST_LAMBDA = 1e-80


class Scores(NamedTuple):
    """The two terms of the objective, each (trials x series)."""

    misfit: Floats  # the sum of the squares of weight times cycle
    roughness: Floats  # the penalty when lambda is one, for steps near one


class GeneralSolver:
    """Penalises differences of `order`, or that derivative if given (rows x series) `times`."""

    def __init__(self, order: int, times: Floats | None) -> None:
        self._order, self._distances, self._unit = order, _UNUSED, np.ones(1)
        if times is not None:
            times = times[:, :1] if times.strides[1] == 0 else times
            distances = np.fmax(np.diff(times, axis=0, prepend=np.nan), 0)
            mean = distances.sum(axis=0) / (distances > 0).sum(axis=0).clip(min=1)
            # Scaling by a power of two is exact, and keeps the steps' seventh powers in range.
            self._unit = np.ldexp(1.0, np.frexp(mean)[1])
            self._distances = distances / self._unit
        self._is_uneven = times is not None
        self._lambda_unit = self._unit ** (2 * order - 1)

    def _floored(self, lamb: Floats) -> Floats:
        return np.maximum(lamb, _LEAST_LAMBDA * self._lambda_unit)

    def _run(
        self,
        kernel: Callable[..., None],
        values: Floats,
        weights: Floats | None,
        lamb: Floats,
        *arguments: object,
    ) -> None:
        order, (rows, columns) = self._order, values.shape
        saved = (order + 1) * (order if self._is_uneven or kernel is any_order.variances else 1)
        needed = (any_order.TILES + saved) * rows
        lanes = reweighting.LANES if kernel is reweighting.reweight else WIDE
        width = lanes if columns >= 4 and needed <= _MOST_TILE_ROWS else 1
        scratch = solver.scratch_rows(needed + reweighting.LEDGER_ROWS, width)
        scratch.fill(0)
        tiles = scratch[: any_order.TILES * rows].reshape(any_order.TILES, rows, width)
        steps = tiles[any_order.DISTANCES] if self._is_uneven else None
        if steps is not None and self._distances.shape[1] == 1:
            steps[:] = self._distances
        work = (
            values,
            _UNUSED if weights is None else weights,
            self._distances,
            np.atleast_2d(self._lambda_unit / self._floored(lamb)),
            tiles,
            steps,
            scratch[any_order.TILES * rows :],
            (0,) * order,
            (0,) * width,
        )
        any_order.compiled(kernel, order, self._is_uneven, width)(work, *arguments)

    def smooth(
        self,
        values: Floats,
        weights: Floats | None,
        lamb: Floats,
        *,
        cycle: bool = False,
        out: Floats | None = None,
    ) -> Floats:
        """The trend at every row, a polynomial outside the data; or the cycle."""
        out = np.empty_like(values) if out is None else out
        self._run(any_order.fit, values, weights, lamb, out, _UNUSED, cycle, _UNUSED, _UNUSED)
        return out

    def slope(self, values: Floats, weights: Floats | None, lamb: Floats) -> Floats:
        """The derivative of a trend on uneven times. At the kinks of order 1, from the left."""
        if self._order == 1:
            trend = self.smooth(values, weights, lamb)
            return self._per_step(np.diff(trend, axis=0, prepend=np.nan), 1)
        out = np.empty_like(values)
        self._run(any_order.fit, values, weights, lamb, _UNUSED, out, False, _UNUSED, _UNUSED)
        return out / self._unit

    def _per_step(self, changes: Floats, power: int) -> Floats:
        """Changes divided by a power of the time step. Rows at one time share the first's value."""
        lengths = np.where(self._distances > 0, self._distances * self._unit, np.nan)
        rows = np.arange(len(changes))[:, None]
        arrival = np.maximum.accumulate(np.where(self._distances > 0, rows, 0), axis=0)
        return np.take_along_axis(changes / lengths**power, arrival, axis=0)

    def one_sided(
        self, values: Floats, weights: Floats | None, lamb: Floats, early: Floats | None
    ) -> Floats:
        """The trend at each time from the data up to it.

        `early` replaces the weight of an observation while it is the latest one.
        """
        out = np.empty_like(values)
        self._run(
            any_order.one_sided, values, weights, lamb, _UNUSED if early is None else early, out
        )
        return out

    def scores(self, values: Floats, weights: Floats | None, lambs: Floats) -> Scores:
        """How closely and how roughly the trend fits, for (trials x series) lambdas."""
        scores = Scores(np.empty(lambs.shape), np.empty(lambs.shape))
        self._run(any_order.fit, values, weights, lambs, _UNUSED, _UNUSED, False, *scores)
        return scores

    def reweighted(
        self,
        values: Floats,
        weights: Floats | None,
        lamb: Floats,
        robust: bool,
        envelope: float | None,
        rounds: int,
    ) -> tuple[Floats, Bools]:
        """The weights at which reweighting converges, and the series for which it does not."""
        out, unconverged = np.empty_like(values), np.empty((1, values.shape[1]))
        sides = (1.0, 1.0) if envelope is None else (envelope, 1 - envelope)
        self._run(
            reweighting.reweight, values, weights, lamb, out, unconverged, robust, *sides, rounds
        )
        return out, unconverged[0] > 0

    def sums_of_squares(
        self, values: Floats, weights: Floats | None, lambs: Floats
    ) -> tuple[Floats, Floats]:
        """The minimised objective and the sum of log variances, for (trials x series) lambdas."""
        order = self._order
        results = np.empty((3 + order, *lambs.shape))
        self._run(any_order.likelihood, values, weights, lambs, results)
        squares, product, rescalings = results[:3]
        logs = np.log(product) + rescalings * math.log(RESCALE) + np.log(results[3:]).sum(axis=0)
        used = usable(values, weights)
        if weights is not None:
            logs -= np.log(np.where(used, weights, 1)).sum(axis=0)
        scale = self._floored(lambs).clip(max=1)
        logs += (used.sum(axis=0) - order) * np.log(scale)
        return squares / scale, logs + order * (order - 1) * np.log(self._unit)

    def variances(self, values: Floats, weights: Floats | None, lamb: Floats) -> Floats:
        """The variances of the trend and of its change per row or slope, (2 x series x time)."""
        result = np.empty((2, *values.T.shape))
        level, slope = result.transpose(0, 2, 1)
        self._run(any_order.variances, values, weights, lamb, level, slope)
        if self._is_uneven:
            slope[:] = self._per_step(slope, 2) if self._order == 1 else slope / self._unit**2
        elif self._order > 1:
            slope[1:] = slope[:-1].copy()
        result *= self._floored(lamb).clip(max=1)[:, None]
        return result

    def inverse_times(
        self, values: Floats, weights: Floats | None, lamb: Floats, vectors: Floats
    ) -> Floats:
        """The trend's covariance, in scaled units, times (series x vectors x time)."""
        given = np.where(np.isnan(values), 0, 1.0 if weights is None else weights)
        given = np.maximum(given, any_order.FAINT)
        scale = self._floored(lamb).clip(max=1)
        products = np.empty(vectors.shape)
        # The inverse of W + lambda K'K times v is the trend of v / w.
        for which in range(vectors.shape[1]):
            targets = vectors[:, which].T * scale
            out = products[:, which].T
            GeneralSolver.smooth(self, targets / given, given, lamb, out=out)
        return products


class SecondDifferenceSolver(GeneralSolver):
    """The usual filter, whose trend and likelihood have faster kernels."""

    smooth = staticmethod(solver.smooth)
    sums_of_squares = staticmethod(solver.sums_of_squares)

    def __init__(self) -> None:
        super().__init__(2, None)
