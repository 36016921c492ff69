"""The first step of the pipeline: transform a block of series and screen out the unusable."""

from dataclasses import dataclass
from typing import SupportsInt

import numpy as np

from pandas_hp._core.cutting import window_of
from pandas_hp._core.findings import Findings
from pandas_hp._core.job import Job, Part
from pandas_hp._core.spans import Span, survey
from pandas_hp._lazy import Remembers, lazy
from pandas_hp._typing import Bools, Floats, Ints

# The fewest observations from which a parameter of the filter is estimated.
TO_ESTIMATE = 4
_WEIGHT_RANGE = 1e-60, 1e60


def to_filtered_units(values: Floats, log: Bools) -> Floats:
    """100 ln(value) in the series where `log` is true, and the value itself in the others."""
    if not log.any():
        return values
    with np.errstate(divide="ignore", invalid="ignore"):
        if log.all():
            result = np.log(values)
            result *= 100
            return result
        return np.where(log, 100 * np.log(values), values)


def restore_units(values: Floats, log: Bools) -> None:
    """Undo the logarithm, in place."""
    if log.any():
        where = True if log.all() else log
        with np.errstate(over="ignore"):
            np.exp(np.divide(values, 100, out=values, where=where), out=values, where=where)


def observations_needed(job: Job) -> Ints | int:
    """The fewest observations that give a result: what the parts need, and `min_periods`."""
    needed: Ints | int = 3 if job.min_periods is None else job.min_periods
    for part in job.parts:
        needed = np.maximum(needed, part.shortest(job))
    return needed


class Sample(Remembers):
    """A block of series, and which of them can be filtered.

    `values` are the data as given, and `x` the data in the units that are filtered.
    """

    # Set if its series are the prefixes of a one-sided run: those that later observations follow.
    has_later_data: Bools | None = None

    def __init__(self, values: Floats, job: Job) -> None:
        self.values = window_of(values, 0, job.rows, np.nan)
        self.job = job
        self.findings = findings = Findings()
        if job.faults is not None:
            for column, message in enumerate(job.faults):
                if message:
                    findings.fail(column, *message)
        self.x = to_filtered_units(self.values, job.log)
        if job.log.any():
            findings.fail_at_first(
                (self.values <= 0) & job.log,
                "the value at ",
                " is not positive, so it has no logarithm. Use log=False for this series, "
                "or set the value to NaN",
            )
        if job.weights is not None:
            self._check_weights(job.weights)
        for rule in job.every(WeightRule):
            self.job = rule.applied(self.job, self.values)
        self.needed = observations_needed(job)
        self._span: Span | None = None

    def _check_weights(self, weights: Floats) -> None:
        lowest, highest = _WEIGHT_RANGE
        valid = (weights == 0) | ((weights >= lowest) & (weights <= highest))
        if not valid.all():
            self.findings.fail_at_first(
                ~valid & ~np.isnan(self.values),
                "the weight at ",
                " is missing, negative or out of range. Give every observation a weight: "
                f"0, or between {lowest:g} and {highest:g}",
            )

    @property
    def is_prefix(self) -> bool:
        return self.has_later_data is not None

    @property
    def span(self) -> Span:
        return self.survey()

    def survey(self) -> Span:
        """Find each series' span and screen it, unless the solver has done so already."""
        if self._span is None:
            self.screen(survey(self.x, self.job.weights))
        assert self._span is not None
        return self._span

    def screen(self, span: Span) -> None:
        """Record the series that `span` shows to be unusable. Only the first call counts."""
        if self._span is not None:
            return
        self._span = span
        for column in span.overflow.nonzero()[0]:
            size = np.abs(self.x[:, column])
            row = int(np.nanargmax(size))
            if size[row] > 1e100:
                what = "infinite" if np.isinf(size[row]) else "too large to filter"
                self.findings.fail(column, "the value at ", row, f" is {what}. Set it to NaN")
        for column in ((span.used < self.needed) & (span.observed > 0)).nonzero()[0]:
            if column not in self.findings.failures:
                self.too_short(column, np.broadcast_to(self.needed, span.used.shape)[column])
        for part in self.job.every(Screen):
            part.screen(self)

    def too_short(self, column: SupportsInt, needed: int) -> None:
        kind = "observations" if self.job.weights is None else "observations of positive weight"
        self.findings.short[int(column)] = (
            f"it has {self.span.used[int(column)]} {kind} and needs {needed}",
        )

    def caution(self, column: SupportsInt, *message: str | int) -> None:
        """Warn about a series. Where later data may remove the cause, only note it."""
        may_pass = self.has_later_data is not None and self.has_later_data[int(column)]
        (self.findings.note if may_pass else self.findings.doubt)(column, *message)

    def live(self) -> Bools:
        """The series that are not empty and have not been ruled out so far."""
        live = self.span.observed > 0
        live[self.findings.blanked()] = False
        return live

    @lazy
    def clean(self) -> Floats:
        """The data without the series that the screening ruled out."""
        live = self.live()
        return np.where(live, self.x, np.nan) if self.findings.blanked() else self.x

    def within(self, after: int = 0) -> Bools:
        """The rows from each series' first observation to `after` rows past its last."""
        rows = np.arange(self.job.rows)[:, None]
        return (rows >= self.span.first) & (rows <= self.span.last + after)

    def crop(self, result: Floats) -> None:
        """Blank, in place, the rows outside each series and its horizon."""
        span, horizon = self.span, self.job.horizon
        ragged = (span.first > 0) | (span.last + horizon < len(result) - 1)
        if (ragged & (span.observed > 0)).any():
            result[~self.within(horizon)] = np.nan


@dataclass(frozen=True)
class WeightRule(Part):
    """A part that changes the job's weights before anything else reads them."""

    def applied(self, job: Job, values: Floats) -> Job:
        raise NotImplementedError


@dataclass(frozen=True)
class Screen(Part):
    """A part that rules out series, as soon as their spans are known."""

    def screen(self, sample: Sample) -> None:
        raise NotImplementedError


@dataclass(frozen=True)
class Shortcut(Part):
    """A part that can write the trend or the cycle of some jobs straight into the result."""

    # How many cells a block of such a job should have.
    block_cells = 1_300_000
    # Whether it stays in use once the run has a solution, because it is still the quicker way.
    outlasts_solution = False

    def covers(self, job: Job) -> bool:
        """Whether it can do this job. Test with `job.has_only`, so that no part is ignored."""
        raise NotImplementedError

    def write(self, sample: Sample, cycle: bool, out: Floats) -> bool:
        """Fill `out`, cropped and in the filtered units. False leaves it to the full pipeline."""
        raise NotImplementedError

    def has_nothing_to_report(self, sample: Sample) -> bool:
        """Whether it can tell, without solving, that the full pipeline would record no finding."""
        return False

    def one_sided_fields(self, sample: Sample) -> dict[str, Floats]:
        """Other one-sided fields that it can give without filtering each prefix."""
        return {}


def shortcut_for(job: Job) -> Shortcut | None:
    return next((part for part in job.every(Shortcut) if part.covers(job)), None)
