"""A call's options, resolved against one panel's labels."""

import math
import re
from collections.abc import Sequence
from numbers import Real
from typing import Any

import numpy as np

from pandas_hp import _limits
from pandas_hp._arima.spec import EVENT_KINDS, Arima, as_spec, check_period, is_model
from pandas_hp._core.findings import message_array
from pandas_hp._core.job import CYCLE, MODEL_INPUTS, Job
from pandas_hp._core.pipeline.one_sided import check_replayable
from pandas_hp._core.sample import model_period, observations_needed
from pandas_hp._core.smoothing.penalty import lambda_for_cutoff, lambda_for_frequency
from pandas_hp._labels.containers.panel import Panel
from pandas_hp._labels.options import dated
from pandas_hp._labels.options.judgement import (
    Restriction,
    SideEquation,
    equation_for,
    per_series_numbers,
    restrictions_for,
)
from pandas_hp._labels.time.calendar import BUSINESS, SPREADSHEET_DAYS
from pandas_hp._labels.time.seasons import seasons
from pandas_hp._options import conflict
from pandas_hp._typing import Array
from pandas_hp.errors import LimitError, OptionError

_DAYS = 365.25
_YEARS_IN = {
    "year": 1.0,
    "quarter": 1 / 4,
    "month": 1 / 12,
    "week": 7 / _DAYS,
    "day": 1 / _DAYS,
    "hour": 1 / _DAYS / 24,
}
_NOT_LOGGED = np.zeros(1, bool)


def frequency_of(panel: Panel, needed_for: str, or_else: str = "") -> float:
    per_year = panel.axis.calendar.per_year
    if per_year is None:
        labels = panel.axis.labels
        example = f" (the first label is {labels[:1].tolist()[0]!r})" if len(labels) else ""
        # Spreadsheets number the years 1927 to 2119 so.
        are_days = labels.dtype.kind in "iuf" and 10_000 < labels.min() < labels.max() < 80_000
        hint = f" {SPREADSHEET_DAYS}." if are_days else ""
        raise OptionError(
            f"{needed_for} depends on the frequency, which the data do not show{example}. Give "
            f"them dates, or pass freq= ('Y', 'Q', 'M', ...){or_else}.{hint}"
        )
    return per_year


def _lambda_for(panel: Panel, cutoff: Any, option: str) -> float:
    period = cutoff
    if isinstance(cutoff, str):
        match = re.fullmatch(r"\s*(\d+\.?\d*|\.\d+)\s*([a-z]+?)s?\s*", cutoff.lower())
        units = [
            unit for unit in _YEARS_IN if match and (unit.startswith(match[2]) or match[2] == "yr")
        ]
        if not match or not units:
            raise OptionError(
                f"{option} must be a number of observations or a period like '8 years' or "
                f"'120 months', not {cutoff!r}."
            )
        per_year, years = frequency_of(panel, f"{option}={cutoff!r}"), _YEARS_IN[units[0]]
        if (
            years < 1 / 12
            and panel.axis.stamps is not None
            and panel.axis.calendar.scale != BUSINESS
        ):
            years *= _DAYS / panel.axis.stamps.days_in_year
        period = float(match[1]) * years * per_year
    if not isinstance(period, Real) or isinstance(period, bool) or not float(period) >= 2:
        raise OptionError(f"{option} must be at least two observations long, not {cutoff!r}.")
    return lambda_for_cutoff(float(period))


def _lambdas(panel: Panel, options: dict[str, Any]) -> Any:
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
        return np.zeros(1)
    if isinstance(lamb, Real) and not isinstance(lamb, bool):
        if not float(lamb) >= 0:
            raise OptionError(f"lamb must be 0 or more, not {lamb!r}.")
        return np.array([float(lamb)])
    lambs = per_series_numbers(panel, lamb, "lamb")
    if isinstance(lambs, np.ndarray) and (lambs < 0).any():
        column = int((lambs < 0).argmax())
        raise OptionError(
            f"lamb must be 0 or more, not {lambs[column]:g} for {panel.name(column)}."
        )
    return lambs


def _logs(panel: Panel, log: Any) -> Array:
    if log is None or log is False:
        return _NOT_LOGGED
    flags = np.asarray(panel.per_series(log, "log")).reshape(-1)
    if flags.dtype != bool and not all(isinstance(flag, bool | np.bool_) for flag in flags):
        raise OptionError(f"log must be True or False, for all series or for each, not {log!r}.")
    return flags.astype(bool)


def _specs(panel: Panel, model: Any) -> Array:
    if is_model(model) or isinstance(model, str | tuple | list):
        return message_array([as_spec(model)])
    items = panel.per_series(model, "model")
    specs = {id(item): as_spec(item) for item in {id(item): item for item in items}.values()}
    return message_array(specs[id(item)] for item in items)


def _events(panel: Panel, specs: Array) -> Array | None:
    if not any(spec.events for spec in specs):
        return None
    events = np.zeros((panel.axis.rows, len(specs)), np.int8)
    for column, spec in enumerate(specs):
        for date, kind in spec.events or ():
            first, last = panel.axis.span_of(date, "events")
            if last < 0 or first >= panel.axis.rows:
                raise OptionError(f"The event at {date!r} lies outside the data.")
            last = last if kind == "AO" else max(first, 0)
            events[max(first, 0) : last + 1, column] = EVENT_KINDS.index(kind) + 1
    return events


def _seasonal_period(panel: Panel, options: dict[str, Any], specs: Sequence[Arima]) -> int:
    kind, calendar = options.get("input", "series"), panel.axis.calendar
    stated = [period for spec in specs for period in (spec.seasonal_order or ())[3:]]
    if calendar.per_year is None and stated and stated[0] > 1:
        return stated[0]
    if kind not in ("series", "trendcycle"):
        frequency_of(panel, f"input={kind!r}")
    period = calendar.period
    if kind == "x11" and period not in (4, 12):
        raise OptionError("input='x11' needs quarterly or monthly data. Use input='stl'.")
    if kind in MODEL_INPUTS and 12 % period:
        raise OptionError(
            f"input={kind!r} needs annual, quarterly or monthly data, not {period} observations "
            "a year. Use input='stl' or input='anomaly'."
        )
    if kind == "stl" and period < 2:
        raise OptionError("input='stl' needs more than one observation a year. Leave input out.")
    return period


def build_job(
    panel: Panel,
    options: dict[str, Any],
    restrictions: Sequence[Restriction],
    equations: Sequence[SideEquation],
    may_model: bool,
    **fixed: Any,
) -> Job:
    """`may_model` says that results may come to need the ARIMA model, whatever the options."""
    fields: dict[str, Any] = {
        "rows": panel.axis.rows + options.get("horizon", 0),
        "log": _logs(panel, options.get("log")),
        "per_year": panel.axis.calendar.per_year,
        "faults": panel.faults,
        "bruchez": "endpoints" in options,
        "extend": "extend" in options,
        **{name: options[name] for name in options.keys() & _PASSED_ON},
        **fixed,
    }
    if "lamb" not in fields:
        fields["lamb"] = _lambdas(panel, options)
    if isinstance(options.get("lamb"), str):
        fields["lamb_rule"] = options["lamb"]
    if may_model or options.keys() & {"model", "extend", "input"}:
        specs = fields["specs"] = _specs(panel, options.get("model", "auto"))
        fields["period"] = _seasonal_period(panel, options, list(specs))
        fields["events"] = _events(panel, specs)
    if restrictions or equations or options.keys() & _DATED:
        _add_dated(panel, options, fields)
        if found := restrictions_for(panel, restrictions):
            fields["restrictions"] = found
            fields["rows"] = max(fields["rows"], 1 + max(rule.last for rule in found.rules))
        fields["equations"] = tuple(equation_for(panel, equation) for equation in equations)
    if "boost" in options:
        boost = options["boost"]
        fields["boost"] = boost if isinstance(boost, str) else np.array([boost])
    if "smooth" in options:
        fields["smooth"] = _lambda_for(panel, options["smooth"], "smooth")
    if options.get("input") == "anomaly":
        fields["seasons"] = seasons(panel.axis, fields["rows"])
    job = Job(**fields)
    if not job.is_plain or job.specs is not None or job.horizon:
        _check(panel, job, options, may_model)
    return job


_PASSED_ON = {"input", "horizon", "one_sided", "window", "min_periods"}
_DATED = {"weights", "breaks", "forecasts", "nowcast"}


def _add_dated(panel: Panel, options: dict[str, Any], fields: dict[str, Any]) -> None:
    if "weights" in options:
        fields["weights"] = dated.dated_values(panel, options["weights"], "weights", fill=1.0)
    if "breaks" in options:
        fields["breaks"] = dated.marked_dates(panel, options["breaks"], "breaks")
    if "forecasts" in options:
        values, follow = dated.future_values(panel, options["forecasts"])
        rows = len(values) + panel.axis.rows * follow
        panel.check_reach(rows, "forecasts")
        fields |= {
            "forecasts": values,
            "forecasts_follow": follow,
            "rows": max(fields["rows"], rows),
        }
    if "nowcast" in options:
        from pandas_hp._labels.options.vintages import releases_for

        fields["releases"], _ = releases_for(panel, options["nowcast"], "nowcast")


def _check(panel: Panel, job: Job, options: dict[str, Any], may_model: bool) -> None:
    """Refuse what is inconsistent or too large, before any work starts."""
    known = job.lamb if isinstance(job.lamb, np.ndarray) and not job.lamb_rule else np.zeros(0)
    if job.specs is not None:
        for spec in {id(spec): spec for spec in job.specs}.values():
            check_period(spec, model_period(job))
            if (
                "model" in options
                and not job.uses_model
                and (not may_model or spec.outliers == "remove")
            ):
                raise conflict(
                    "model",
                    f"input={job.input!r} without extend",
                    "nothing would use the model. Add extend='arima' or input='trendcycle'",
                )
    if job.extend and (known > _limits.EXTENDED_LAMBDA).any():
        raise LimitError(
            f"extend='arima' cannot converge with lamb or cutoff this large: the limit is "
            f"lamb={_limits.EXTENDED_LAMBDA:g}. Lower it, or leave extend out."
        )
    if job.smooth is not None and (math.isinf(job.smooth) or (known <= job.smooth).any()):
        raise conflict(
            "smooth", "this lamb or cutoff", "smooth must be the shorter period of the two"
        )
    rules = job.restrictions.rules if job.restrictions is not None else ()
    for rule in rules:
        if job.smooth is not None and rule.kind == CYCLE:
            raise conflict(
                "smooth", "restrict(cycle=)", "smoothing would move the restricted cycle"
            )
        if job.one_sided and rule.last >= panel.axis.rows:
            why = f"it counts from the end of its period, and {rule.label} ends after the data"
            raise conflict("one_sided", "this restriction", why)
    if job.window is not None:
        needed = max(int(np.max(observations_needed(job))), job.min_periods or 3)
        if job.window < needed:
            why = f"the filter needs {needed} observations"
            raise conflict(f"window={job.window}", "min_periods or these options", why)
    if job.one_sided and not job.is_plain and not (job.hamilton and job.filters_the_data):
        check_replayable(job)
    added = (job.rows - panel.axis.rows) * panel.count
    if not panel.is_lazy and added > _limits.ADDED_CELLS + 20 * panel.axis.rows * panel.count:
        raise LimitError(
            f"horizon, forecasts or restrictions would add {added:,} values to the data."
        )
    if job.horizon:
        panel.axis.after_end(np.array([job.horizon]))
