"""``input="adjusted"`` and ``"trendcycle"``: components of the series' ARIMA model."""

from dataclasses import dataclass

from pandas_hp._core.inputs.models import Modelling
from pandas_hp._core.inputs.preparation import Adjustment
from pandas_hp._core.inputs.signal import Signal
from pandas_hp._core.sample import Sample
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

    def removes_noise(self, sample: Sample, slow_only: bool) -> bool:
        return True
