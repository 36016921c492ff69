"""Backcasts and forecasts that extend a signal until the filter has converged."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from pandas_hp import _limits
from pandas_hp._core.cutting import window_of
from pandas_hp._core.filters.protocol import Filter
from pandas_hp._core.inputs.baseline import Baseline
from pandas_hp._core.inputs.preparation import (
    Adjustment,
    Extension,
    Inputs,
    Replacement,
    TermFitter,
)
from pandas_hp._core.inputs.regressors import Regressors
from pandas_hp._core.inputs.signal import Signal
from pandas_hp._core.job import Job
from pandas_hp._core.sample import Sample, Shortcut
from pandas_hp._core.smoothing.penalty import cutoffs_for_lambdas
from pandas_hp._core.smoothing.smoothness import Smoothness
from pandas_hp._core.spans import usable
from pandas_hp._typing import Array, Bools, Floats, Ints

if TYPE_CHECKING:
    from pandas_hp._core.inputs.ensemble.outlook import Ensemble

# Below this lambda the filter's root is too small to split a path into a level and a slope.
_LEAST_IN_CLOSED_FORM = 1e-3
# A cutoff of up to twice this many years gets no warning, however short the series.
_STIFF_YEARS = 25
# These parts only change the values or set lambda. The filter that follows is the plain one.
BEFORE_THE_FILTER = Adjustment, Baseline, Regressors, TermFitter, Smoothness


@dataclass(frozen=True)
class ArimaExtension(Extension):
    """Kaiser and Maravall's (1999) extension, by each series' own ARIMA model."""

    uses_model = True
    caption = "ARIMA extension"

    def extended(self, inputs: Inputs, before: Ints, after: Ints) -> Signal:
        return inputs.through_model(before, after)


@dataclass(frozen=True)
class EnsembleExtension(Extension, Shortcut):
    """The extension by fixed models, weighted by their past errors on the adjusted signal."""

    caption = "ensemble extension"
    block_cells = 400_000

    def shortest(self, job: Job) -> int:
        return 3

    def extended(self, inputs: Inputs, before: Ints, after: Ints) -> Signal:
        _warn_of_stiff_trends(inputs.sample, ensemble_of(inputs))
        values = ensemble_of(inputs).extended(before, after)
        return inputs.signal._replace(values=values, origin=int(before.max()))

    def closed_form(self, inputs: Inputs) -> tuple[Signal, Floats] | None:
        from pandas_hp._core.inputs.ensemble.two_sided import smoothed

        job, sample = inputs.job, inputs.sample
        if not job.has_only(EnsembleExtension, Replacement, *BEFORE_THE_FILTER):
            return None
        ensemble = ensemble_of(inputs)
        if not in_closed_form(ensemble.lamb)[sample.live()].all():
            return None
        _warn_of_stiff_trends(sample, ensemble)
        lines = ensemble.forward.line(job.horizon), ensemble.backward_from_all().line()
        if job.horizon:
            # The forecasts within the horizon are results, so they are written out.
            after = np.full(len(ensemble.lamb), job.horizon)
            values = ensemble.extended(np.zeros_like(after), after)
            weights = ensemble.weights
            if weights is not None:
                weights = window_of(weights, 0, len(values), 1.0)
            ensemble = replace(ensemble, values=values, weights=weights)
        (trend,) = smoothed(ensemble, *lines)
        return inputs.signal._replace(values=ensemble.values[: job.rows]), trend[: job.rows]

    def report(self, inputs: Inputs) -> dict[str, Array]:
        is_seasonal = ensemble_of(inputs).forward.pattern.any(axis=1)
        names = np.where(is_seasonal, "seasonal ensemble", "ensemble")
        column = "extension" if inputs.job.uses_model else "model"
        return {column: np.where(inputs.sample.live(), names, "").astype(object)}

    def covers(self, job: Job) -> bool:
        return job.one_sided and job.has_only(EnsembleExtension)

    def write(self, sample: Sample, cycle: bool, out: Floats) -> bool:
        if not fits_one_pass(sample):
            return False
        (trend,) = one_pass(sample, trend_only=True)
        if cycle:
            np.subtract(sample.x, trend, out=out)
        else:
            out[:] = trend
        return True

    def one_sided_fields(self, sample: Sample) -> dict[str, Floats]:
        if not fits_one_pass(sample):
            return {}
        trend, change, _ = one_pass(sample)
        zero = np.where(np.isnan(sample.x - trend), np.nan, 0.0)
        growth = change * (sample.job.per_year or 1)
        removed = {"trendcycle": sample.x + zero, "seasonal": zero, "irregular": zero}
        return {"growth": growth, **removed}


EXTENSIONS: dict[str, Extension] = {"arima": ArimaExtension(), "ensemble": EnsembleExtension()}


def _ensemble(inputs: Inputs) -> "Ensemble":
    from pandas_hp._core.inputs.ensemble.outlook import Ensemble

    job, values = inputs.job, inputs.signal.values
    weights = job.weights
    if weights is not None:
        weights = np.where(np.isnan(inputs.sample.clean), 1.0, weights)
    # For any order, the ensemble takes the lambda of order 2 that has the same cutoff.
    lamb, cutoff = job.get(Filter).smoothness(inputs)
    with np.errstate(divide="ignore"):
        lamb = np.where(np.isnan(cutoff), lamb, (2 * np.sin(np.pi / cutoff)) ** -4)
    return Ensemble(values, weights, inputs.breaks, lamb, job.per_year, job.period)


def ensemble_of(inputs: Inputs, observed_only: bool = False) -> "Ensemble":
    """The ensemble on a block's signal. `observed_only` leaves out the user's own forecasts."""
    ensemble = inputs.once(_ensemble)
    if observed_only and (ensemble.span[1] > inputs.sample.span.last).any():
        return replace(ensemble, values=np.where(inputs.sample.within(), ensemble.values, np.nan))
    return ensemble


def _warn_of_stiff_trends(sample: Sample, ensemble: "Ensemble") -> None:
    """Warn where a trend is so smooth that it follows the extensions' slopes, not the data."""
    first, last = ensemble.span
    longest = 2 * np.maximum(last + 1 - first, _STIFF_YEARS * ensemble.years)
    is_stiff = (cutoffs_for_lambdas(ensemble.lamb) > longest) & np.isfinite(ensemble.lamb)
    for column in np.flatnonzero(is_stiff & sample.live()):
        sample.findings.doubt(
            column,
            "its cutoff is over twice its length, so the ensemble's forecasts set its trend more "
            "than its data do. Lower lamb or cutoff, or leave extend out",
        )


def in_closed_form(lamb: Floats) -> Bools:
    """The lambdas at which an extension can be reduced to its equivalent line."""
    return (lamb >= _LEAST_IN_CLOSED_FORM) & (lamb <= _limits.EXTENDED_LAMBDA)


def fits_one_pass(sample: Sample) -> bool:
    """Whether `one_pass` can filter all of a block's series."""
    return bool(in_closed_form(sample.job.get(Smoothness).lamb)[sample.live()].all())


def one_pass(sample: Sample, trend_only: bool = False) -> Floats:
    """The one-sided ensemble; see `concurrent`. A job without ``extend`` gets no backcasts."""
    from pandas_hp._core.inputs.ensemble.one_sided import concurrent
    from pandas_hp._core.inputs.ensemble.outlook import Ensemble

    job = sample.job
    lamb = job.get(Smoothness).lamb
    ensemble = Ensemble(sample.clean, job.weights, None, lamb, job.per_year, job.period)
    if job.has(Extension):
        _warn_of_stiff_trends(sample, ensemble)
    found = concurrent(ensemble, job.has(Extension), trend_only)
    if np.max(sample.needed) > 3:  # as under min_periods
        is_early = usable(sample.clean, job.weights).cumsum(axis=0) < sample.needed
        found[:, is_early] = np.nan
    return found
