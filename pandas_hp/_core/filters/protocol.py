"""What the pipeline asks of a filter."""

from dataclasses import dataclass

import numpy as np

from pandas_hp._core.estimable import Estimable
from pandas_hp._core.fields import FIELDS
from pandas_hp._core.inputs.preparation import Inputs
from pandas_hp._core.inputs.signal import Signal
from pandas_hp._core.job import Job, Part
from pandas_hp._lazy import Remembers
from pandas_hp._typing import Array, Floats


class Solution(Remembers):
    """A filter applied to a block. Results are on the data's rows and in the filtered units.

    The pipeline crops them to each series' span, and sets the series that failed to NaN.
    """

    def __init__(self, inputs: Inputs, signal: Signal) -> None:
        self.inputs, self.signal = inputs, signal
        self.sample, self.job = inputs.sample, inputs.job

    def on_data_rows(self, array: Floats) -> Floats:
        return self.signal.on_data_rows(array, self.job.rows)

    def trend(self) -> Floats:
        raise NotImplementedError

    def cycle(self) -> Floats:
        return self.on_data_rows(self.signal.values) - self.trend()

    def short_waves(self) -> Floats:
        """The part of the signal in neither trend nor cycle; NaN where there is no cycle."""
        return np.where(np.isnan(self.cycle()), np.nan, 0.0)

    def growth(self) -> Floats:
        change = np.diff(self.trend(), axis=0, prepend=np.nan)
        return self.after_the_first(change * (self.job.per_year or 1))

    def after_the_first(self, values: Floats) -> Floats:
        """Set each series' first date to NaN, since no date precedes it."""
        return np.where(np.arange(self.job.rows)[:, None] > self.sample.span.first, values, np.nan)

    def optional_field(self, name: str) -> Floats:
        """One of the filter's `optional_fields`."""
        raise NotImplementedError

    def fitted_parts(self) -> list[Estimable]:
        """The filter's parts that have parameters, with the estimates of this run filled in."""
        return []

    def report(self, top: int) -> dict[str, Array]:
        """The filter's columns of the report. The block starts at row `top` of the data."""
        return {}


@dataclass(frozen=True)
class Filter(Part):
    """A way to split a signal. Every job that filters has exactly one."""

    @property
    def name(self) -> str:
        """The accessor's method, for messages."""
        raise NotImplementedError

    @property
    def optional_fields(self) -> tuple[str, ...]:
        return ()

    @property
    def delay(self) -> int:
        """How many later dates it needs before it has an estimate for a date."""
        return 0

    def solve(self, inputs: Inputs) -> Solution:
        """Estimate what the filter needs, and record the series that it cannot filter."""
        raise NotImplementedError

    def title(self, inputs: Inputs) -> str:
        """The filter and its settings in words, for a block of one series."""
        raise NotImplementedError

    def attrs(self, job: Job) -> dict[str, float | str]:
        """Its settings, for the attributes of an xarray result."""
        return {}

    def smoothness(self, inputs: Inputs) -> tuple[Floats, Floats]:
        """Each series' lambda and cutoff; NaN for a filter that has none."""
        none = np.full(inputs.sample.x.shape[1], np.nan)
        return none, none

    def rules_out(self, job: Job, field: str) -> str | None:
        """The method or option under which there is no such field, if there is none."""
        return (
            self.name if FIELDS[field].is_optional and field not in self.optional_fields else None
        )
