"""Hamilton's (2018) filter: the cycle is what could not be foreseen `h` periods earlier."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from pandas_hp._checks import whole
from pandas_hp._core.cutting import by_series, window_of
from pandas_hp._core.estimable import Estimable, Stored, check_numbers, checked_table
from pandas_hp._core.filters.hamilton_regression import hamilton_fit
from pandas_hp._core.filters.protocol import Filter, Solution
from pandas_hp._core.inputs.preparation import Inputs
from pandas_hp._core.job import Job, Window
from pandas_hp._core.sample import Sample, Shortcut
from pandas_hp._typing import Array, Floats
from pandas_hp.errors import OptionError


@dataclass(frozen=True)
class Hamilton(Filter, Shortcut, Estimable):
    """A regression on `p` lags from `h` periods back, or the first of those lags itself."""

    h: int
    p: int
    random_walk: bool
    # (p + 1 x series), the constant first. They are estimated where they are NaN.
    coefficients: Floats | None = by_series(default=None)

    name = stored_as = "hamilton"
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
        if self.coefficients is not None:
            is_held = ~np.isnan(self.coefficients[0])
            trend = np.where(is_held, self._predicted(values, self.coefficients), trend)
            coefficients = np.where(is_held, self.coefficients, coefficients)
        for column in np.flatnonzero(sample.live() & np.isnan(coefficients[0])):
            sample.findings.short[int(column)] = ("too few of its dates have all their lags",)
        return trend, coefficients

    def _predicted(self, values: Floats, coefficients: Floats) -> Floats:
        trend = np.zeros_like(values) + coefficients[0]
        for lag, slope in enumerate(coefficients[1:], self.h):
            trend += slope * window_of(values, -lag, len(values) - lag, np.nan)
        return trend

    def is_estimated(self, job: Job) -> bool:
        return not self.random_walk

    def exported(self, column: int) -> Stored:
        if self.random_walk or self.coefficients is None:
            return None
        return {"h": self.h, "coefficients": self.coefficients[:, column].tolist()}

    def holding(self, stored: Sequence[Stored], refit: bool) -> Self:
        if refit or self.random_walk:
            return self
        coefficients = np.full((self.p + 1, len(stored)), np.nan)
        for column, record in enumerate(stored):
            if record is None:
                continue
            if (made := (record["h"], len(record["coefficients"]) - 1)) != (self.h, self.p):
                raise OptionError(
                    f"The estimates were made with h={made[0]} and p={made[1]}, not h={self.h} and "
                    f"p={self.p}. Pass the same, or leave estimates out."
                )
            coefficients[:, column] = record["coefficients"]
        return replace(self, coefficients=coefficients)

    def check_held(self, sample: Sample) -> None:
        """The constant is in the old units, so a change of base moves the whole cycle."""
        if self.coefficients is None or not sample.job.rows:
            return
        cycle = np.ma.masked_invalid(
            sample.clean - self._predicted(sample.clean, self.coefficients)
        )
        # The errors overlap, so about one in `h` is independent.
        mean, independent = cycle.mean(axis=0), cycle.count(axis=0) / self.h
        # Four mean absolute deviations are about three standard deviations.
        is_off = np.abs(mean) * np.sqrt(independent) > 4 * np.abs(cycle - mean).mean(axis=0)
        is_off &= np.abs(mean) > 1e-9 * np.fmax.reduce(np.abs(sample.clean), axis=0)
        if sample.has_later_data is not None:
            is_off &= ~sample.has_later_data
        for column in np.flatnonzero(np.ma.filled(is_off, False) & (independent >= 5)):
            sample.findings.doubt(
                column,
                f"under the stored coefficients its cycle has a mean of {mean[column]:.3g}. "
                "If the data have a new base or new units, pass refit=True",
            )

    @classmethod
    def check_stored(cls, stored: Stored) -> None:
        whole("h", checked_table(stored, ("h", "coefficients"))["h"], 1)
        check_numbers("coefficients", stored["coefficients"])

    def solve(self, inputs: Inputs) -> Solution:
        return _Regression(self, inputs)

    def covers(self, job: Job) -> bool:
        """The regression takes its rows one by one, so one pass gives the fit at every date."""
        return job.one_sided and self.coefficients is None and job.has_only(Hamilton, Window)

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

    def fitted_parts(self) -> list[Estimable]:
        return [replace(self._settings, coefficients=self._coefficients)]

    def report(self, top: int) -> dict[str, Array]:
        h, p, count = self._settings.h, self._settings.p, self._trend.shape[1]
        if self._settings.random_walk:
            return {"model": np.full(count, f"random walk, h={h}", object)}
        names = ["intercept", *(f"lag_{h + lag}" for lag in range(p))]
        return {
            "model": np.full(count, f"Hamilton regression, h={h}, p={p}", object),
            **dict(zip(names, self._coefficients, strict=True)),
        }
