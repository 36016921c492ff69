"""The band-pass filters of Christiano and Fitzgerald (2003) and of Baxter and King (1999)."""

from dataclasses import dataclass

import numpy as np

from pandas_hp._core.filters import bandpass_waves
from pandas_hp._core.filters.bridged import Bridged
from pandas_hp._core.filters.protocol import Filter, Solution
from pandas_hp._core.inputs.preparation import Inputs
from pandas_hp._core.job import Job
from pandas_hp._core.sample import Sample, Shortcut
from pandas_hp._typing import Array, Floats

# The Nyquist period, in observations.
_SHORTEST_WAVE = 2


@dataclass(frozen=True)
class BandPass(Filter, Shortcut):
    """Keeps the periods from `low` to `high`. Baxter and King's filter has `lags`."""

    low: float
    high: float
    lags: int | None

    name = "bandpass"
    alters_data = True
    outlasts_solution = True

    @property
    def delay(self) -> int:
        return self.lags or 0

    def shortest(self, job: Job) -> int:
        return 2 * self.delay + 1

    def solve(self, inputs: Inputs) -> Solution:
        return _Waves(self, inputs)

    def waves(self, block: Bridged, low: float, high: float, out: Floats) -> Floats:
        """Write the waves with periods from `low` to `high` to `out`, and return it."""
        series = block.values, block.first, block.last
        if not out.size:
            return out
        if self.lags is None:
            bandpass_waves.christiano_fitzgerald(*series, low, high, out)
        else:
            bandpass_waves.baxter_king(*series, low, high, self.lags, out)
        return out

    def covers(self, job: Job) -> bool:
        return job.has_only(BandPass) and not (job.one_sided and self.delay)

    def write(self, sample: Sample, cycle: bool, out: Floats) -> bool:
        block, low = Bridged(sample.clean, sample), self.low if cycle else _SHORTEST_WAVE
        if sample.job.one_sided and out.size:
            out[:] = bandpass_waves.one_sided(block.values, block.first, low, self.high)
            out[(~np.isnan(sample.clean)).cumsum(axis=0) < sample.needed] = np.nan
        else:
            self.waves(block, low, self.high, out)
        if not cycle:
            np.subtract(block.values, out, out=out)
        # Interpolation across a hole uses the value after it, which a one-sided filter lacks.
        if cycle or sample.job.one_sided:
            block.blank_holes(out)
        return True

    @property
    def description(self) -> str:
        band = f"waves of {self.low:.5g} to {self.high:.5g} periods"
        if self.lags is None:
            return f"Christiano-Fitzgerald filter, {band}"
        return f"Baxter-King filter, {band}, {self.lags} lags"

    def title(self, inputs: Inputs) -> str:
        return self.description

    def attrs(self, job: Job) -> dict[str, float | str]:
        band: dict[str, float | str] = {"bandpass_low": self.low, "bandpass_high": self.high}
        return band | ({"bandpass_lags": self.lags} if self.lags else {})


class _Waves(Solution):
    """Each part costs one pass of the filter, so none is computed before it is asked for."""

    def __init__(self, settings: BandPass, inputs: Inputs) -> None:
        super().__init__(inputs, inputs.signal)
        self._settings, self._block = settings, Bridged(self.signal.values, self.sample)

    def _between(self, low: float, high: float) -> Floats:
        return self._settings.waves(self._block, low, high, np.empty_like(self._block.values))

    def trend(self) -> Floats:
        return self._block.values - self._between(_SHORTEST_WAVE, self._settings.high)

    def cycle(self) -> Floats:
        return self._block.blank_holes(self._between(self._settings.low, self._settings.high))

    def short_waves(self) -> Floats:
        return self._block.blank_holes(self._between(_SHORTEST_WAVE, self._settings.low))

    def report(self, top: int) -> dict[str, Array]:
        return {"model": np.full(len(self._block.first), self._settings.description, object)}
