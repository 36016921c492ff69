"""The options ``estimates`` and ``refit``: stored estimates, put into a job's parts."""

import json
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pandas_hp._arima.spec import Arima
from pandas_hp._core.cutting import by_series
from pandas_hp._core.estimable import Estimable, Stored
from pandas_hp._core.filters.protocol import Filter
from pandas_hp._core.inputs.models import ModelChoice
from pandas_hp._core.job import Job
from pandas_hp._core.sample import Sample, Screen
from pandas_hp._core.smoothing.equations import Equation
from pandas_hp._core.smoothing.restrictions import Restrictions
from pandas_hp._core.smoothing.smoothness import Smoothness
from pandas_hp._estimates import KINDS, Estimates, PlainOptions, Record, Settings
from pandas_hp._labels.containers.panel import Panel, listed
from pandas_hp._labels.containers.wording import in_short
from pandas_hp._labels.options.models import model_choice, with_named_terms
from pandas_hp._labels.series_keys import records_of
from pandas_hp._options import DEFAULTS, LAYOUT, Options
from pandas_hp._typing import Bools
from pandas_hp.errors import OptionError

_AGAIN = "Pass the same option, or leave estimates out"
_MODELS_STAY = (
    " A stored model gains the events and regressors that model= names, and keeps all else: to "
    "choose the models afresh, leave estimates out."
)
# These change no cycle, or are stored in another form.
_NOT_STORED = {*LAYOUT, "errors", "horizon", "min_periods", "noise", "forecasts_as", "refit"}
_NOT_STORED |= {"estimates", "freq", "log", "order", "uneven", "input", "lamb", "cutoff"}
# These hold data or judgement, which every round changes. Only their presence is stored.
_DATED = "weights", "breaks", "forecasts", "nowcast", "exog", "restrict", "multivariate"
# Stored estimates are meant to be used with these added, so only their removal gets a warning.
_MAY_BE_ADDED = *_DATED, "one_sided", "window"


@dataclass(frozen=True)
class _EstimatesCheck(Screen):
    """Reports the series that the estimates lack or do not suit, and the options that differ."""

    lacking: Bools = by_series()
    # Whether those series have the default lambda, although the others were given theirs.
    is_lambda_unknown: bool = False
    other_options: str = ""

    is_swept = True

    def screen(self, sample: Sample) -> None:
        findings, has_data = sample.findings, sample.span.observed > 0
        for column in np.flatnonzero(self.lacking & has_data):
            findings.note(column, "the estimates lack it, so it was estimated afresh")
            if self.is_lambda_unknown:
                findings.doubt(
                    column, "it has the default lambda, unlike the stored series. Pass lamb="
                )
        for column in np.flatnonzero(has_data) if self.other_options else ():
            findings.note(column, f"the estimates were made with {self.other_options}")
        for part in sample.job.every(Estimable):
            part.check_held(sample)


def _estimates_in(options: Options) -> Estimates:
    if not isinstance(estimates := options["estimates"], Estimates):
        raise OptionError(
            f"estimates must be an Estimates, not {type(estimates).__name__}. Take it from a "
            "result's .estimates, or read it with pandas_hp.Estimates.from_json(path)."
        )
    return estimates


def with_stored_rules(options: Options) -> Options:
    """A call that names no lambda or boosting takes the rules by which the estimates were made."""
    estimates, options = _estimates_in(options), dict(options)
    if options.get("lamb") is None and options.get("cutoff") is None:
        options["lamb"] = estimates._settings.lambda_rule
    if options.get("boost") is None:
        # Without a rule, one number of passes was given for all series.
        passes = (record.get("passes") for record in estimates._series.values())
        options["boost"] = estimates._settings.boost_rule or next(passes, None)
    return options


def same_frequency(one: float | None, other: float | None) -> bool:
    return math.isclose(one or 0, other or 0, rel_tol=1e-3)


def plain_options(options: Options, job: Job) -> PlainOptions:
    """The options that shape a result, as text and numbers, apart from those in `Settings`."""
    filter_ = job.get(Filter)
    given = {name: value for name, value in options.items() if name not in _NOT_STORED}
    given |= {"filter": filter_.name, **filter_.attrs(job)}
    if not np.isscalar(options.get("lamb", options.get("cutoff", 0))) and "lamb" in given:
        given["lamb"] = "per series"
    if isinstance(model := options.get("model"), Arima):
        given["model"] = repr(model)
    elif model is None and "estimates" in options:
        given |= {k: v for k, v in (options["estimates"]._options or {}).items() if k == "model"}
    for name, kind in (("restrict", Restrictions), ("multivariate", Equation)):
        if job.has(kind):
            given[name] = "given"

    def plain(name: str, value: object) -> str | float:
        short = "given" if name in _DATED else value if isinstance(value, str) else in_short(value)
        if isinstance(short, float):
            return float(f"{short:.12g}") if math.isfinite(short) else str(short)
        return short

    return {name: plain(name, value) for name, value in sorted(given.items())}


def _other_options(options: Options, job: Job) -> dict[str, str]:
    """The options with which the estimates were made and this call is not, each in words."""
    estimates = _estimates_in(options)
    made: Options = {"input": estimates._settings.input, "lamb": estimates._settings.lambda_rule}
    given: Options = {"input": options.get("input", "series"), "lamb": options.get("lamb")}
    if estimates._options is not None:
        made, given = made | estimates._options, given | plain_options(options, job)
    elif not isinstance(given["lamb"], str):
        given["lamb"] = None
    if not options.keys() & {"lamb", "cutoff"}:
        given["lamb"] = made["lamb"]
    texts = {}
    for name in sorted(made.keys() | given.keys()):
        then, now = (side.get(name, DEFAULTS.get(name)) for side in (made, given))
        if then == now or (name in _MAY_BE_ADDED and not then):
            continue
        source = ", from cutoff" if name == "lamb" and "cutoff" in options else ""
        shown = f"{name}={then!r} (here {now!r}{source})"
        texts[name] = f"{name} (here none)" if name in _DATED else shown
    if "filter" in texts:
        return {"filter": texts["filter"]}
    has_models = any("model" in record for record in estimates._series.values())
    if has_models and not job.uses_model and not texts:
        texts["model"] = "ARIMA models (here neither extend nor input uses one)"
    return texts


def estimates_doubts(panels: Sequence[Panel], options: Options, job: Job) -> list[str]:
    """The warnings that concern a call as a whole. `job` is its first."""
    doubts, stored = [], _estimates_in(options)._series
    if others := _other_options(options, job):
        doubts.append(
            f"The estimates were made with {', '.join(others.values())}. Repeat the options to "
            "reproduce that result. If the change is meant, store the new result's estimates."
            + (_MODELS_STAY if "model" in others and job.uses_model else "")
        )
    filled = [panel for panel in panels if panel.count]
    if filled and not any(any(records_of(panel, stored)) for panel in filled):
        doubts.append(
            f"The estimates hold none of these series ({listed(filled[0].index)}), but "
            f"{listed(map(json.loads, stored)) or 'nothing'}. Give the series the stored names."
        )
    return doubts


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
    # These are removed before the model is fitted, so it would be a model of another series.
    if job.uses_model and {made.input, options.get("input")} & {"stl", "anomaly", "harmonic"}:
        given["input"] = options.get("input", "series")
    for name, value in given.items():
        if value != getattr(made, name):
            raise OptionError(
                f"The estimates were made with {name}={getattr(made, name)!r}, "
                f"not {value!r}. {_AGAIN}."
            )


def holding(panel: Panel, job: Job, records: Sequence[Record | None], refit: bool) -> Job:
    """The job with each series' stored estimates. Numbers that the call gave itself stay."""
    for kind in KINDS:
        stored: list[Stored] = [record and record.get(kind.stored_as) for record in records]
        if not (parts := job.every(kind)):
            continue
        if not kind.repeats:
            job = job.having(parts[0].holding(stored, refit))
        elif not refit:
            if any(len(one) != len(parts) for one in stored if one):
                raise OptionError(
                    f"The estimates were made with other {kind.stored_as}. Chain the same calls, "
                    "or leave estimates out."
                )
            each = ([one[at] if one else None for one in stored] for at in range(len(parts)))
            job = job.having(
                *(part.holding(one, refit) for part, one in zip(parts, each, strict=True))
            )
    if choice := job.find(ModelChoice):
        # Stored models name dates, which must become rows of this panel.
        job = job.having(model_choice(panel, job, choice.specs))
    return job


def with_estimates(panel: Panel, options: Options, job: Job) -> Job:
    estimates = _estimates_in(options)
    _check_settings(estimates._settings, options, job)
    records = records_of(panel, estimates._series)
    for column, (one, log) in enumerate(zip(records, np.resize(job.log, panel.count), strict=True)):
        if one and one["log"] != log:
            raise OptionError(
                f"The estimates of {panel.name(column)} were made with log={one['log']}, not "
                f"log={log}. {_AGAIN}."
            )
    needed = {
        kind.stored_as for kind in KINDS for part in job.every(kind) if part.is_estimated(job)
    }
    lacking = np.array([one is None or not needed <= one.keys() for one in records], bool)

    smoothness, lambdas = job.find(Smoothness), set()
    if smoothness and smoothness.is_default and None in records:
        lambdas = {one["lambda"] for one in estimates._series.values() if "lambda" in one}
    if len(lambdas) == 1:
        shared = {"lambda": lambdas.pop()}
        records = [one or shared for one in records]
    # The panels of one call may differ in their restrictions, so only the call warns of those.
    others = [text for name, text in _other_options(options, job).items() if name != "restrict"]
    asked = job.find(ModelChoice)
    job = holding(panel, job, records, options.get("refit", False))
    if asked:
        job = with_named_terms(panel, job, asked)
    return job.having(_EstimatesCheck(lacking, bool(lambdas), ", ".join(others)))
