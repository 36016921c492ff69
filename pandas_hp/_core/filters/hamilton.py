"""Hamilton's (2018) filter: the cycle is what could not be foreseen `h` periods earlier."""

from dataclasses import dataclass

import numpy as np

from pandas_hp._core.filters.hamilton_regression import hamilton_fit
from pandas_hp._core.filters.protocol import Filter, Solution
from pandas_hp._core.inputs.preparation import Inputs
from pandas_hp._core.job import Job, Window
from pandas_hp._core.sample import Sample, Shortcut
from pandas_hp._typing import Array, Floats


@dataclass(frozen=True)
class Hamilton(Filter, Shortcut):
    """A regression on `p` lags from `h` periods back, or the first of those lags itself."""

    h: int
    p: int
    random_walk: bool

    name = "hamilton"
    block_cells = 100_000

    def shortest(self, job: Job) -> int:
        """A regression needs one degree of freedom."""
        return self.h + 1 if self.random_walk else self.h + 2 * self.p + 1

    def fit(self, sample: Sample, values: Floats, needed: int) -> tuple[Floats, Floats]:
        """The trend and the coefficients."""
        job = sample.job
        trend, coefficients = hamilton_fit(
            values, self.h, self.p, self.random_walk, job.one_sided, job.window, needed
        )
        for column in np.flatnonzero(sample.live() & np.isnan(coefficients[0])):
            sample.findings.short[int(column)] = ("too few of its dates have all their lags",)
        return trend, coefficients

    def solve(self, inputs: Inputs) -> Solution:
        return _Regression(self, inputs)

    def covers(self, job: Job) -> bool:
        """The regression takes its rows one by one, so one pass fits every prefix."""
        return job.one_sided and job.has_only(Hamilton, Window)

    def write(self, sample: Sample, cycle: bool, out: Floats) -> bool:
        trend, _ = self.fit(sample, sample.clean, int(np.max(sample.needed)))
        out[:] = sample.x - trend if cycle else trend
        sample.crop(out)
        return True

    def title(self, inputs: Inputs) -> str:
        lags = "random walk" if self.random_walk else f"p = {self.p}"
        return f"Hamilton filter, h = {self.h}, {lags}"

    def attrs(self, job: Job) -> dict[str, float | str]:
        return {"hamilton_h": self.h, "hamilton_p": self.p}


class _Regression(Solution):
    def __init__(self, settings: Hamilton, inputs: Inputs) -> None:
        super().__init__(inputs, inputs.signal)
        self._settings = settings
        self._trend, self._coefficients = settings.fit(self.sample, self.signal.values, 1)

    def trend(self) -> Floats:
        return self._trend

    def report(self, top: int) -> dict[str, Array]:
        h, p, count = self._settings.h, self._settings.p, self._trend.shape[1]
        if self._settings.random_walk:
            return {"model": np.full(count, f"random walk, h={h}", object)}
        names = ["intercept", *(f"lag_{h + lag}" for lag in range(p))]
        return {
            "model": np.full(count, f"Hamilton regression, h={h}, p={p}", object),
            **dict(zip(names, self._coefficients, strict=True)),
        }
