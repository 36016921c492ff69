"""The pipeline for one block of series: transform, prepare, solve, crop, transform back."""

from typing import Any, NamedTuple

import numpy as np

from pandas_hp import _limits
from pandas_hp._core.filters.hp_estimation import Evidence
from pandas_hp._core.inputs.signal import Preparation, Signal
from pandas_hp._core.job import Job, extension_length, window_of
from pandas_hp._core.sample import Sample, restore_units
from pandas_hp._core.smoothing import solver
from pandas_hp._core.smoothing.boosting import boost, check_rule
from pandas_hp._core.smoothing.equations import System
from pandas_hp._core.smoothing.restrictions import Restrictor, last_restricted_row
from pandas_hp._core.smoothing.smoother import SMALLEST_LAMBDA, Smoother, identified_breaks
from pandas_hp._lazy import lazy
from pandas_hp._typing import Bools, Floats, Ints

IN_DATA_UNITS = ("trend", "trendcycle")


class Filtering:
    """What two-sided and one-sided runs share: the fields' last steps, and the direct sweep."""

    def __init__(self, values: Floats, job: Job) -> None:
        self.sample = Sample(values, job)
        self.job, self.findings = self.sample.job, self.sample.findings

    def field(self, name: str) -> Floats:
        out = np.empty_like(self.sample.values)
        self.write(name, out)
        return out

    def write(self, name: str, out: Floats) -> None:
        job, sample = self.job, self.sample
        if name == "observed":
            out[:] = sample.values
            return
        if name in ("trend", "cycle") and self._write_in_place(name == "cycle", out):
            if name == "trend":
                restore_units(out, job.log)
        elif job.filters_the_data and name in ("trendcycle", "seasonal", "irregular"):
            self.write("cycle", out)
            out[:] = np.where(np.isnan(out), np.nan, sample.values if name == "trendcycle" else 0)
        else:
            out[:] = self._computed(name)
            if name in IN_DATA_UNITS:
                restore_units(out, job.log)
            sample.crop(out)
        if blanked := self.findings.blanked():
            out[:, blanked] = np.nan

    def _sweep(self, values: Floats, cycle: bool, out: Floats) -> None:
        job, sample = self.job, self.sample
        span = solver.smooth_into(
            out,
            values,
            job.weights,
            job.lamb,
            cycle=cycle,
            one_sided=job.one_sided,
            min_periods=int(sample.needed),
            after=job.horizon,
        )
        sample.screen(span)

    def _write_in_place(self, cycle: bool, out: Floats) -> bool:
        """Make the trend or the cycle in `out` itself, if the job allows. It saves every copy."""
        if self.job.is_plain:
            self._sweep(self.sample.x, cycle, out)
        return self.job.is_plain

    def _computed(self, name: str) -> Floats:
        """A field in the filtered units, not yet cropped."""
        raise NotImplementedError

    def latest(self) -> tuple["Run", int]:
        """The two-sided run that ends where each series does, and the row at which it starts."""
        raise NotImplementedError


class Solution(NamedTuple):
    """On the signal's rows. None stands for what the smoother gives directly."""

    trend: Floats | None = None
    cycle: Floats | None = None
    passes: Ints | None = None


class Run(Filtering):
    def latest(self) -> tuple["Run", int]:
        return self, 0

    def _write_in_place(self, cycle: bool, out: Floats) -> bool:
        job, sample = self.job, self.sample
        if job.is_plain or not job.works_in_place or "solution" in vars(self):
            return super()._write_in_place(cycle, out)
        if job.restrictions is None:
            from pandas_hp._core.inputs.seasonal import calendar_means

            assert job.seasons is not None
            means = calendar_means(sample.x, job.seasons, int(job.seasons.max()) + 1, out)
            if np.isinf(means).any():
                return False
            self._sweep(out, cycle, out)
            return True
        lamb = np.maximum(job.lamb, SMALLEST_LAMBDA)
        sample.screen(
            solver.smooth_into(out, sample.x, job.weights, lamb, cycle=False, after=job.rows)
        )
        self._impose(out)
        if cycle:
            np.subtract(sample.x, out, out=out)
        sample.crop(out)
        return True

    def _impose(self, trend: Floats) -> None:
        restrictor = self.restrictor
        restrictor.impose(trend, self.smoother, self.noise if restrictor.is_soft else None)

    @lazy
    def preparation(self) -> Preparation:
        return Preparation(self.sample)

    @lazy
    def breaks(self) -> Bools | None:
        if self.job.breaks is None:
            return None
        used = solver.usable(self.preparation.series, self.job.weights)
        return identified_breaks(self.job.breaks, used, self.findings, spare=2)

    @lazy
    def _unextended(self) -> Signal:
        return self.preparation.signal()

    @lazy
    def evidence(self) -> Evidence:
        signal, breaks = self._unextended.values, self.breaks
        if not self.job.filters_the_data:
            signal = np.where(np.isnan(self.sample.x), np.nan, signal)
            if breaks is not None:
                used = solver.usable(signal, self.job.weights)
                breaks = breaks & (used[::-1].cumsum(axis=0)[::-1] > 0)
        return Evidence(self.sample, signal, breaks)

    @lazy
    def lamb(self) -> Floats:
        """The lambdas that the solver gets."""
        job = self.job
        lamb = self.evidence.lamb if job.lamb_rule else job.lamb
        # Where it is undefined, every lambda gives the same trend.
        lamb = np.where(np.isnan(lamb), np.inf, lamb)
        if job.restrictions is not None or job.equations or job.breaks is not None:
            return np.maximum(lamb, SMALLEST_LAMBDA)
        return lamb

    @lazy
    def signal(self) -> Signal:
        job, sample = self.job, self.sample
        if not job.extend:
            return self._unextended
        lamb, live = self.lamb, sample.live()
        stiff = live & (lamb > _limits.EXTENDED_LAMBDA)
        for column in np.flatnonzero(stiff):
            self.findings.note(column, "not extended: at this lambda no extension converges")
        distinct, which = np.unique(np.where(live & ~stiff, lamb, 0), return_inverse=True)
        before = np.array([extension_length(own, job) for own in distinct])[which] * (live & ~stiff)
        wanted = np.maximum(last_restricted_row(job) - sample.span.last, job.horizon)
        return self.preparation.signal(before, np.where(before > 0, before + wanted, 0))

    def _on_signal_rows(self, array: Any, fill: Any) -> Any:
        signal = self.signal
        return window_of(array, -signal.origin, len(signal.values) - signal.origin, fill)

    def _on_data_rows(self, array: Floats) -> Floats:
        return array[self.signal.origin : self.signal.origin + self.job.rows]

    @lazy
    def _weights(self) -> Floats | None:
        """The signal's weights. Forecasts and backcasts have weight one."""
        job, weights = self.job, self.job.weights
        if weights is not None:
            weights = self._on_signal_rows(np.where(np.isnan(self.sample.clean), 1, weights), 1)
        if job.bruchez:
            first, last = solver.ends(~np.isnan(self.signal.values))
            rows = np.arange(job.rows)[:, None]
            taper = ((np.minimum(rows - first, last - rows) + 1) / 3).clip(1 / 3, 1)
            weights = taper if weights is None else weights * taper
        return weights

    def _smoother_of(self, data: Floats) -> Smoother:
        weights = self._weights
        breaks = None if self.breaks is None else self._on_signal_rows(self.breaks, False)
        if self.job.equations:
            origin = self.signal.origin
            equations = [one.cropped(-origin, len(data) - origin) for one in self.job.equations]
            pooled = np.full((2, *data.shape), np.nan)
            for column, (_, fit) in self.evidence.fits.items():
                own = None if weights is None else weights[:, column]
                system = System(data[:, column], own, None, equations, column)
                pooled[:, :, column] = system.pooled(fit)
            data, weights = pooled
        return Smoother(data, weights, self.lamb, breaks)

    @lazy
    def smoother(self) -> Smoother:
        return self._smoother_of(self.signal.values)

    @lazy
    def noise(self) -> Floats:
        held = self.job.held_noise
        return self.evidence.noise(self.lamb) if held is None else held

    @lazy
    def restrictor(self) -> Restrictor:
        return Restrictor(self.sample, self.signal.values, self.signal.origin)

    @lazy
    def hamilton(self) -> tuple[Floats, Floats]:
        from pandas_hp._core.filters.hamilton import hamilton_fit

        assert self.job.hamilton
        signal = self.signal.values
        trend, coefficients = hamilton_fit(signal, *self.job.hamilton, False, None, 1)
        self.sample.note_unfitted(coefficients)
        return trend, coefficients

    @lazy
    def solution(self) -> Solution:
        job = self.job
        if job.hamilton:
            return Solution(self.hamilton[0])
        smoother = self.smoother
        if job.boost is not None:
            observed = self._on_signal_rows(solver.usable(self.sample.clean, job.weights), False)
            check_rule(job.boost, self.sample)
            cycle, feed, passes = boost(smoother, job.boost, observed)
            return Solution(smoother.trend(feed), cycle, passes)
        if job.restrictions is None and not job.equations:
            return Solution()
        trend = smoother.trend(smoother.data)
        if job.restrictions is not None:
            self._impose(trend)
        return Solution(trend)

    def _trend(self) -> Floats:
        trend = self.solution.trend
        return self.smoother.trend(self.smoother.data) if trend is None else trend

    def _rough_cycle(self) -> Floats:
        trend, cycle, _ = self.solution
        if cycle is not None:
            return cycle
        if trend is not None:
            return self.signal.values - trend
        return self.smoother.cycle(self.smoother.data)

    def _smoothed(self, cycle: Floats) -> Floats:
        if self.job.smooth is None:
            return cycle
        lamb = np.full(cycle.shape[1], self.job.smooth)
        return cycle - solver.smooth(cycle, None, lamb, cycle=True)

    def _parts(self, name: str) -> Floats:
        """The trend-cycle, the seasonal or the irregular, wherever there is a cycle."""
        rough = self._rough_cycle()
        noise = self._on_data_rows(rough - self._smoothed(rough))
        kept = self._on_data_rows(self.signal.values)
        if name == "trendcycle":
            return kept - noise
        seasonal = self.preparation.seasonal_of(self.signal)
        seasonal = np.where(
            np.isnan(self.sample.x + noise), np.nan, 0 if seasonal is None else seasonal
        )
        return seasonal if name == "seasonal" else (self.sample.x - seasonal) - kept + noise

    @lazy
    def _standard_errors(self) -> Floats:
        """Of the trend and its growth, from the observations alone: forecasts add no evidence."""
        self.solution  # noqa: B018 (it may rule series out)
        unobserved = self._on_signal_rows(np.isnan(self.sample.x), True)
        everything = self._smoother_of(np.where(unobserved, np.nan, self.signal.values))
        enough = everything.used.sum(axis=0) >= 3 + everything.break_counts
        columns = np.flatnonzero(self.sample.live() & enough)
        variances = np.full((2, *everything.data.T.shape), np.nan)
        if columns.size:
            variances[:, columns] = everything.take(columns).variances()
        if self.job.restrictions is not None:
            noise = self.noise if self.restrictor.is_soft else None
            self.restrictor.narrow(variances, everything, noise)
        errors = np.sqrt(variances.clip(min=0) * self.noise[:, None]).transpose(0, 2, 1)
        errors[1] *= self.job.per_year or 1
        return errors

    @lazy
    def revision(self) -> Any:
        from pandas_hp._core.analysis.revision_errors import revision_to_come

        return revision_to_come(self)

    def _computed(self, name: str) -> Floats:
        if name == "trend":
            return self._on_data_rows(self._trend())
        if name == "cycle":
            return self._on_data_rows(self._smoothed(self._rough_cycle()))
        if name == "revision_se":
            return np.where(np.isnan(self._computed("cycle")), np.nan, self.revision.errors)
        if name == "trend_se":
            return self._on_data_rows(self._standard_errors[0])
        if name == "growth":
            change = np.diff(self._computed("trend"), axis=0, prepend=np.nan)
            growth = change * (self.job.per_year or 1)
        elif name == "growth_se":
            growth = self._on_data_rows(self._standard_errors[1])
        else:
            return self._parts(name)
        return np.where(np.arange(self.job.rows)[:, None] > self.sample.span.first, growth, np.nan)
