"""Backcasts and forecasts that carry a signal on until the filter has converged."""

from dataclasses import dataclass

from pandas_hp._core.inputs.preparation import Extension, Inputs
from pandas_hp._core.inputs.signal import Signal
from pandas_hp._typing import Ints


@dataclass(frozen=True)
class ArimaExtension(Extension):
    """Kaiser and Maravall's (1999) extension, by each series' own ARIMA model."""

    uses_model = True
    caption = "ARIMA extension"

    def extended(self, inputs: Inputs, before: Ints, after: Ints) -> Signal:
        return inputs.through_model(before, after)


EXTENSIONS: dict[str, Extension] = {"arima": ArimaExtension()}
