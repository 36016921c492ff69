"""The HP filter's own options: its lambda, its passes, its end weights."""

import math

import numpy as np

from pandas_hp import _limits
from pandas_hp._checks import as_number, conflict, is_number
from pandas_hp._core.filters.hp import EndWeights, HodrickPrescott, SmoothedCycle
from pandas_hp._core.job import Job
from pandas_hp._core.smoothing.boosting import Boost
from pandas_hp._core.smoothing.penalty import lambda_for_cutoff, lambda_for_frequency
from pandas_hp._core.smoothing.smoothness import Smoothness
from pandas_hp._labels.containers.panel import Panel
from pandas_hp._labels.options.judgement import per_series_numbers
from pandas_hp._labels.options.periods import frequency_of, period_of
from pandas_hp._options import Options
from pandas_hp._typing import Floats
from pandas_hp.errors import LimitError, OptionError


def _lambda_for(panel: Panel, cutoff: object, option: str) -> float:
    return lambda_for_cutoff(period_of(panel, cutoff, option))


def _lambdas(panel: Panel, options: Options) -> Floats:
    lamb = options.get("lamb")
    if "cutoff" in options:
        cutoffs = np.asarray(panel.per_series(options["cutoff"], "cutoff")).reshape(-1)
        return np.array([_lambda_for(panel, cutoff, "cutoff") for cutoff in cutoffs.tolist()])
    if lamb is None:
        per_year = (
            frequency_of(panel, "The default lambda", " or lamb=") if len(panel.axis.labels) else 4
        )
        return np.array([lambda_for_frequency(per_year)])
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
    lamb, rule = _lambdas(panel, options), options.get("lamb")
    job = job.having(HodrickPrescott(), Smoothness(lamb, rule if isinstance(rule, str) else None))
    known = lamb if isinstance(lamb, np.ndarray) else np.zeros(0)
    if "extend" in options and (known > _limits.EXTENDED_LAMBDA).any():
        raise LimitError(
            f"extend={options['extend']!r} cannot converge with lamb or cutoff this large: the "
            f"limit is lamb={_limits.EXTENDED_LAMBDA:g}. Lower it, or leave extend out."
        )
    if isinstance(boost := options.get("boost"), str):
        job = job.having(Boost(np.zeros(1, np.int64), boost))
    elif boost:
        job = job.having(Boost(np.array([boost], np.int64)))
    if "endpoints" in options:
        job = job.having(EndWeights())
    if "smooth" in options:
        smooth = _lambda_for(panel, options["smooth"], "smooth")
        if math.isinf(smooth) or (known <= smooth).any():
            why = "smooth must be the shorter period of the two"
            raise conflict("smooth", "this lamb or cutoff", why)
        job = job.having(SmoothedCycle(smooth))
    return job
