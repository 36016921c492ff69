"""The steps from the data to the signal: replace values, adjust for seasons, extend."""

from dataclasses import dataclass

import numpy as np

from pandas_hp._core.inputs.models import Modelling
from pandas_hp._core.inputs.signal import Signal
from pandas_hp._core.job import Job, Part
from pandas_hp._core.sample import Sample
from pandas_hp._core.smoothing.breaks import Breaks, identified_breaks
from pandas_hp._core.smoothing.design import Design, Steps
from pandas_hp._core.smoothing.penalty import penalty_of
from pandas_hp._core.spans import usable
from pandas_hp._lazy import Remembers, lazy
from pandas_hp._typing import Array, Bools, Floats, Ints


@dataclass(frozen=True)
class Replacement(Part):
    """A part that changes or appends values before anything is estimated."""

    alters_data = True

    def applied(self, sample: Sample, series: Floats) -> Floats:
        """A new array: `series` may be the user's own."""
        raise NotImplementedError


@dataclass(frozen=True)
class Adjustment(Part):
    """The option ``input``, which acts before the ARIMA model or through it."""

    name = "series"
    alters_data = True
    # Whether it takes a component of the model's canonical decomposition.
    decomposes = False

    def before_model(self, inputs: "Inputs") -> Signal:
        return Signal(inputs.series)

    def through_model(self, modelling: Modelling, before: Ints, after: Ints) -> Signal:
        return modelling.component("series", before, after)


@dataclass(frozen=True)
class Extension(Part):
    """The option ``extend``."""

    alters_data = True

    def extended(self, inputs: "Inputs", before: Ints, after: Ints) -> Signal:
        """The adjusted signal with so many values before each series' start and after its end."""
        raise NotImplementedError

    def closed_form(self, inputs: "Inputs") -> tuple[Signal, Floats] | None:
        """The signal and its HP trend on the data's rows, if no extension has to be written out."""
        return None

    def report(self, inputs: "Inputs") -> dict[str, Array]:
        """Its columns of the report."""
        return {}


def adjustment_of(job: Job) -> Adjustment:
    return job.find(Adjustment) or Adjustment()


class Inputs(Remembers):
    """A block at each step on its way to the filter. A step is taken when first asked for."""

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

    def trusted(self, values: Floats) -> Floats:
        return values if self.ignored is None else np.where(self.ignored, np.nan, values)

    @lazy
    def breaks(self) -> Bools | None:
        """The breaks whose sizes the series can show."""
        if (breaks := self.job.find(Breaks)) is None:
            return None
        used = usable(self.series, self.job.weights)
        spare = penalty_of(self.job).order
        return identified_breaks(breaks.marks, used, self.sample.findings, spare)

    @lazy
    def steps(self) -> Design | None:
        return Design.of(Steps.at(self.breaks))

    @lazy
    def _before_model(self) -> Signal:
        return adjustment_of(self.job).before_model(self)

    @lazy
    def modelling(self) -> Modelling:
        return Modelling(self.sample, self._before_model, self.ignored)

    def through_model(self, before: Ints, after: Ints) -> Signal:
        """The adjusted signal with the ARIMA model's backcasts and forecasts."""
        return self.modelling.signal(adjustment_of(self.job).through_model, before, after)

    @lazy
    def signal(self) -> Signal:
        """The adjusted signal, not extended."""
        if not self.job.uses_model:
            return self._before_model
        none = np.zeros(self.series.shape[1], np.int64)
        return self.through_model(none, none)
