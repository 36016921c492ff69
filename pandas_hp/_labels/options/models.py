"""The option ``model``, and the seasonal period that goes with it and with ``input``."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
import xarray as xr

from pandas_hp._arima.spec import EVENT_KINDS, Arima, as_spec, check_period, is_model
from pandas_hp._arima.stored import FittedArima
from pandas_hp._checks import conflict
from pandas_hp._core.findings import message_array
from pandas_hp._core.inputs.models import ModelChoice, model_period
from pandas_hp._core.inputs.preparation import adjustment_of
from pandas_hp._core.job import Job
from pandas_hp._labels.containers.panel import Panel
from pandas_hp._labels.options.model_dates import Placer, date_of, trading_months
from pandas_hp._labels.options.periods import frequency_of
from pandas_hp._options import Options
from pandas_hp._typing import Array
from pandas_hp.errors import OptionError

_MODEL_INPUTS = "trendcycle", "adjusted", "x11"


def _unwrapped(model: object) -> object:
    """The models of a fit or a decomposition; anything else as it is."""
    is_container = isinstance(model, pd.Series | pd.DataFrame | xr.DataArray | xr.Dataset)
    return model if is_container or is_model(model) else getattr(model, "model", model)


def _specs(panel: Panel, model: object) -> Array:
    """One `Arima` for each series, or one for all."""
    model = _unwrapped(model)
    if isinstance(model, xr.DataArray | xr.Dataset):
        model = model.compute()
    items = [model] if is_model(model) or isinstance(model, str | tuple | list) else None
    items = items or list(panel.per_series(model, "model"))
    specs = {}
    for key, item in {id(item): item for item in items}.items():
        unwrapped = _unwrapped(item)
        # A fit has no model for a series that was empty or too short.
        specs[key] = as_spec("auto" if unwrapped is None or unwrapped is np.nan else unwrapped)
    return message_array(specs[id(item)] for item in items)


def model_choice(panel: Panel, job: Job, specs: Array) -> ModelChoice:
    """The job's `ModelChoice`. `specs` holds one `Arima` for each series, or one for all."""
    placer, placed = Placer(panel.axis), {}
    for key, spec in {id(spec): spec for spec in specs}.items():
        check_period(spec, model_period(job))
        placed[key] = placer.place(spec)
    dated = message_array(placed[id(spec)] for spec in specs)
    has_calendar = any(spec.calendar for spec in specs)
    return ModelChoice(specs, dated, has_calendar=has_calendar, months=trading_months(panel.axis))


def with_named_terms(panel: Panel, job: Job, asked: ModelChoice) -> Job:
    """Add to the job's stored models the events and calendar regressors that `asked` names."""
    if not any(spec.events or spec.calendar for spec in asked.specs):
        return job
    held = job.get(ModelChoice)
    specs = held.specs.copy()
    for column, (model, spec, placed) in enumerate(np.broadcast(specs, asked.specs, asked.placed)):
        if isinstance(model, FittedArima) and not isinstance(spec, FittedArima):
            known = {(event.row, event.kind) for event in held.placed[column].events}
            events = [
                (date_of(panel.axis, event.row), EVENT_KINDS[event.kind - 1])
                for event in placed.events
                if (event.row, event.kind) not in known
            ]
            specs[column] = model.with_terms(events, spec.calendar or ())
    return job.having(model_choice(panel, job, specs))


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
    return job.having(model_choice(panel, job, specs))


def models_alone(panel: Panel, options: Options, job: Job) -> Job:
    """The job of ``arima``, which filters nothing."""
    return job.having(replace(job.get(ModelChoice), is_wanted=True))


def refuse_idle_model(job: Job, serves_bands: bool) -> None:
    """Refuse a model that the user names if nothing in the call would use it."""
    if not job.uses_model and (job.get(ModelChoice).removes or not serves_bands):
        raise conflict(
            "model",
            f"input={adjustment_of(job).name!r}",
            "nothing would use the model. Add extend='arima' or input='trendcycle'",
        )
