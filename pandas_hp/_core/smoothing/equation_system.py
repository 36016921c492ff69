"""One series with its equations: the trend that they imply, and their estimation.

Each equation implies one more noisy observation of the trend. These are pooled with the data in a
weighted mean, which the ordinary solver then filters.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pandas_hp._core.smoothing import lambda_search
from pandas_hp._core.smoothing.design import Design, Steps
from pandas_hp._core.smoothing.equations import Equation, EquationFit
from pandas_hp._core.smoothing.smoother import Smoother
from pandas_hp._lazy import lazy
from pandas_hp._typing import Bools, Floats

_LAMBDA_STARTS = 1.0, 50.0, 3000.0
# How far an estimated ln(weight) may move from its start before it counts as 0 or infinite.
_WEIGHT_RANGE = 18.0
# An estimate tends to an edge of its range if the criterion there is within this of the best.
_FLAT = 1e-4
_USE_REML = 'Use method="reml", or give the weight and the slope'


class Unfit(Exception):
    """A series' equations cannot be estimated; the argument says why."""


class SeriesEquation(NamedTuple):
    """One equation of one series, zero wherever it is not observed."""

    z: Floats
    exog: Floats  # (terms x time)
    seen: Bools
    on_cycle: bool
    weight: float
    slope: float
    method: str


class System:
    """One series and its equations."""

    def __init__(
        self, block: Smoother, explained: Floats | float, equations: Sequence[Equation], column: int
    ) -> None:
        """The series in this column of a block's data, with its weights, breaks and penalty.

        `explained` is the effect of the filter's regressors: in the cycle, but not in the data.
        """
        series, self._penalty = block.take(np.array([column])), block.penalty
        self._explained = np.broadcast_to(explained, block.data.shape)[:, column]
        y = series.data[:, 0]
        present = ~np.isnan(y)
        self._weights = series.weighted()[:, 0]
        self._y = np.where(present, y, 0)
        self._breaks = series.breaks
        self._design = Design.of(Steps.at(self._breaks))
        inside = (present.cumsum() > 0) & (present[::-1].cumsum() > 0)[::-1]
        self.equations = []
        for number, equation in enumerate(equations, 1):
            terms = np.array([term[:, column] for term in (equation.z, *equation.exog)])
            can_count = self._weights > 0 if equation.on_cycle else inside
            seen = can_count & ~np.isnan(terms).any(axis=0)
            terms = np.where(seen, terms, 0)
            if np.isinf(terms).any():
                row = int(np.isinf(terms).any(axis=0).argmax())
                raise Unfit(f"equation {number} is infinite at ", row, ". Set the value to NaN")
            given = float(equation.weight[column]), float(equation.slope[column])
            settings = equation.on_cycle, *given, equation.method
            self.equations.append(SeriesEquation(terms[0], terms[1:], seen, *settings))
        held = [one.coefficients[:, column] for one in equations if one.coefficients is not None]
        self._held = tuple(held) if held and not np.isnan(np.concatenate(held)).any() else None
        self._counts = np.array([equation.seen.sum() for equation in self.equations])

    def shortage(self) -> str | None:
        """Why an equation has too few observations, if one has."""
        for number, (equation, count) in enumerate(
            zip(self.equations, self._counts, strict=True), 1
        ):
            unknowns = len(equation.exog) + int(np.isnan([equation.weight, equation.slope]).sum())
            needed = unknowns + 3 if unknowns else 1
            if count < needed:
                return f"equation {number} has {count} observations beside it and needs {needed}"
        return None

    def _pooled(self, y: Floats, zs: Sequence[Floats], fit: EquationFit) -> tuple[Floats, Floats]:
        """The weighted mean of all observations of the trend, and its weight."""
        total, weight = self._weights * y, self._weights.copy()
        for equation, z, alpha, beta in zip(
            self.equations, zs, fit.weights, fit.slopes, strict=True
        ):
            # z measures beta times the trend, or beta times (y - trend).
            measure = np.where(equation.seen, beta * y, 0) - z if equation.on_cycle else z
            total += alpha * beta * measure
            weight += np.where(equation.seen, alpha * beta**2, 0)
        return np.divide(total, weight, out=np.full(len(y), np.nan), where=weight > 0), weight

    def _smoother(self, mean: Floats, weight: Floats, lamb: float) -> Smoother:
        lambs = self._penalty.floored(np.array([lamb]))
        return Smoother(mean[:, None], weight[:, None], lambs, self._design, self._penalty)

    def _residuals(
        self, y: Floats, zs: Sequence[Floats], trend: Floats, fit: EquationFit
    ) -> list[Floats]:
        return [
            np.where(equation.seen, z - beta * (y - trend if equation.on_cycle else trend), 0)
            for equation, z, beta in zip(self.equations, zs, fit.slopes, strict=True)
        ]

    def _left_sides(self, fit: EquationFit) -> list[Floats]:
        """Each equation's z, less what the filter's regressors add to it through the cycle."""
        return [
            equation.z - np.where(equation.seen, slope * self._explained, 0)
            if equation.on_cycle
            else equation.z
            for equation, slope in zip(self.equations, fit.slopes, strict=True)
        ]

    def _less_exog(self, fit: EquationFit) -> list[Floats]:
        """Each equation's left side less the effect of its regressors."""
        sides = zip(self._left_sides(fit), self.equations, fit.exog, strict=True)
        return [z - gamma @ equation.exog for z, equation, gamma in sides]

    def _with_exog(self, fit: EquationFit) -> EquationFit:
        """The regressors' coefficients that minimise the objective, which is quadratic in them.

        Each regressor is pooled as the data are. The normal equations add two cross products: of
        the pooled values' cycles, and of the residuals around the pooled values.
        """
        if self._held is not None:
            return replace(fit, exog=self._held)
        sizes = [len(equation.exog) for equation in self.equations]
        if not sum(sizes):
            return replace(fit, exog=tuple(np.empty(0) for _ in sizes))
        zero = np.zeros(len(self._y))
        cases = [(self._y, self._left_sides(fit))] + [
            (zero, [term if equation is holder else zero for equation in self.equations])
            for holder in self.equations
            for term in holder.exog
        ]
        means, residuals = [], []
        for y, zs in cases:
            mean, weight = self._pooled(y, zs, fit)
            means.append(np.nan_to_num(mean))
            of_equations = np.sqrt(fit.weights)[:, None] * self._residuals(y, zs, means[-1], fit)
            residuals.append(np.append(np.sqrt(self._weights) * (y - means[-1]), of_equations))
        products = self._smoother(mean, weight, fit.lamb).cross_products(np.array(means).T)
        products += np.inner(residuals, residuals)
        lengths = np.concatenate([np.linalg.norm(r.exog, axis=1) for r in self.equations])
        lengths = lengths * np.repeat(np.sqrt(fit.weights), sizes)
        lengths[lengths == 0] = 1
        normal = products[1:, 1:] / np.outer(lengths, lengths)
        gamma = np.linalg.lstsq(normal, products[1:, 0] / lengths, rcond=1e-12)[0] / lengths
        return replace(fit, exog=tuple(np.split(gamma, np.cumsum(sizes)[:-1])))

    def pooled(self, fit: EquationFit) -> tuple[Floats, Floats]:
        """The data and the weights whose plain trend is the multivariate trend."""
        return self._pooled(self._y, self._less_exog(fit), fit)

    def evaluated(self, fit: EquationFit) -> EquationFit:
        """`fit` with its exogenous coefficients, noise variance and likelihood."""
        fit = self._with_exog(fit)
        zs = self._less_exog(fit)
        mean, weight = self._pooled(self._y, zs, fit)
        smoother = self._smoother(mean, weight, fit.lamb)
        squares, logs = (part.item() for part in smoother.sums_of_squares(smoother.lamb[None]))
        mean = np.nan_to_num(mean)
        within_dates = self._weights @ (self._y - mean) ** 2
        within_dates += fit.weights @ np.square(self._residuals(self._y, zs, mean, fit)).sum(axis=1)

        scale = min(smoother.lamb[0], 1)
        informative = fit.weights > 0
        data_weights = self._weights[self._weights > 0]
        unknowns = self._penalty.order + smoother.term_counts[0]
        freedom = len(data_weights) + self._counts[informative].sum() - unknowns
        total = max(scale * squares + within_dates, 1e-300)
        logs += np.log(weight[weight > 0]).sum() - np.log(data_weights).sum()
        logs -= ((weight > 0).sum() - unknowns) * math.log(scale)
        logs -= self._counts[informative] @ np.log(fit.weights[informative])
        criterion = -logs - freedom * math.log(total)
        loglik = float(lambda_search.loglik_from(criterion, freedom))
        return replace(fit, noise=total / scale / freedom, criterion=criterion, loglik=loglik)

    @lazy
    def _observed(self) -> Floats:
        """The series' own observations, without those that the equations imply."""
        return np.where(self._weights > 0, self._y, np.nan)

    def _regression(
        self, equation: SeriesEquation, lamb: float
    ) -> tuple[float, float, float, Floats]:
        """Regress z on the plain trend or cycle: the slope, its error, weight, and z less exog."""
        smoother = self._smoother(self._observed, self._weights, lamb)
        trend = smoother.trend(smoother.data)[:, 0]
        cycle = (self._y - trend)[self._weights > 0]
        regressor = self._y - trend if equation.on_cycle else trend
        design = np.vstack([regressor, equation.exog])[:, equation.seen].T
        z = equation.z[equation.seen]
        lengths = np.linalg.norm(design, axis=0).clip(min=1e-300)
        inverse = np.linalg.pinv(design / lengths) / lengths[:, None]
        coefficients = inverse @ z
        if not np.isnan(equation.slope):
            rest = np.linalg.lstsq(design[:, 1:], z - equation.slope * design[:, 0], rcond=None)[0]
            coefficients = np.concatenate([[equation.slope], rest])
        variance = np.mean((z - design @ coefficients) ** 2)
        if not (variance > 1e-28 * np.mean(z**2) and cycle @ cycle > 1e-28 * (trend @ trend)):
            raise Unfit("it or an equation has no noise to estimate. Give the weight and the slope")
        net = np.where(equation.seen, equation.z - coefficients[1:] @ equation.exog, np.nan)
        error = math.sqrt(variance) * float(np.linalg.norm(inverse[0]))
        return float(coefficients[0]), error, float(np.mean(cycle**2) / variance), net

    def _second_differences(self, values: Floats) -> Floats:
        steps = np.diff(values)
        return np.diff(
            steps if self._breaks is None else np.where(self._breaks[1:, 0], np.nan, steps)
        )

    def _moments(self, values: Floats) -> tuple[float, float]:
        """The variances of the noise and of the trend's shocks, from second differences."""
        if self._penalty.order != 2:
            raise Unfit(f"the moment estimators are for order=2. {_USE_REML}")
        differences = self._second_differences(values)
        lagged = differences[1:] * differences[:-1]
        if np.isnan(lagged).all():
            raise Unfit(f"the moment estimators need four observations in a row. {_USE_REML}")
        if len(np.unique(self._weights[self._weights > 0])) > 1:
            raise Unfit(f"the moment estimators take weights of 0 and 1 only. {_USE_REML}")
        first = float(np.nanmean(lagged))
        return -first / 4, float(np.nanmean(differences**2)) + 1.5 * first

    def moments_lambda(self) -> float:
        noise, shocks = self._moments(self._observed)
        return _positive(noise, "the cycle") / _positive(shocks, "the trend's shocks")

    def _by_moments(self, equation: SeriesEquation, lamb: float) -> tuple[SeriesEquation, float]:
        """The equation with moment estimates; and Dermoune's slope if it is replaced, else NaN."""
        z = np.where(equation.seen, equation.z, np.nan)
        if len(equation.exog):
            z = self._regression(equation, lamb)[3]
        noise, shocks = self._moments(self._observed)
        z_noise, z_shocks = self._moments(z)
        slope, weight, paper_slope = equation.slope, equation.weight, math.nan
        if np.isnan(slope) and equation.on_cycle:
            differences = self._second_differences(self._observed) * self._second_differences(z)
            slope = np.nanmean(differences) / (6 * _positive(noise, "the cycle"))
        elif np.isnan(slope):
            square = _positive(z_shocks, "the trend in z") / _positive(shocks, "the trend's shocks")
            y = np.where(np.isnan(z), np.nan, self._observed)
            comovement = np.nanmean((y - np.nanmean(y)) * z)
            paper_slope = math.copysign(math.sqrt(square), comovement)
            # An error in the slope is multiplied by the trend's level, so regress on levels.
            slope = self._regression(equation, lamb)[0]
        if np.isnan(weight):
            if equation.on_cycle:
                z_noise = float(np.nanvar(z)) - slope**2 * noise
            weight = _positive(noise, "the cycle") / _positive(z_noise, "the equation's error")
        return equation._replace(weight=weight, slope=slope), paper_slope

    @lazy
    def lambda_range(self) -> tuple[float, float]:
        rows = len(self._y)
        low, high = lambda_search.search_range(self._penalty, np.array([rows - 1.0]), rows)
        return float(low[0]), float(high[0])

    def fit(self, lamb: float | None) -> EquationFit:
        """Estimate the parameters that were not given, and lambda too if it is None."""
        starts = _LAMBDA_STARTS if lamb is None else (lamb,)
        moment_slopes: dict[int, float] = {}
        for index, equation in enumerate(self.equations):
            if equation.method == "moments" and np.isnan(equation.weight + equation.slope):
                self.equations[index], paper_slope = self._by_moments(equation, starts[-1])
                if not math.isnan(paper_slope):
                    moment_slopes[index] = paper_slope
        fits = [self.maximised(start, free=lamb is None) for start in starts]
        return replace(max(fits, key=lambda fit: fit.criterion), moment_slopes=moment_slopes)

    def maximised(self, lamb: float, free: bool, near: EquationFit | None = None) -> EquationFit:
        """The best fit at `lamb`, or starting from `lamb` if it is `free` too."""
        count = len(self.equations)
        given = np.array([[r.weight for r in self.equations], [r.slope for r in self.equations]])
        start = np.append(given.ravel(), lamb)  # the weights, the slopes, and lambda
        is_free = np.append(np.isnan(given.ravel()), free)
        if not is_free.any():
            return self.evaluated(EquationFit(lamb, *given))
        from scipy.optimize import minimize

        # The search runs in logs of the weights and of lambda, and in standard errors of slopes.
        step = np.ones(len(start))
        for index, equation in enumerate(self.equations):
            if is_free[index] or is_free[count + index]:
                slope, step[count + index], weight, _ = self._regression(equation, max(lamb, 1.0))
                start[count + index] = slope
                start[index] = weight if is_free[index] else equation.weight
        is_slope = np.repeat([False, True, False], [count, count, 1])
        unit = math.sqrt(8 / len(self._y))
        bounds = np.tile([-_WEIGHT_RANGE, _WEIGHT_RANGE], (len(start), 1)) / unit
        bounds[is_slope] = -np.inf, np.inf
        if free:
            bounds[-1] = (np.array(self.lambda_range) - math.log(lamb)) / unit

        def at(point: Floats) -> EquationFit:
            moves = np.zeros(len(start))
            moves[is_free] = point
            growth = np.exp(np.where(is_slope, 0, unit * moves))
            values = np.where(is_slope, start + step * moves, start * growth)
            return self.evaluated(EquationFit(float(values[-1]), values[:count], values[count:-1]))

        origins = [np.zeros(is_free.sum())]
        if near is not None:
            known = np.concatenate([near.weights, near.slopes, [lamb]])
            with np.errstate(divide="ignore", invalid="ignore"):
                moves = np.where(is_slope, (known - start) / step, np.log(known / start) / unit)
            origins.append(np.nan_to_num(moves).clip(*bounds.T)[is_free])
        result = minimize(
            lambda point: -at(point).criterion,
            max(origins, key=lambda point: at(point).criterion),
            method="L-BFGS-B",
            jac="3-point",
            bounds=bounds[is_free],
            options={"ftol": 1e-14, "gtol": 1e-6, "finite_diff_rel_step": 1e-4},
        )
        best = at(result.x)

        names = [f"the weight of equation {number + 1}" for number in range(count)]
        names = [*names, *names, "lambda"]
        corners = []
        for place, index in enumerate(np.flatnonzero(is_free).tolist()):
            for edge, word in zip(bounds[index], ("zero", "infinity"), strict=True):
                if np.isfinite(edge):
                    there = at(np.where(np.arange(len(result.x)) == place, edge, result.x))
                    if there.criterion > best.criterion - _FLAT:
                        corners.append(f"{names[index]} tends to {word}")
        return replace(best, corners=tuple(corners))

    def profile(self, log_lambs: Floats, near: EquationFit | None = None) -> Floats:
        """The criterion at each ln(lambda), with the other parameters at their best."""
        values = []
        for log_lamb in log_lambs:
            near = self.maximised(math.exp(log_lamb), False, near)
            values.append(near.criterion)
        return np.array(values)

    def interval(self, fit: EquationFit) -> list[float]:
        """The 95% profile-likelihood interval of an estimated lambda."""
        from scipy.optimize import brentq

        def margin(log_lamb: float) -> float:
            height = self.profile(np.array([log_lamb]), fit)[0]
            return height - fit.criterion + lambda_search.CHI_SQUARE_95

        bounds = []
        for edge, side in zip(self.lambda_range, (-1, 1), strict=True):
            inside, stride, bound = math.log(fit.lamb), 0.5, side * math.inf
            while side * inside < side * edge:
                outside = inside + side * stride
                if margin(outside) < 0:
                    bound = brentq(margin, inside, outside, xtol=1e-6)
                    break
                inside, stride = outside, 1.5 * stride
            bounds.append(math.exp(bound))
        return bounds


def _positive(variance: float, of: str) -> float:
    if not variance > 0:
        raise Unfit(
            f"the moment estimators give {of} a negative variance ({variance:.4g}). {_USE_REML}"
        )
    return variance
