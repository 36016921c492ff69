"""The Hodrick-Prescott filter, with the options that act on its objective."""

import math
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from pandas_hp import _limits
from pandas_hp._core.estimable import Estimable
from pandas_hp._core.filters.hp_estimation import Estimated, Estimator, estimate, lambdas
from pandas_hp._core.filters.protocol import Filter, Solution
from pandas_hp._core.findings import message_array
from pandas_hp._core.inputs.preparation import Extension, Inputs, Replacement
from pandas_hp._core.inputs.regressors import Regressors
from pandas_hp._core.inputs.signal import Signal
from pandas_hp._core.job import Job, Part
from pandas_hp._core.smoothing import variances
from pandas_hp._core.smoothing.boosting import Boost, Boosted, boost, check_rule
from pandas_hp._core.smoothing.design import Design, Steps
from pandas_hp._core.smoothing.equation_system import System
from pandas_hp._core.smoothing.equations import Equation, check_mean_of_cycle
from pandas_hp._core.smoothing.interpolation import between_rows, with_times
from pandas_hp._core.smoothing.penalty import penalty_of, reach, refuse_long_gaps
from pandas_hp._core.smoothing.restrictions import Restrictions, Restrictor
from pandas_hp._core.smoothing.reweighting import Reweighting
from pandas_hp._core.smoothing.smoother import Smoother
from pandas_hp._core.smoothing.smoothness import Smoothness
from pandas_hp._core.spans import ends, usable
from pandas_hp._lazy import lazy
from pandas_hp._typing import Array, Bools, Floats, Ints

# Forecasts go on until the filter's weights have decayed by this factor.
_CONVERGED = 1e-13


@dataclass(frozen=True)
class EndWeights(Part):
    """Bruchez's (2003) weights of 1/3 and 2/3 on the two dates at each end."""

    caption = "Bruchez end weights"

    def shortest(self, job: Job) -> int:
        return 4


@dataclass(frozen=True)
class SmoothedCycle(Part):
    """A second pass, at a smaller lambda, that takes the noise out of the cycle."""

    lamb: float
    period: float

    alters_data = True
    caption = "smoothed cycle"


def extension_length(lamb: float, job: Job, tolerance: float = _CONVERGED) -> int:
    """The number of periods past the data that still affect the job's filter."""
    order = penalty_of(job).order
    length = reach(lamb, tolerance, order)
    if boosted := job.find(Boost):
        length = math.ceil(length * boosted.widening)
    smoothed = job.find(SmoothedCycle)
    return length + (0 if smoothed is None else reach(smoothed.lamb, tolerance, order))


@dataclass(frozen=True)
class HodrickPrescott(Filter):
    """The HP filter. The job's `Smoothness` holds its lambda."""

    name = "decompose"
    is_swept = True
    optional_fields = "trend_se", "growth_se", "revision_se", "weights", "explained"

    def working_rows(self, job: Job) -> int:
        if not job.has(Extension):
            return job.rows
        lamb = job.get(Smoothness).lamb
        return extension_length(lamb[np.isfinite(lamb)].max(initial=1.0), job)

    def solve(self, inputs: Inputs) -> Solution:
        return HPSolution(inputs, estimate(inputs))

    def smoothness(self, inputs: Inputs) -> tuple[Floats, Floats]:
        lamb = np.array(lambdas(inputs))
        return lamb, penalty_of(inputs.job).cutoffs(lamb, inputs.sample)

    def title(self, inputs: Inputs) -> str:
        lamb, rule = lambdas(inputs)[0], inputs.job.get(Smoothness).rule
        number = f"{lamb:,.0f}" if 100 <= lamb < 1e7 else f"{lamb:.3g}"
        return f"HP filter, λ = {number}{f' ({rule})' if rule else ''}"

    def attrs(self, job: Job) -> dict[str, float | str]:
        smoothness = job.get(Smoothness)
        if smoothness.rule:
            return {}
        lamb = smoothness.lamb  # A dask array must not be computed here.
        is_one = isinstance(lamb, np.ndarray) and lamb.size and (lamb == lamb[0]).all()
        return {"lamb": float(lamb[0]) if is_one else "per series"}

    def rules_out(self, job: Job, field: str) -> str | None:
        if field in ("trend_se", "growth_se") and job.has(Boost):
            return "boost"
        if field == "revision_se" and penalty_of(job).is_continuous:
            return "uneven"
        return "multivariate" if field == "revision_se" and job.has(Equation) else None


def _extended(inputs: Inputs, lamb: Floats) -> Signal:
    """The signal, with an extension as long as these lambdas need."""
    job, sample = inputs.job, inputs.sample
    if (extension := job.find(Extension)) is None:
        return inputs.signal
    live = sample.live()
    stiff = live & (lamb > penalty_of(job).of_like_cutoff(_limits.EXTENDED_LAMBDA))
    for column in np.flatnonzero(stiff):
        sample.findings.note(column, "not extended: at this lambda no extension converges")
    is_extended = live & ~stiff
    distinct, which = np.unique(lamb[is_extended], return_inverse=True)
    before = np.zeros(len(lamb), np.int64)
    before[is_extended] = np.array([extension_length(one, job) for one in distinct])[which]
    restrictions = job.find(Restrictions)
    last_restricted = 0 if restrictions is None else restrictions.last_rows
    wanted = np.maximum(last_restricted - sample.span.last, job.horizon)
    return extension.extended(inputs, before, np.where(before > 0, before + wanted, 0))


class HPSolution(Solution):
    """The filter applied with the `estimated` parameters.

    Boosting, restrictions and equations are solved immediately, since they may rule series out.
    Otherwise the smoother gives the trend or the cycle when asked. `written_out` makes an extension
    append its forecasts even where their effect has a closed form.
    """

    def __init__(self, inputs: Inputs, estimated: Estimated, written_out: bool = False) -> None:
        extension = inputs.job.find(Extension)
        closed = None if extension is None or written_out else extension.closed_form(inputs)
        super().__init__(inputs, closed[0] if closed else _extended(inputs, estimated.lamb))
        self._is_closed_form = closed is not None
        job, sample, signal = self.job, self.sample, self.signal
        self.estimated, self.penalty = estimated, penalty_of(job)
        refuse_long_gaps(sample, estimated.lamb)
        steps = Design.of(Steps.at(inputs.breaks))
        self.smoother = smoother = self._smoother_of(signal.values, steps)
        self.restrictor: Restrictor | None = None
        self.boosted: Boosted | None = None
        self._trend: Floats | None = closed[1] if closed else None
        if asked := job.find(Boost):
            observed = signal.on_signal_rows(usable(sample.clean, job.weights), False)
            check_rule(asked.rule, sample)
            self.boosted = boost(smoother, asked, observed)
            self._trend = smoother.trend(self.boosted.inputs)
        elif job.has(Restrictions, Equation):
            self._trend = smoother.trend(smoother.data)
            if job.has(Equation):
                check_mean_of_cycle(sample, self.on_data_rows(signal.values - self._trend))
            if job.has(Restrictions):
                filtered = self._with_explained(signal.values)
                self.restrictor = Restrictor(sample, filtered, signal.origin)
                self.restrictor.impose(self._trend, smoother, estimated.noise)

    @lazy
    def taper(self) -> Floats | None:
        """The end weights, if they were asked for."""
        if not self.job.has(EndWeights):
            return None
        first, last = ends(~np.isnan(self.signal.values))
        rows = np.arange(self.job.rows)[:, None]
        return ((np.minimum(rows - first, last - rows) + 1) / 3).clip(1 / 3, 1)

    def _padded(self, design: Design | None) -> Design | None:
        """A design on the data's rows, put on those of the signal."""
        origin = self.signal.origin
        return design and design.window(-origin, len(self.signal.values) - origin, self.job.rows)

    def _with_explained(self, values: Floats) -> Floats:
        """Values on the signal's rows, with the regressors' effect added back."""
        if not self.job.has(Regressors):
            return values
        return values + self.signal.on_signal_rows(self.inputs.fitted_terms.explained, 0)

    def _observed(self) -> Floats:
        """The signal without its forecasts and backcasts."""
        if not (self.job.has(Replacement, Extension) or self.job.uses_model):
            return self.signal.values
        unobserved = self.signal.on_signal_rows(np.isnan(self.sample.x), True)
        return np.where(unobserved, np.nan, self.signal.values)

    @lazy
    def weights(self) -> Floats | None:
        """The signal's final weights. Forecasts and backcasts have weight one."""
        weights = self.job.weights
        if weights is not None:
            weights = self.signal.on_signal_rows(
                np.where(np.isnan(self.sample.clean), 1, weights), 1
            )
        weights = self.penalty.weighted(self.signal.values, weights)
        if self.taper is not None:
            weights = self.taper if weights is None else weights * self.taper
        if (reweighting := self.job.find(Reweighting)) is None:
            return weights
        observed, design = self._observed(), self._padded(self.inputs.design_for_estimates)
        smoother = Smoother(observed, weights, self.estimated.lamb, design, self.penalty)
        found = reweighting.applied(smoother, self.sample)
        return np.where(np.isnan(observed), 1 if weights is None else weights, found)

    def _smoother_of(self, data: Floats, design: Design | None) -> Smoother:
        """The smoother of data on the signal's rows, after pooling them with any equations."""
        weights, origin = self.weights, self.signal.origin
        if self.job.has(Equation):
            equations = [one.within(self.inputs.series) for one in self.job.every(Equation)]
            moved = [one.cropped(-origin, len(data) - origin) for one in equations]
            explained = self._with_explained(np.zeros(data.shape))
            block = Smoother(data, weights, self.estimated.lamb, None, self.penalty)
            pooled = np.full((2, *data.shape), np.nan)
            for column, fit in self.estimated.equations.items():
                pooled[:, :, column] = System(block, explained, moved, column).pooled(fit)
            data, weights = pooled
        return Smoother(data, weights, self.estimated.lamb, self._padded(design), self.penalty)

    def trend(self) -> Floats:
        smoother = self.smoother
        return self.on_data_rows(
            smoother.trend(smoother.data) if self._trend is None else self._trend
        )

    def _input(self) -> Floats:
        """The values whose plain trend is this one, apart from any restrictions."""
        return self.smoother.data if self.boosted is None else self.boosted.inputs

    def trend_at(self, times: Floats, growth: bool = False) -> Floats:
        """The trend, or its `growth`, at other times: (times x series).

        On even dates they are fractional rows, and otherwise in the units of the penalty's times.
        """
        if self._is_closed_form:
            return HPSolution(self.inputs, self.estimated, written_out=True).trend_at(times, growth)
        smoother, per_year = self.smoother, self.penalty.per_year(self.job)
        if self.penalty.is_continuous:
            denser, places = with_times(replace(smoother, data=self._input()), times)
            values = denser.slope(denser.data) * per_year if growth else denser.trend(denser.data)
            return np.take_along_axis(values, places, axis=0)
        trend = smoother.trend(self._input()) if self._trend is None else self._trend
        at = partial(between_rows, trend, smoother.fitted(self._input()), self.penalty.order)
        rows = times + self.signal.origin
        return (at(rows) - at(rows - 1)) * per_year if growth else at(rows)

    def rate(self, changes: Floats) -> Floats:
        """Changes per row, or slopes on uneven times, in the units of growth."""
        rates = changes * self.penalty.per_year(self.job)
        return rates if self.penalty.has_derivative else self.after_the_first(rates)

    def growth(self) -> Floats:
        if self.penalty.is_continuous:
            return self.rate(self.smoother.slope(self._input()))
        return super().growth()

    def _unsmoothed_cycle(self) -> Floats:
        if self.boosted is not None:
            cycle = self.boosted.cycle
        elif self._trend is not None:
            cycle = self.signal.values - self._trend
        else:
            cycle = self.smoother.cycle(self.smoother.data)
        return self._with_explained(cycle)

    def _smoothed(self, cycle: Floats) -> Floats:
        if (smoothed := self.job.find(SmoothedCycle)) is None:
            return cycle
        lamb = np.full(cycle.shape[1], smoothed.lamb)
        penalty = self.penalty.with_cutoff(np.full(len(lamb), smoothed.period))
        return cycle - penalty.solver.smooth(cycle, penalty.weighted(cycle, None), lamb, cycle=True)

    def cycle(self) -> Floats:
        return self.on_data_rows(self._smoothed(self._unsmoothed_cycle()))

    def short_waves(self) -> Floats:
        unsmoothed = self._unsmoothed_cycle()
        return self.on_data_rows(unsmoothed - self._smoothed(unsmoothed))

    @lazy
    def observed_smoother(self) -> Smoother:
        """The filter of the observations alone, with all linear terms. It gives the errors."""
        return self._smoother_of(self._observed(), self.inputs.design)

    def data_smoother(self) -> Smoother:
        """`observed_smoother` without the rows of an extension, which hold no observation."""
        origin = self.signal.origin
        return self.observed_smoother.cropped(slice(origin, origin + self.job.rows))

    @lazy
    def noise(self) -> Floats:
        """The variance of a white-noise cycle, in the solver's scaled units."""
        inputs, noise = self.inputs, self.estimated.noise
        noise = inputs.once(Estimator).noise(self.estimated.lamb) if noise is None else noise
        if inputs.terms.means or inputs.terms.regressors:
            # That estimate does not count calendar means, or regressors that are held.
            smoother, design = self.observed_smoother, inputs.design_for_estimates
            freedom = smoother.used.sum(axis=0) - self.penalty.order
            counted = 0 if design is None else design.kept.sum(axis=0)
            noise = noise * (freedom - counted) / (freedom - smoother.term_counts).clip(min=1)
        return noise

    @lazy
    def _relative_shares(self) -> Floats | None:
        """The time that each observation stands for, over its mean, if the weights include it."""
        if (shares := self.penalty.time_shares(self.signal.values, self.job.weights)) is None:
            return None
        return shares * (shares > 0).sum(axis=0) / shares.sum(axis=0).clip(min=1e-300)

    @lazy
    def has_errors(self) -> Bools:
        """The series with enough observations for standard errors."""
        smoother = self.observed_smoother
        enough = smoother.used.sum(axis=0) > self.penalty.order + smoother.term_counts
        return self.sample.live() & enough

    @lazy
    def scaled_variances(self) -> Floats:
        """The variances of the trend and of its growth, (2 x series x time), per unit `noise`."""
        smoother, columns = self.observed_smoother, np.flatnonzero(self.has_errors)
        result = np.full((2, *smoother.data.T.shape), np.nan)
        if columns.size:
            rows = slice(self.signal.origin, self.signal.origin + self.job.rows)
            result[:, columns, rows] = variances.trend_variances(self.data_smoother().take(columns))
        if self.restrictor is not None:
            self.restrictor.reduce_variances(result, smoother, self.noise)
        return result.clip(min=0, out=result)

    @lazy
    def _white_variances(self) -> Floats:
        """`scaled_variances`, corrected for the part of each weight that is a length of time."""
        shares, columns = self._relative_shares, np.flatnonzero(self.has_errors)
        if shares is None or not columns.size:
            return self.scaled_variances
        result, smoother = self.scaled_variances.copy(), self.observed_smoother.take(columns)
        result[:, columns] *= variances.share_factors(
            smoother, shares[:, columns], result[:, columns]
        )
        return result

    def _regressor_terms(self) -> tuple[Ints, Floats]:
        """The regressors' places in the design, and their scales; NaN for one that is left out."""
        design, regressors = self.inputs.design, self.inputs.terms.regressors
        assert design is not None and regressors is not None
        scales = np.where(regressors.columns.kept & self.has_errors, regressors.scales, np.nan)
        return np.arange(len(design.kept))[-len(scales) :], scales

    def regressor_weights(self) -> Floats:
        """The weights that each coefficient puts on the data, (series x regressors x time)."""
        terms, scales = self._regressor_terms()
        return variances.coefficient_weights(self.observed_smoother, terms) / scales.T[..., None]

    def regressor_errors(self) -> Floats:
        """The coefficients' standard errors for a white-noise cycle, (regressors x series)."""
        smoother, (terms, scales) = self.observed_smoother, self._regressor_terms()
        result = variances.coefficient_variances(smoother, terms) * smoother.lamb.clip(max=1)
        if (shares := self._relative_shares) is not None:
            weights = smoother.weighted().T[:, None].clip(min=1e-300)
            squares = self.regressor_weights() ** 2 / weights
            result *= np.einsum("nkt,tn->kn", squares, shares) / squares.sum(axis=2).T
        return np.sqrt((result * self.noise).clip(min=0)) / scales

    def optional_field(self, name: str) -> Floats:
        if name == "explained":
            inputs, regressors = self.inputs, self.inputs.terms.regressors
            is_missing = regressors is not None and regressors.missing
            return np.where(np.isnan(inputs.series) | is_missing, np.nan, inputs.explained)
        if name == "weights":
            weights = 1.0 if self.weights is None else self.on_data_rows(self.weights)
            unit = self.job.get(Smoothness).weight_unit
            weights = weights if unit is None else weights * unit
            return np.where(np.isnan(self.sample.x), np.nan, weights)
        variance = self._white_variances[1 if name == "growth_se" else 0]
        errors = self.on_data_rows(np.sqrt(variance.T * self.noise))
        return errors if name == "trend_se" else self.rate(errors)

    def fitted_parts(self) -> list[Estimable]:
        job = self.job
        parts: list[Estimable] = [replace(job.get(Smoothness), lamb=lambdas(self.inputs))]
        if self.boosted is not None:
            parts.append(replace(job.get(Boost), passes=self.boosted.passes))
        if regressors := job.find(Regressors):
            _, _, coefficients, means = self.inputs.fitted_terms
            parts.append(replace(regressors, coefficients=coefficients, means=means))
        equations = enumerate(job.every(Equation))
        return parts + [one.fitted(index, self.estimated.equations) for index, one in equations]

    def report(self, top: int) -> dict[str, Array]:
        job, live, smoother = self.job, self.sample.live(), self.smoother
        columns = range(len(live))
        table: dict[str, Array] = {}
        if job.get(Smoothness).rule or job.has(Equation):
            table["boundary"] = np.isin(columns, list(self.sample.findings.boundaries))
        if job.has(Equation):
            table |= self.inputs.once(Estimator).parameters()
        if self.boosted is not None:
            table["passes"] = np.where(live, self.boosted.passes, 0)
        if (breaks := self.inputs.breaks) is not None:
            sizes = smoother.coefficients(smoother.data).T if smoother.design else None
            table["breaks"] = message_array(
                dict(zip(np.flatnonzero(breaks[:, column]) + top, sizes[column], strict=False))
                if sizes is not None and live[column]
                else {}
                for column in columns
            )
        if self.restrictor is not None:
            table["restrictions"] = message_array(map(self.restrictor.describe, columns))
        return table


def as_hp(solution: Solution) -> HPSolution:
    """The solution of a job that is known to be the HP filter's."""
    assert isinstance(solution, HPSolution)
    return solution
