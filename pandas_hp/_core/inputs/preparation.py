"""The steps from the data to the signal: replace values, remove seasons and regressors, extend."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pandas_hp._core.inputs.baseline import Baseline
from pandas_hp._core.inputs.models import Modelling
from pandas_hp._core.inputs.regressors import Regressors, ScaledRegressors
from pandas_hp._core.inputs.signal import Signal
from pandas_hp._core.job import Job, Part
from pandas_hp._core.sample import Sample
from pandas_hp._core.smoothing.breaks import Breaks, identified_breaks
from pandas_hp._core.smoothing.calendar_means import CalendarMeans, Seasons
from pandas_hp._core.smoothing.design import Dense, Design, Steps
from pandas_hp._core.smoothing.penalty import penalty_of
from pandas_hp._core.spans import usable
from pandas_hp._lazy import Remembers, lazy
from pandas_hp._typing import Array, Bools, Floats, Ints


@dataclass(frozen=True)
class Replacement(Part):
    """A part that changes or appends values before anything is estimated."""

    alters_data = True

    def applied(self, sample: Sample, series: Floats) -> Floats:
        """The changed series. It must be a new array, since `series` may be the user's."""
        raise NotImplementedError


@dataclass(frozen=True)
class Adjustment(Part):
    """The option ``input``, which acts before the ARIMA model or through it."""

    name = "series"
    alters_data = True
    # Whether it takes a component of the model's canonical decomposition.
    decomposes = False

    def before_model(self, inputs: "Inputs") -> Signal:
        """The series less its regressors, and less any seasons that are found without a model."""
        return Signal(inputs.unexplained)

    def through_model(self, modelling: Modelling, before: Ints, after: Ints) -> Signal:
        return modelling.component("series", before, after)

    def calendar_means(self, inputs: "Inputs", present: Bools) -> tuple[CalendarMeans, ...]:
        """The seasonal dummies to fit with the trend.

        An adjustment whose seasons move needs them only while regressors are estimated.
        """
        job = inputs.job
        if self.name == "series" or job.period == 1 or not job.has(Regressors):
            return ()
        return (CalendarMeans.of(Seasons(np.arange(job.rows) % job.period), job.period, present),)

    def removes_noise(self, sample: Sample, slow_only: bool) -> Bools | bool:
        """The series that lose so much noise, or slow noise, that their errors are too small."""
        return False

    def harmonics(self, sample: Sample, used: Bools) -> Dense | None:
        """The sines and cosines to fit with the trend, if any."""
        return None

    def note_unresolved(self, sample: Sample, tried: Bools, kept: Bools) -> None:
        """Report the `harmonics` that could not be identified."""


@dataclass(frozen=True)
class PeriodicAdjustment(Adjustment):
    """An adjustment for patterns that repeat after a whole number of rows."""

    periods: tuple[int, ...] = ()  # ascending
    names: tuple[str, ...] = ()
    is_default: bool = True

    def shortest(self, job: Job) -> int:
        if not self.is_default:
            return 2 * self.periods[-1]
        return 2 * self.periods[0] if job.one_sided else 1

    def season_counts(self, sample: Sample) -> Ints:
        """(patterns x series or 1): how many seasons of each pattern must be estimated."""
        return np.array(self.periods)[:, None]

    def fitting(self, sample: Sample) -> Bools:
        """(patterns x series): whether there are two observations a season. If not, it says so."""
        is_long = sample.span.used >= 2 * self.season_counts(sample)
        for pattern, column in np.argwhere(~is_long & sample.live()).tolist():
            needs = (
                f"the {self.names[pattern]} pattern needs {2 * self.periods[pattern]} observations"
            )
            if is_long[:, column].any():
                sample.findings.note(column, f"{needs}, and is left out")
            elif sample.is_prefix:
                # The first values of a one-sided cycle would otherwise be the seasons themselves.
                sample.findings.short[column] = (needs,)
            else:
                way_out = "input='harmonic' needs fewer"
                sample.findings.doubt(column, f"{needs}, and is left out. {way_out}")
        return is_long


@dataclass(frozen=True)
class Extension(Part):
    """The option ``extend``."""

    alters_data = True

    def extended(self, inputs: "Inputs", before: Ints, after: Ints) -> Signal:
        """The adjusted signal with `before` backcasts and `after` forecasts for each series."""
        raise NotImplementedError

    def closed_form(self, inputs: "Inputs") -> tuple[Signal, Floats] | None:
        """The signal and its HP trend on the data's rows, if no extension has to be written out."""
        return None

    def report(self, inputs: "Inputs") -> dict[str, Array]:
        """The columns that the extension adds to the report."""
        return {}


class LinearTerms(NamedTuple):
    """A block's seasonal terms and regressors, without those that its data cannot identify."""

    means: tuple[CalendarMeans, ...] = ()
    harmonics: Dense | None = None
    regressors: ScaledRegressors | None = None


class FittedTerms(NamedTuple):
    seasonal: Floats  # the effect of the calendar means or the harmonics
    explained: Floats = np.zeros((1, 1))  # the regressors' effect; zero where one is missing
    # Both are (regressors x series), in the user's units, and NaN for a regressor that is left out.
    coefficients: Floats = np.zeros((0, 1))
    means: Floats = np.zeros((0, 1))


@dataclass(frozen=True)
class TermFitter(Part):
    """Estimates `LinearTerms`. `JointFit` implements it, since that needs to import the filter."""

    def identified(self, inputs: "Inputs") -> LinearTerms:
        raise NotImplementedError

    def fitted(self, inputs: "Inputs") -> FittedTerms:
        raise NotImplementedError


def adjustment_of(job: Job) -> Adjustment:
    return job.find(Adjustment) or Adjustment()


class Inputs(Remembers):
    """A block after each step of its preparation. A step is computed when first asked for."""

    def __init__(self, sample: Sample) -> None:
        self.sample, self.job = sample, sample.job

    @lazy
    def series(self) -> Floats:
        """The data after all replacements."""
        series = self.sample.clean
        for part in self.job.every(Replacement):
            series = part.applied(self.sample, series)
        return series

    @lazy
    def ignored(self) -> Bools | None:
        """The observations of weight zero, if any. No model or seasonal mean sees them."""
        if self.job.weights is None:
            return None
        ignored = (self.job.weights == 0) & ~np.isnan(self.sample.x)
        return ignored if ignored.any() else None

    def without_ignored(self, values: Floats) -> Floats:
        """The values, with NaN at the observations of weight zero."""
        return values if self.ignored is None else np.where(self.ignored, np.nan, values)

    @lazy
    def breaks(self) -> Bools | None:
        """The breaks whose sizes can be estimated."""
        if (breaks := self.job.find(Breaks)) is None:
            return None
        used = usable(self.series, self.job.weights)
        spare = penalty_of(self.job).order
        return identified_breaks(breaks.marks, used, self.sample.findings, spare)

    @lazy
    def observed(self) -> Floats:
        """The series without any forecasts."""
        if self.series is self.sample.clean:
            return self.series
        return np.where(np.isnan(self.sample.x), np.nan, self.series)

    @lazy
    def observed_steps(self) -> Steps | None:
        """The breaks that have an observation after them, and not only forecasts."""
        if self.breaks is None or self.observed is self.series:
            return Steps.at(self.breaks)
        later = usable(self.observed, self.job.weights)[::-1].cumsum(axis=0)[::-1]
        return Steps.at(self.breaks & (later > 0))

    @property
    def data_for_terms(self) -> Floats:
        """The data for the linear terms. Forecasts count only for anomalies without regressors."""
        is_anomaly = adjustment_of(self.job).name == "anomaly" and not self.job.has(Regressors)
        return self.series if is_anomaly else self.observed

    @lazy
    def terms(self) -> LinearTerms:
        fitter = self.job.find(TermFitter)
        return fitter.identified(self) if fitter and self.job.rows else LinearTerms()

    @lazy
    def design(self) -> Design | None:
        """All linear terms of the observed dates."""
        means, harmonics, regressors = self.terms
        return Design.of(*means, self.observed_steps, harmonics, regressors and regressors.columns)

    @lazy
    def design_for_estimates(self) -> Design | None:
        """The terms that are fitted anew for each trial lambda and each round of robust weights."""
        _, harmonics, regressors = self.terms
        return Design.of(self.observed_steps, harmonics, regressors and regressors.free)

    @lazy
    def fitted_terms(self) -> FittedTerms:
        return self.job.get(TermFitter).fitted(self)

    @property
    def explained(self) -> Floats | float:
        return self.fitted_terms.explained if self.job.has(Regressors) else 0.0

    @lazy
    def unexplained(self) -> Floats:
        """The series less the regressors' effect."""
        return self.series - self.explained if self.job.has(Regressors) else self.series

    @lazy
    def _before_model(self) -> Signal:
        return adjustment_of(self.job).before_model(self)

    @lazy
    def modelling(self) -> Modelling:
        return Modelling(self.sample, self._before_model, self.ignored)

    def through_model(self, before: Ints, after: Ints) -> Signal:
        """The adjusted signal with the ARIMA model's backcasts and forecasts."""
        adjusted = self.modelling.signal(adjustment_of(self.job).through_model, before, after)
        return self._rebased(adjusted)

    def _rebased(self, signal: Signal) -> Signal:
        if (baseline := self.job.find(Baseline)) is None:
            return signal
        adjusted = signal.on_data_rows(signal.values, self.job.rows) + self.explained
        level = baseline.level(self.sample, adjusted)
        seasonal = np.zeros(adjusted.shape) if signal.seasonal is None else signal.seasonal
        return signal._replace(values=signal.values - level, seasonal=seasonal + level)

    @lazy
    def signal(self) -> Signal:
        """The series less its seasons, regressors and baseline; not extended."""
        if not self.job.uses_model:
            return self._rebased(self._before_model)
        none = np.zeros(self.series.shape[1], np.int64)
        return self.through_model(none, none)
