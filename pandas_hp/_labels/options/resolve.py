"""A call's options, resolved against one panel's labels into a job."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from pandas_hp import _limits
from pandas_hp._checks import conflict
from pandas_hp._core.analysis.autocorrelated_errors import AutocorrelatedErrors
from pandas_hp._core.analysis.revision_errors import RevisionErrors
from pandas_hp._core.doubts import CodeCheck, SpacingCheck
from pandas_hp._core.inputs.baseline import Baseline
from pandas_hp._core.inputs.extension import EXTENSIONS
from pandas_hp._core.inputs.joint_fit import JointFit
from pandas_hp._core.inputs.nowcasts import Nowcasts
from pandas_hp._core.inputs.regressors import Regressors
from pandas_hp._core.job import Job, Window
from pandas_hp._core.pipeline.one_sided import check_replayable
from pandas_hp._core.sample import observations_needed, shortcut_for
from pandas_hp._core.smoothing.breaks import Breaks
from pandas_hp._core.smoothing.restrictions import CYCLE, Restrictions
from pandas_hp._core.smoothing.smoothness import Smoothness
from pandas_hp._labels.containers.panel import Panel
from pandas_hp._labels.containers.warn import warn_caller
from pandas_hp._labels.options import dated
from pandas_hp._labels.options.estimates import with_estimates
from pandas_hp._labels.options.forecasts import with_forecasts
from pandas_hp._labels.options.judgement import exog_terms, regressors_for
from pandas_hp._labels.options.models import refuse_idle_model, with_models
from pandas_hp._labels.options.seasonal import asked_seasons, with_adjustment
from pandas_hp._labels.options.smoothness import with_relative_weights
from pandas_hp._labels.options.vintages import releases_for
from pandas_hp._options import Options
from pandas_hp._typing import Array
from pandas_hp.errors import HPWarning, LimitError, OptionError

# A resolver adds the parts of one option, method or chained call to a job.
Resolver = Callable[[Panel, Options, Job], Job]

_NOT_LOGGED = np.zeros(1, bool)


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
    return job.having(Breaks(dated.marked_dates(panel, options["breaks"], "breaks")), JointFit())


def _with_nowcasts(panel: Panel, options: Options, job: Job) -> Job:
    return job.having(Nowcasts(releases_for(panel, options["nowcast"], "nowcast")[0]))


def _names_most_series(columns: pd.Index, panel: Panel) -> bool:
    if isinstance(columns, pd.RangeIndex) or not 1 < panel.count < 2 * len(columns):
        return False
    return panel.count < 2 * len(set(columns) & set(panel.index))


def _with_regressors(panel: Panel, options: Options, job: Job) -> Job:
    exog = options["exog"]
    if isinstance(exog, pd.DataFrame) and _names_most_series(exog.columns, panel):
        warn_caller(
            "The columns of exog are named after the series, but each is taken as a regressor that "
            "all series share. To give each series its own column, pass exog=[frame]. To share "
            "them without this warning, rename them.",
            HPWarning,
        )
    terms = exog_terms(exog)
    if len(terms) > _limits.TERMS:
        raise LimitError(f"exog has {len(terms):,} regressors, and the limit is {_limits.TERMS}.")
    values, names = regressors_for(panel, terms)
    return job.having(Regressors(values, names), JointFit()) if names else job


def _with_baseline(panel: Panel, options: Options, job: Job) -> Job:
    given, axis = options["baseline"], panel.dates
    first, last = panel.span_of(tuple(given) if isinstance(given, list) else given, "baseline")
    if last.max() < 0 or first.min() >= axis.rows:
        raise OptionError(
            f"baseline={given!r} lies outside the data, which run from {axis.date(0)} to "
            f"{axis.date(axis.rows - 1)}."
        )
    rows = panel.date_rows(slice(None))
    outside = int(max(-first.max(), 0) + max(last.min() + 1 - axis.rows, 0))
    return job.having(Baseline((rows >= first.clip(min=0)) & (rows <= last), outside))


# The order matters: options that add rows come before those that use the number of rows.
RESOLVERS: dict[str, Resolver] = {
    "weights": _with_weights,
    "cutoff": with_relative_weights,
    "breaks": _with_breaks,
    "nowcast": _with_nowcasts,
    "forecasts": with_forecasts,
    "input": with_adjustment,
    "exog": _with_regressors,
    "baseline": _with_baseline,
    "extend": lambda panel, options, job: job.having(EXTENSIONS[options["extend"]]),
    "window": lambda panel, options, job: job.having(Window(options["window"])),
    "noise": lambda panel, options, job: job.having(AutocorrelatedErrors()),
    "estimates": with_estimates,
}


def build_job(panel: Panel, options: Options, steps: Sequence[Resolver], has_bands: bool) -> Job:
    """The job for a panel. `steps` add the method's filter, and any restrictions and equations.

    `has_bands` says that the result offers revision bands, which may need an ARIMA model.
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
    # Patterns that are named, or that are harmonics, need no frequency.
    names_periods = asked_seasons(options) or options.get("input") == "harmonic"
    if "uneven" not in options and (has_bands or options.keys() & {"model", "extend", "input"}):
        for_models = {**options, "input": "series"} if names_periods else options
        job = with_models(panel, for_models, job)
    for resolve in (*steps, *(RESOLVERS[name] for name in RESOLVERS if name in options)):
        job = resolve(panel, options, job)
    if "model" in options:
        refuse_idle_model(job, has_bands)
    smoothness, is_confirmed = job.find(Smoothness), options.keys() >= {"lamb", "freq"}
    if smoothness and panel.times is None and not is_confirmed:
        lamb = smoothness.lamb  # A dask array must not be computed here.
        if not isinstance(lamb, np.ndarray) or ((lamb > 0) & (lamb < np.inf)).any():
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
