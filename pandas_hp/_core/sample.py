"""The first step of the pipeline: transform a block of series and screen out the unusable."""

from dataclasses import replace
from typing import SupportsInt

import numpy as np

from pandas_hp._arima.spec import min_observations
from pandas_hp._core.findings import Findings
from pandas_hp._core.job import Job, window_of
from pandas_hp._core.smoothing.smoother import Smoother
from pandas_hp._core.smoothing.solver import Span, survey
from pandas_hp._lazy import lazy
from pandas_hp._typing import Bools, Floats, Ints

_TO_ESTIMATE = 4
_WEIGHT_RANGE = 1e-60, 1e60


def to_filtered_units(values: Floats, log: Bools) -> Floats:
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
    """The fewest observations that the method can work with."""
    needed: Ints | int = 1
    if job.is_plain:
        return needed
    if job.hamilton:
        from pandas_hp._core.filters.hamilton import hamilton_min_observations

        needed = hamilton_min_observations(*job.hamilton)
    elif job.lamb_rule or job.bruchez or isinstance(job.boost, str):
        needed = _TO_ESTIMATE
    elif job.restrictions is not None or job.equations or job.breaks is not None:
        needed = 3
    if isinstance(job.boost, str) and job.boost == "adf":
        from pandas_hp._core.smoothing.stopping_rules import MIN_ADF_OBSERVATIONS

        needed = max(needed, MIN_ADF_OBSERVATIONS)
    if job.input in ("stl", "anomaly", "x11"):
        needed = max(needed, 2 * job.period)
    if job.uses_model and job.held_models is None:
        needed = np.maximum(needed, model_observations(job))
    return needed


def model_observations(job: Job) -> Ints:
    assert job.specs is not None
    distinct = {id(spec): spec for spec in job.specs}
    needs = {key: min_observations(spec, model_period(job)) for key, spec in distinct.items()}
    return np.array([needs[id(spec)] for spec in job.specs])


def model_period(job: Job) -> int:
    """Seasonal ARIMA terms exist for whole numbers of months only."""
    return job.period if 12 % job.period == 0 else 1


class Sample:
    """A block's data in the units that are filtered, and which of its series can be."""

    def __init__(self, values: Floats, job: Job) -> None:
        self.values = window_of(values, 0, job.rows, np.nan)
        self.job = job
        self.findings = findings = Findings()
        if job.faults is not None:
            for column, message in enumerate(job.faults):
                if message:
                    findings.fail(column, *message)
        self.x = self.transformed(self.values, "the value at ")
        if (unset := np.isnan(job.lamb)).any():
            self.job = job = replace(job, lamb=self._for_lines(np.flatnonzero(unset)))
        if job.weights is not None:
            self._check_weights(job.weights)
        self.needed = observations_needed(job)
        if job.min_periods is None:
            self.needed = max(self.needed, 3) if job.is_plain else np.maximum(self.needed, 3)
        else:
            self.needed = np.maximum(self.needed, job.min_periods)
        self._span: Span | None = None

    def transformed(self, values: Floats, subject: str) -> Floats:
        x = to_filtered_units(values, self.job.log)
        if x is not values:
            self.findings.fail_at_first(
                (values <= 0) & self.job.log,
                subject,
                " is not positive, so it has no logarithm. Use log=False for this series, "
                "or set the value to NaN",
            )
        return x

    def _for_lines(self, unset: Ints) -> Floats:
        """A straight line has no estimate of lambda, and needs none: all give the same trend."""
        job, lamb = self.job, self.job.lamb.copy()
        whole = Smoother(self.x, job.weights, lamb, None)
        unset = unset[whole.used[:, unset].any(axis=0)]
        if unset.size:
            lamb[unset[whole.take(unset).on_a_line()]] = np.inf
        return lamb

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
    def span(self) -> Span:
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
        unset = ~(self.job.lamb >= 0)
        for column in (((span.used < self.needed) | unset) & (span.observed > 0)).nonzero()[0]:
            if column not in self.findings.failures:
                needed = np.broadcast_to(self.needed, span.used.shape)[column]
                needed = max(needed, _TO_ESTIMATE * unset[column])
                if span.used[column] < needed:
                    self.too_short(column, needed)
                else:
                    lamb = self.job.lamb[column]
                    self.findings.fail(column, f"its lamb is {lamb}. Give it a number from 0 up")

    def too_short(self, column: SupportsInt, needed: int) -> None:
        kind = "observations" if self.job.weights is None else "observations of positive weight"
        self.findings.short[int(column)] = (
            f"it has {self.span.used[int(column)]} {kind} and needs {needed}",
        )

    def note_unfitted(self, coefficients: Floats) -> None:
        """Record the series whose holes leave Hamilton's regression too few rows."""
        for column in np.flatnonzero(self.live() & np.isnan(coefficients[0])):
            self.findings.short[int(column)] = ("too few of its dates have all their lags",)

    def live(self) -> Bools:
        """The series that are neither empty nor, so far, ruled out."""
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
