"""A call's options, resolved against one panel's labels into a job."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from pandas_hp import _limits
from pandas_hp._checks import conflict
from pandas_hp._core.analysis.autocorrelated_errors import AutocorrelatedErrors
from pandas_hp._core.analysis.revision_errors import RevisionErrors
from pandas_hp._core.doubts import CodeCheck, SpacingCheck
from pandas_hp._core.inputs.adjustment.anomaly import Anomaly
from pandas_hp._core.inputs.adjustment.components import ModelAdjusted, TrendCycle
from pandas_hp._core.inputs.adjustment.stl import Stl
from pandas_hp._core.inputs.adjustment.x11 import X11
from pandas_hp._core.inputs.extension import EXTENSIONS
from pandas_hp._core.inputs.nowcasts import Nowcasts
from pandas_hp._core.job import Job, Window
from pandas_hp._core.pipeline.one_sided import check_replayable
from pandas_hp._core.sample import observations_needed, shortcut_for
from pandas_hp._core.smoothing.breaks import Breaks
from pandas_hp._core.smoothing.restrictions import CYCLE, Restrictions
from pandas_hp._core.smoothing.smoothness import Smoothness
from pandas_hp._labels.containers.panel import Panel
from pandas_hp._labels.options import dated
from pandas_hp._labels.options.estimates import with_estimates
from pandas_hp._labels.options.forecasts import with_forecasts
from pandas_hp._labels.options.models import refuse_idle_model, with_models
from pandas_hp._labels.options.vintages import releases_for
from pandas_hp._labels.time.seasons import seasons
from pandas_hp._options import Options
from pandas_hp._typing import Array
from pandas_hp.errors import LimitError, OptionError

# Gives the job with the parts that one option, one method or one chained call adds.
Resolver = Callable[[Panel, Options, Job], Job]

_NOT_LOGGED = np.zeros(1, bool)
_ADJUSTMENTS = {part.name: part for part in (TrendCycle(), ModelAdjusted(), X11(), Stl())}


def _logs(panel: Panel, log: object) -> Array:
    if log is None or log is False:
        return _NOT_LOGGED
    flags = np.asarray(panel.per_series(log, "log")).reshape(-1)
    if flags.dtype != bool and not all(isinstance(flag, bool | np.bool_) for flag in flags):
        raise OptionError(f"log must be True or False, for all series or for each, not {log!r}.")
    return flags.astype(bool)


def _with_weights(panel: Panel, options: Options, job: Job) -> Job:
    return replace(job, weights=dated.dated_values(panel, options["weights"], "weights", fill=1.0))


def _with_breaks(panel: Panel, options: Options, job: Job) -> Job:
    return job.having(Breaks(dated.marked_dates(panel, options["breaks"], "breaks")))


def _with_nowcasts(panel: Panel, options: Options, job: Job) -> Job:
    return job.having(Nowcasts(releases_for(panel, options["nowcast"], "nowcast")[0]))


def _with_adjustment(panel: Panel, options: Options, job: Job) -> Job:
    if options["input"] == Anomaly.name:
        return job.having(Anomaly(seasons(panel.axis, job.rows)[:, None]))
    return job.having(_ADJUSTMENTS[options["input"]])


def _with_extension(panel: Panel, options: Options, job: Job) -> Job:
    return job.having(EXTENSIONS[options["extend"]])


def _with_window(panel: Panel, options: Options, job: Job) -> Job:
    return job.having(Window(options["window"]))


def _with_noise(panel: Panel, options: Options, job: Job) -> Job:
    return job.having(AutocorrelatedErrors())


# Those that may add rows come before those that need to know how many there are.
RESOLVERS: dict[str, Resolver] = {
    "weights": _with_weights,
    "breaks": _with_breaks,
    "nowcast": _with_nowcasts,
    "forecasts": with_forecasts,
    "input": _with_adjustment,
    "extend": _with_extension,
    "window": _with_window,
    "noise": _with_noise,
    "estimates": with_estimates,
}


def build_job(panel: Panel, options: Options, steps: Sequence[Resolver], has_bands: bool) -> Job:
    """`steps` add the method's filter and what the accessor carries.

    With `has_bands`, results may come to need the ARIMA model whatever the options.
    """
    horizon = options.get("horizon", 0)
    job = Job(
        rows=panel.axis.rows + horizon,
        log=_logs(panel, options.get("log")),
        faults=panel.faults,
        per_year=panel.axis.calendar.per_year,
        horizon=horizon,
        min_periods=options.get("min_periods"),
        one_sided=options.get("one_sided", False),
        parts=(CodeCheck(),),
    )
    if (has_bands and "uneven" not in options) or options.keys() & {"model", "extend", "input"}:
        job = with_models(panel, options, job)
    for resolve in (*steps, *(RESOLVERS[name] for name in RESOLVERS if name in options)):
        job = resolve(panel, options, job)
    if "model" in options:
        refuse_idle_model(job, has_bands)
    if job.has(Smoothness) and not options.keys() & {"lamb", "uneven"}:
        job = job.having(SpacingCheck(options.get("order", 2)))
    if has_bands:
        job = job.having(RevisionErrors(is_model_named="model" in options))
    check_job(panel, options, job)
    return job


def check_job(panel: Panel, options: Options, job: Job) -> None:
    """Refuse what is inconsistent or too large, before any work starts."""
    restrictions = job.find(Restrictions)
    for rule in restrictions.rules if restrictions else ():
        if "smooth" in options and rule.kind == CYCLE:
            why = "smoothing would move the restricted cycle"
            raise conflict("smooth", "restrict(cycle=)", why)
        if job.one_sided and rule.last >= panel.axis.rows:
            why = f"it counts from the end of its period, and {rule.label} ends after the data"
            raise conflict("one_sided", "this restriction", why)
    if job.window is not None and job.window < (needed := int(np.max(observations_needed(job)))):
        if job.window < options.get("min_periods", 0):
            why = "the window can never hold that many observations"
            raise conflict(f"window={job.window}", f"min_periods={job.min_periods}", why)
        raise OptionError(
            f"window={job.window} is too short: with these options the filter needs {needed} "
            f"observations. Pass window={needed} or more."
        )
    if job.one_sided and shortcut_for(job) is None:
        check_replayable(job)
    added = (job.rows - panel.axis.rows) * panel.count
    if not panel.is_lazy and added > _limits.ADDED_CELLS + 20 * panel.axis.rows * panel.count:
        raise LimitError(
            f"horizon, forecasts or restrictions would add {added:,} values to the data."
        )
    if job.horizon:
        panel.axis.after_end(np.array([job.horizon]))
