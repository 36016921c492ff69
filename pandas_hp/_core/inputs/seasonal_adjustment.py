"""The values of ``input`` that take a seasonal pattern, or noise, out of a series."""

from dataclasses import dataclass

import numpy as np

from pandas_hp._core.inputs import seasonal
from pandas_hp._core.inputs.models import Modelling
from pandas_hp._core.inputs.preparation import Adjustment, Inputs
from pandas_hp._core.inputs.signal import Signal, continued
from pandas_hp._core.job import Job
from pandas_hp._typing import Ints


@dataclass(frozen=True)
class ModelAdjusted(Adjustment):
    """The series less its model's seasonal component."""

    name = "adjusted"
    caption = "seasonally adjusted"
    uses_model = True
    decomposes = True

    def through_model(self, modelling: Modelling, before: Ints, after: Ints) -> Signal:
        return modelling.component(self.name, before, after)


@dataclass(frozen=True)
class TrendCycle(ModelAdjusted):
    """The model's trend-cycle component."""

    name = "trendcycle"
    caption = "trend-cycle input"


@dataclass(frozen=True)
class X11(Adjustment):
    """The linear X-11 filter, on the series as its model extends it."""

    name = "x11"
    caption = "adjusted by X-11"
    uses_model = True

    def shortest(self, job: Job) -> int:
        return 2 * job.period

    def through_model(self, modelling: Modelling, before: Ints, after: Ints) -> Signal:
        job = modelling.job
        lags = len(seasonal.x11_weights(job.period)) // 2
        raw, origin, *_ = modelling.component("series", before + lags, after + lags)
        adjusted = seasonal.x11_adjusted(raw, job.period)
        return Signal(adjusted, origin, (raw - adjusted)[origin : origin + job.rows])


@dataclass(frozen=True)
class Stl(Adjustment):
    """Seasonal-trend decomposition by loess (Cleveland and others 1990), of year, week and day."""

    name = "stl"
    caption = "adjusted by STL"
    is_costly = True

    def shortest(self, job: Job) -> int:
        return 2 * job.period

    def before_model(self, inputs: Inputs) -> Signal:
        series, job = inputs.series, inputs.job
        shorter = seasonal.periods_within_a_week(job.per_year or 1)
        patterns = seasonal.stl_patterns(inputs.trusted(series), job.period, shorter)
        pairs = zip(patterns, [*shorter, job.period], strict=True)
        total = np.sum([continued(pattern, series, period) for pattern, period in pairs], axis=0)
        return Signal(series - total, 0, total)
