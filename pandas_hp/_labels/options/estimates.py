"""The options ``estimates`` and ``refit``: stored estimates, put into a job's parts."""

import math
from dataclasses import dataclass, replace

import numpy as np

from pandas_hp._core.cutting import by_series
from pandas_hp._core.inputs.models import ModelChoice
from pandas_hp._core.job import Job
from pandas_hp._core.sample import Sample, Screen
from pandas_hp._core.smoothing.boosting import Boost
from pandas_hp._core.smoothing.equations import Equation
from pandas_hp._core.smoothing.smoothness import Smoothness
from pandas_hp._estimates import Estimates, Settings, StoredSeries
from pandas_hp._labels.containers.panel import Panel
from pandas_hp._labels.options.models import model_choice
from pandas_hp._labels.series_keys import series_keys
from pandas_hp._options import Options
from pandas_hp._typing import Bools, Floats
from pandas_hp.errors import OptionError

_AGAIN = "Pass the same option, or leave estimates out"


@dataclass(frozen=True)
class _Lacking(Screen):
    """Tells the report which series the stored estimates do not cover."""

    series: Bools = by_series()

    is_swept = True

    def screen(self, sample: Sample) -> None:
        for column in np.flatnonzero(self.series & (sample.span.observed > 0)):
            sample.findings.note(column, "the estimates lack it, so it was estimated afresh")


def with_stored_rules(options: Options) -> Options:
    """A call that names no lambda or boosting takes the rules by which the estimates were made."""
    estimates = options["estimates"]
    if not isinstance(estimates, Estimates):
        raise OptionError(
            f"estimates must be an Estimates, not {type(estimates).__name__}. Take it from a "
            "result's .estimates, or read it with pandas_hp.Estimates.from_json(path)."
        )
    settings, options = estimates._settings, dict(options)
    if options.get("lamb") is None and options.get("cutoff") is None:
        options["lamb"] = settings.lambda_rule
    if options.get("boost") is None:
        # Without a rule, one number of passes was given for all series.
        passes = (one.passes for one in estimates._series.values())
        options["boost"] = settings.boost_rule or next(passes, None)
    return options


def same_frequency(one: float | None, other: float | None) -> bool:
    return math.isclose(one or 0, other or 0, rel_tol=1e-3)


def _check_settings(made: Settings, options: Options, job: Job) -> None:
    if not same_frequency(made.per_year, job.per_year):
        then, now = (
            f"{f:g} observations a year" if f else "no known frequency"
            for f in (made.per_year, job.per_year)
        )
        raise OptionError(
            f"The estimates were made at another frequency: on data with {then}, and these have "
            f"{now}. Leave estimates out."
        )
    given = {"order": options.get("order", 2), "uneven": options.get("uneven", False)}
    # These two are taken out before the model is fitted, so it is a model of something else.
    if job.uses_model and {made.input, options.get("input")} & {"stl", "anomaly"}:
        given["input"] = options.get("input", "series")
    for name, value in given.items():
        if value != getattr(made, name):
            raise OptionError(
                f"The estimates were made with {name}={getattr(made, name)!r}, "
                f"not {value!r}. {_AGAIN}."
            )


def _with_equations(job: Job, stored: list[StoredSeries | None]) -> Job:
    equations = job.every(Equation)
    shape = [len(equation.exog) for equation in equations]
    held = {at: one.equations for at, one in enumerate(stored) if one and one.equations}
    if any([len(equation.exog) for equation in one] != shape for one in held.values()):
        raise OptionError(
            "The estimates were made with other equations or regressors. Chain the same "
            "multivariate() calls, or leave estimates out."
        )
    filled = []
    for number, equation in enumerate(equations):
        numbers = np.full((2 + shape[number], len(stored)), np.nan)
        for column, one in held.items():
            numbers[:, column] = one[number].weight, one[number].slope, *one[number].exog
        weight, slope = (
            np.where(np.isnan(given), found, given)
            for given, found in zip((equation.weight, equation.slope), numbers, strict=False)
        )
        filled.append(replace(equation, weight=weight, slope=slope, coefficients=numbers[2:]))
    return job.having(*filled)


def with_estimates(panel: Panel, options: Options, job: Job) -> Job:
    """Numbers that the call gives itself stand. Its ``model`` serves the series without one."""
    estimates, refit = options["estimates"], options.get("refit", False)
    _check_settings(estimates._settings, options, job)
    stored = [estimates._series.get(key) for key in series_keys(panel)]
    for column, (one, log) in enumerate(zip(stored, np.resize(job.log, len(stored)), strict=True)):
        if one and one.log != log:
            raise OptionError(
                f"The estimates of {panel.name(column)} were made with log={one.log}, not "
                f"log={log}. {_AGAIN}."
            )
    lacking = np.array([one is None for one in stored], bool)

    def numbers(name: str) -> Floats:
        return np.array([one and getattr(one, name) for one in stored], float)

    if smoothness := job.find(Smoothness):
        is_open = not refit if smoothness.rule else not options.keys() & {"lamb", "cutoff"}
        if is_open:
            lamb = np.where(np.isnan(numbers("lamb")), smoothness.lamb, numbers("lamb"))
            job = job.having(replace(smoothness, lamb=lamb))
    if (boost := job.find(Boost)) and boost.rule and not refit:
        job = job.having(replace(boost, passes=np.nan_to_num(numbers("passes")).astype(np.int64)))
        lacking |= np.isnan(numbers("passes"))
    if job.has(Equation) and not refit:
        job = _with_equations(job, stored)
        lacking |= [not (one and one.equations) for one in stored]
    if choice := job.find(ModelChoice):
        specs = np.resize(choice.specs, len(stored))
        for column, one in enumerate(stored):
            if one and one.model:
                model = one.model.with_regressors_of(specs[column])
                specs[column] = model.reopened() if refit else model
            else:
                lacking[column] |= job.uses_model
        job = job.having(model_choice(panel, job, specs))
    return job.having(_Lacking(lacking))
