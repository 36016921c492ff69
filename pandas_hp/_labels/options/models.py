"""The option ``model``, and the seasonal period that goes with it and with ``input``."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from pandas_hp._arima.spec import EVENT_KINDS, Arima, as_spec, check_period, is_model
from pandas_hp._checks import conflict
from pandas_hp._core.findings import message_array
from pandas_hp._core.inputs.models import ModelChoice, model_period
from pandas_hp._core.inputs.preparation import adjustment_of
from pandas_hp._core.job import Job
from pandas_hp._labels.containers.panel import Panel
from pandas_hp._labels.options.periods import frequency_of
from pandas_hp._options import Options
from pandas_hp._typing import Array
from pandas_hp.errors import OptionError

_MODEL_INPUTS = "trendcycle", "adjusted", "x11"


def _specs(panel: Panel, model: object) -> Array:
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


def _seasonal_period(panel: Panel, options: Options, specs: Sequence[Arima]) -> int:
    kind, calendar = options.get("input", "series"), panel.axis.calendar
    stated = [period for spec in specs for period in (spec.seasonal_order or ())[3:]]
    if calendar.per_year is None and stated and stated[0] > 1:
        return stated[0]
    if kind not in ("series", "trendcycle"):
        frequency_of(panel, f"input={kind!r}")
    period = calendar.period
    if kind == "x11" and period not in (4, 12):
        raise OptionError("input='x11' needs quarterly or monthly data. Use input='stl'.")
    if kind in _MODEL_INPUTS and 12 % period:
        raise OptionError(
            f"input={kind!r} needs annual, quarterly or monthly data, not {period} observations "
            "a year. Use input='stl' or input='anomaly'."
        )
    if kind == "stl" and period < 2:
        raise OptionError("input='stl' needs more than one observation a year. Leave input out.")
    return period


def with_models(panel: Panel, options: Options, job: Job) -> Job:
    specs = _specs(panel, options.get("model", "auto"))
    job = replace(job, period=_seasonal_period(panel, options, list(specs)))
    events = _events(panel, specs)
    for spec in {id(spec): spec for spec in specs}.values():
        check_period(spec, model_period(job))
    return job.having(ModelChoice(specs, events))


def models_alone(panel: Panel, options: Options, job: Job) -> Job:
    """The job of ``arima``, which filters nothing."""
    return job.having(replace(job.get(ModelChoice), is_wanted=True))


def refuse_idle_model(job: Job, serves_bands: bool) -> None:
    """A model that the user names must do something."""
    removes = any(spec.outliers == "remove" for spec in job.get(ModelChoice).specs)
    if not job.uses_model and (removes or not serves_bands):
        raise conflict(
            "model",
            f"input={adjustment_of(job).name!r} without extend='arima'",
            "nothing would use the model. Add extend='arima' or input='trendcycle'",
        )
