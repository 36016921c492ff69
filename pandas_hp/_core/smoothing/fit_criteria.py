"""Choosing lambda by how the trend fits: generalised cross-validation, and the V-curve."""

import math

import numpy as np

from pandas_hp._core.smoothing.lambda_search import Criteria, Likelihood, Peak
from pandas_hp._core.smoothing.reweighting import Reweighting
from pandas_hp._core.smoothing.smoother import Smoother
from pandas_hp._core.smoothing.variances import effective_parameters
from pandas_hp._typing import Bools, Floats, Ints

_V_CURVE_POINTS = 31
# A local minimum of the V-curve counts as a dip if the curve then rises by this share.
_DIP_DEPTH = 0.2


class _FitCriteria(Criteria):
    """A criterion of fit. An `envelope` changes the fit, but not the weights that score it."""

    def __init__(self, smoother: Smoother, method: str, envelope: float | None) -> None:
        super().__init__(smoother, method)
        self._envelope = envelope

    def _fitted(self, smoother: Smoother, lamb: Floats) -> Smoother:
        smoother = smoother.with_lambdas(lamb)
        if self._envelope is None:
            return smoother
        return smoother.with_weights(Reweighting(False, self._envelope).converged(smoother)[0])


class CrossValidation(_FitCriteria):
    """Craven and Wahba's (1979) criterion, as -n times its logarithm."""

    def criterion(self, log_lamb: Floats, columns: Ints) -> Floats:
        smoother = self.smoother_of(columns)
        used, count, weights = smoother.used, self._count[columns], smoother.weighted()
        # At lambda = 0 the criterion is 0 / 0, so the limits are evaluated at the range's ends.
        low, high = (edge[columns] for edge in self.range)
        lambs = np.exp(np.where(np.isinf(log_lamb), log_lamb.clip(low, high), log_lamb))
        if self._envelope is None and smoother.design is None and smoother.penalty.is_swept:
            from pandas_hp._core.smoothing.kernels.cross_validation import squares_and_freedom

            squares, freedom = squares_and_freedom(smoother.data, weights, lambs)
        else:
            squares, freedom = np.empty((2, *lambs.shape))
            for trial, lamb in enumerate(lambs):
                fit = self._fitted(smoother, lamb)
                cycle = np.where(used, fit.cycle(fit.data), 0)
                squares[trial] = np.einsum("tn,tn,tn->n", weights, cycle, cycle)
                freedom[trial] = count - effective_parameters(fit)
        with np.errstate(divide="ignore", invalid="ignore"):
            return -count * np.log(count * squares / freedom**2)


def v_curve_grid(low: Floats, high: Floats, order: int) -> Floats:
    """The default ln(lambda) grid: from near interpolation to a cutoff as long as the series."""
    low = low + math.log(1e4)
    high = high - math.log(100) - 2 * order * math.log(2 * math.pi)
    return np.linspace(low, np.maximum(high, low + math.log(1e3)), _V_CURVE_POINTS)


class VCurve(_FitCriteria):
    """Frasso and Eilers' (2015) rule: the step on a grid that least changes fit and roughness."""

    def criterion(self, log_lamb: Floats, columns: Ints) -> Floats:
        """Minus the distance between the points (ln misfit, ln roughness) of successive lambdas."""
        smoother, lambs = self.smoother_of(columns), np.exp(log_lamb)
        solver = smoother.penalty.solver
        if self._envelope is None and smoother.design is None:
            points = np.array(solver.scores(smoother.data, smoother.weights, lambs))
        else:
            points = np.empty((2, *lambs.shape))
            for trial, lamb in enumerate(lambs):
                fit = self._fitted(smoother, lamb)
                points[0, trial] = np.nansum(smoother.weighted(fit.cycle(fit.data)) ** 2, axis=0)
                level = fit.data - fit.fitted(fit.data)
                points[1, trial] = solver.scores(level, fit.weights, lamb[None]).roughness
        with np.errstate(divide="ignore", invalid="ignore"):
            return -np.hypot(*np.diff(np.log(points), axis=1))

    def peak(self, columns: Ints, grid: Floats | None) -> Peak:
        if grid is None:
            order = self.smoother.penalty.order
            return self.best_on(v_curve_grid(*self.range, order)[:, columns], columns)
        return super().peak(columns, grid)


def passed_a_dip(peak: Peak) -> Bools:
    """Whether a V-curve has another clear dip, at a smaller lambda than the one chosen."""
    distance = -peak.values
    has_risen = distance > (1 + _DIP_DEPTH) * np.fmin.accumulate(distance, axis=0)
    return np.asarray((has_risen & (peak.grid < peak.log_lamb)).any(axis=0))


def criteria_for(smoother: Smoother, method: str, envelope: float | None) -> Criteria:
    if kind := {"gcv": CrossValidation, "vcurve": VCurve}.get(method):
        return kind(smoother, method, envelope)
    return Likelihood(smoother, method)
