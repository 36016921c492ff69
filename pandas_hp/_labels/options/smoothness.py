"""The options of the HP filter alone: its penalty, lambda, boosting and reweighting."""

import math
from dataclasses import replace

import numpy as np

from pandas_hp import _limits
from pandas_hp._checks import as_number, conflict, is_number
from pandas_hp._core.filters.hp import EndWeights, HodrickPrescott, SmoothedCycle
from pandas_hp._core.job import Job
from pandas_hp._core.smoothing.boosting import Boost
from pandas_hp._core.smoothing.penalty import (
    EvenPenalty,
    Penalty,
    UnevenPenalty,
    lambda_for_frequency,
)
from pandas_hp._core.smoothing.reweighting import Reweighting
from pandas_hp._core.smoothing.smoothness import Smoothness, is_usual_weight
from pandas_hp._labels.containers.panel import Panel
from pandas_hp._labels.containers.warn import warn_caller
from pandas_hp._labels.options.judgement import per_series_numbers
from pandas_hp._labels.options.periods import frequency_of, period_of
from pandas_hp._options import Options
from pandas_hp._typing import Floats
from pandas_hp.errors import HPWarning, LimitError, OptionError


def _penalty(panel: Panel, options: Options) -> Penalty:
    order, times = options.get("order", 2), panel.times
    if times is None:
        return EvenPenalty(order)
    return UnevenPenalty(order, times=times, units_per_year=panel.dates.units_per_year)


def _cutoffs(panel: Panel, cutoff: object) -> Floats:
    given = np.asarray(panel.per_series(cutoff, "cutoff")).reshape(-1)
    items = given if given.dtype.kind == "m" else given.tolist()
    return np.array([period_of(panel, one, "cutoff") for one in items])


def _grid(grid: object, rule: str) -> tuple[float, ...]:
    items = np.ravel(np.asarray(grid, object))
    lambs = np.unique([as_number(item) for item in items[: _limits.GRID + 1]])
    if len(items) > _limits.GRID:
        raise LimitError(f"grid has {len(items):,} lambdas, and the limit is {_limits.GRID:,}.")
    if not ((lambs > 0) & (lambs < np.inf)).all():
        raise OptionError(
            "grid must hold the lambdas to try, all positive and finite, like "
            "10 ** np.arange(-2, 4.1, 0.2). Give the lambdas themselves, not their logarithms."
        )
    if len(lambs) < (needed := 2 if rule == "vcurve" else 1):
        raise OptionError(f"grid needs at least {needed} different lambdas for {rule!r}.")
    return tuple(lambs.tolist())


def _lambdas(panel: Panel, options: Options, penalty: Penalty) -> Floats:
    lamb = options.get("lamb")
    if lamb is None and penalty.is_continuous:
        raise OptionError(
            "With uneven=True there is no default lambda. Pass cutoff=, the period that the trend "
            "half keeps, in the axis's units or like '90 days'; or lamb=, a number or 'gcv'."
        )
    if lamb is None:
        per_year = (
            frequency_of(panel, "The default lambda", " or lamb=") if len(panel.axis.labels) else 4
        )
        return np.array([lambda_for_frequency(per_year, penalty.order)])
    if isinstance(lamb, str):
        return np.full(1, np.nan)
    if is_number(lamb):
        if not as_number(lamb) >= 0:
            raise OptionError(f"lamb must be 0 or more, not {lamb!r}.")
        return np.array([as_number(lamb)])
    lambs = per_series_numbers(panel, lamb, "lamb")
    if isinstance(lambs, np.ndarray) and (lambs < 0).any():
        column = int((lambs < 0).argmax())
        raise OptionError(
            f"lamb must be 0 or more, not {lambs[column]:g} for {panel.name(column)}."
        )
    return lambs


def hodrick_prescott(panel: Panel, options: Options, job: Job) -> Job:
    penalty, rule = _penalty(panel, options), options.get("lamb")
    if "cutoff" in options:
        cutoffs = _cutoffs(panel, options["cutoff"])
        lamb = penalty.lambdas_for(cutoffs)
        penalty = penalty.with_cutoff(cutoffs)
    else:
        lamb = _lambdas(panel, options, penalty)
    rule = rule if isinstance(rule, str) else None
    grid = _grid(options["grid"], rule) if rule and "grid" in options else None
    is_default = not options.keys() & {"lamb", "cutoff"}
    job = job.having(HodrickPrescott(), Smoothness(lamb, rule, grid, is_default))
    if not penalty.is_swept:
        job = job.having(penalty)
    if "robust" in options or "envelope" in options:
        job = job.having(Reweighting("robust" in options, options.get("envelope")))
    known = lamb if isinstance(lamb, np.ndarray) else np.zeros(0)
    stiffest = penalty.of_like_cutoff(_limits.EXTENDED_LAMBDA)
    if "extend" in options and (known > stiffest).any():
        raise LimitError(
            f"extend={options['extend']!r} cannot converge with lamb or cutoff this large: the "
            f"limit is lamb={stiffest:g}. Lower it, or leave extend out."
        )
    if isinstance(boost := options.get("boost"), str):
        job = job.having(Boost(np.zeros(1, np.int64), boost))
    elif boost:
        job = job.having(Boost(np.array([boost], np.int64)))
    if "endpoints" in options:
        job = job.having(EndWeights())
    if "smooth" in options:
        period = period_of(panel, options["smooth"], "smooth")
        smooth = float(penalty.lambdas_for(np.array([period]))[0])
        # A lambda on uneven times has no cutoff until the data show how dense they are.
        is_comparable = not penalty.is_continuous or "cutoff" in options
        if math.isinf(smooth) or (is_comparable and (known <= smooth).any()):
            why = "smooth must be the shorter period of the two"
            raise conflict("smooth", "this lamb or cutoff", why)
        job = job.having(SmoothedCycle(smooth, period))
    return job


def with_relative_weights(panel: Panel, options: Options, job: Job) -> Job:
    """Let ``cutoff`` hold whatever the scale of the weights."""
    weights, smoothness = job.weights, job.find(Smoothness)
    if weights is None or smoothness is None:
        return job
    if job.one_sided and isinstance(weights, np.ndarray):
        counts = (mask.cumsum(axis=0) for mask in (weights == 1, weights > 1, weights > 0))
        # If no prefix needs rescaling, one pass gives them all.
        if is_usual_weight(*counts).all():
            return job
    if job.one_sided and min(job.rows, options.get("window", job.rows)) > _limits.REPLAYED_ROWS:
        warn_caller(
            f"On over {_limits.REPLAYED_ROWS:,} periods, a one-sided cutoff holds only for weights "
            "of about 1. Divide the weights by their mean, and pass lamb= instead.",
            HPWarning,
        )
        return job
    return job.having(replace(smoothness, rescales_weights=True))
