"""An earlier round's filter, set up on the data of a later round.

Options such as ``extend`` are given again. Those that name dates or series may name some that the
new data lack, so their parts are taken from the earlier job and moved by label.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import xarray as xr

from pandas_hp._arima.spec import Arima
from pandas_hp._core.filters.hp import HodrickPrescott
from pandas_hp._core.inputs.baseline import Baseline
from pandas_hp._core.inputs.forecasts import Forecasts
from pandas_hp._core.inputs.preparation import TermFitter
from pandas_hp._core.inputs.regressors import Regressors
from pandas_hp._core.job import Job, Part
from pandas_hp._core.smoothing.breaks import Breaks
from pandas_hp._core.smoothing.equations import Equation
from pandas_hp._core.smoothing.restrictions import Restrictions
from pandas_hp._core.smoothing.smoothness import Smoothness
from pandas_hp._labels.call import Call
from pandas_hp._labels.containers.panel import Panel
from pandas_hp._labels.options.resolve import RESOLVERS
from pandas_hp._labels.time.axis import TimeAxis
from pandas_hp._options import LAYOUT, Options
from pandas_hp._results.alignment import matches

# These say how the data are read, so they come from the later call.
_OF_THE_DATA = *LAYOUT, "log", "freq", "uneven", "errors"
_FORECASTS = "forecasts", "forecasts_as"
_NOT_REPEATED = *_OF_THE_DATA, *_FORECASTS, "horizon", "model", "estimates", "refit"
# These options name dates or series, so their parts are moved.
_MOVED = "weights", "breaks", "baseline", "exog"
_MOVED_PARTS = Breaks, Baseline, Regressors, TermFitter, Restrictions, Equation
_PER_SERIES = Mapping, pd.Series, xr.DataArray, xr.Dataset


def _are_data(weights: object) -> bool:
    """Weights that name dates are judgement. A table of them gains dates, as the data do."""
    if isinstance(weights, Mapping):
        return any(hasattr(item, "shape") and np.ndim(item) for item in weights.values())
    return weights is not None


def _is_plain_model(model: object) -> bool:
    """Whether it holds nothing that belongs to one round, such as the values of regressors."""
    if isinstance(model, Arima):
        return all(isinstance(effect, str) for effect in model.calendar or ())
    return model is None or isinstance(model, str | tuple)


def _without_lost_events(model: object, axis: TimeAxis) -> object:
    """The model without the events at dates that the new data lack, which a call would refuse."""
    if type(model) is not Arima or not model.events:
        return model
    spans = ((event, axis.span_of(event[0], "events")) for event in model.events)
    events = [event for event, (first, last) in spans if last >= 0 and first < axis.rows]
    # With neither events nor orders, the default would be to seek outliers.
    return replace(model, events=events, outliers=model.outliers or False)


@dataclass(frozen=True)
class EarlierFilter:
    """The judgement of `before` on the data of `now`, with the forecasts of one or the other."""

    before: Call
    now: Call
    has_old_forecasts: bool = False

    @property
    def _has_new_weights(self) -> bool:
        return all(_are_data(call.options.get("weights")) for call in (self.before, self.now))

    def options(self, is_refitted: bool) -> Options:
        """The earlier options that can be repeated, and the later ones that describe the data."""
        old, new, job = self.before.options, self.now.options, self.before.job
        options = {k: v for k, v in old.items() if k not in (*_NOT_REPEATED, *_MOVED)}
        taken = [*_OF_THE_DATA, "nowcast"] if "nowcast" in old else [*_OF_THE_DATA]
        if job.has(HodrickPrescott) and not job.one_sided:
            taken += ["horizon"] if self.has_old_forecasts else ["horizon", *_FORECASTS]
        if self._has_new_weights:
            taken.append("weights")
        if job.uses_model:
            # A changed model is judgement, unless stored estimates stand in for model=.
            is_judgement = is_refitted and "estimates" not in old.keys() | new.keys()
            if not (is_judgement and _is_plain_model(old.get("model"))):
                taken.append("model")
            elif "model" in old:
                options["model"] = _without_lost_events(
                    old["model"], self.now.source.panels[0].axis
                )
        if isinstance(old.get("lamb", old.get("cutoff")), _PER_SERIES):
            # Any lambda will do, since the earlier ones replace it.
            options.pop("cutoff", None)
            options["lamb"] = "reml"
            if "uneven" in old and "cutoff" in old:
                taken.append("cutoff")
        return options | {name: new[name] for name in taken if name in new}

    def resolve(self, panel: Panel, options: Options, job: Job) -> Job:
        """Add the earlier filter to a job, and the earlier parts, moved to the panel's labels."""
        assert self.before.method is not None
        job = self.before.method(panel, options, job)
        if (match := next(matches(self.before, self.now, panel), None)) is None:
            return job
        old = match.computation.job.without(Equation)
        # The job's equations may hold stored estimates, which these do not.
        old = self.before.judgement.resolved(match.computation.panel, self.before.options, old)
        forecasts = old.find(Forecasts) if self.has_old_forecasts else None
        if forecasts or old.has(Restrictions):
            job = replace(job, rows=max(job.rows, old.rows + (match.offset or 0)))
        if forecasts:
            moved = (
                match.picked(forecasts) if forecasts.follow else match.carried(forecasts, job.rows)
            )
            job = replace(job, period=max(job.period, old.period)).having(moved)
        parts: list[Part] = [part for part in old.parts if isinstance(part, _MOVED_PARTS)]
        if smoothness := old.find(Smoothness):
            parts.append(
                replace(smoothness, lamb=np.full(1, np.nan)) if smoothness.rule else smoothness
            )
        carried = match.carried(replace(old, parts=tuple(parts), faults=None), job.rows)
        job = job.having(*carried.parts).having(*self._equations(carried, panel, job))
        if regressors := job.find(Regressors):
            job = job.having(self._regressors(regressors, panel, job))
        return job if self._has_new_weights else replace(job, weights=carried.weights)

    def _regressors(self, old: Regressors, panel: Panel, job: Job) -> Regressors:
        """The earlier regressors, each with the new round's values if it still has them."""
        values = dict(zip(old.names, old.values, strict=True))
        if "exog" in self.now.options:
            new = RESOLVERS["exog"](panel, self.now.options, job).get(Regressors)
            values |= zip(new.names, new.values, strict=True)
        return Regressors(tuple(values[name] for name in old.names), old.names)

    def _equations(self, carried: Job, panel: Panel, job: Job) -> list[Equation]:
        """The earlier equations, with the new round's data where it has the same equation."""
        equations = carried.every(Equation)
        if equations:
            newer = self.now.judgement.resolved(panel, self.now.options, job).every(Equation)
            for at, (old, new) in enumerate(zip(equations, newer, strict=False)):
                if (old.on_cycle, old.names) == (new.on_cycle, new.names):
                    equations[at] = replace(old, z=new.z, exog=new.exog)
        return equations
