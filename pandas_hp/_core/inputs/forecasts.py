"""The user's own forecasts, appended to the data."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from pandas_hp._core.cutting import by_date
from pandas_hp._core.inputs.preparation import Replacement
from pandas_hp._core.sample import Sample
from pandas_hp._typing import Floats


@dataclass(frozen=True)
class Forecasts(Replacement):
    """`values` are in the data's units. They lie at their rows, or `follow` each series' end."""

    values: Floats = by_date(np.nan)
    follow: bool = False

    def without_levels(self) -> Self:
        return replace(self, values=0 * self.values)

    def applied(self, sample: Sample, series: Floats) -> Floats:
        findings, live, given = sample.findings, sample.live(), self.values
        if self.follow:
            steps = np.arange(len(given))[:, None] - sample.span.last - 1
            given = np.where(steps >= 0, np.take_along_axis(given, steps.clip(min=0), 0), np.nan)
        given = np.where(live, given, np.nan)
        past = np.arange(len(given))[:, None] <= sample.span.last
        findings.fail_at_first(
            past & ~np.isnan(given),
            "the forecast for ",
            " is not after the last observation. Pass future values only",
        )
        findings.fail_at_first(np.isinf(given), "the forecast for ", " is infinite. Set it to NaN")
        future = sample.transformed(given, "the forecast for ")
        counts = (~np.isnan(given)).sum(axis=0)
        for column in np.flatnonzero(live & (counts == 0)):
            findings.note(column, "no forecasts were given")
        return np.where(sample.live(), np.where(np.isnan(given), series, future), np.nan)
