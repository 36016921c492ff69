"""Collecting what a call estimated."""

import numpy as np

from pandas_hp._core.filters.hp import HodrickPrescott, as_hp
from pandas_hp._core.filters.hp_estimation import lambdas
from pandas_hp._core.findings import message_array
from pandas_hp._core.inputs.preparation import adjustment_of
from pandas_hp._core.job import Job
from pandas_hp._core.pipeline.report import latest_inputs
from pandas_hp._core.pipeline.run import Run
from pandas_hp._core.smoothing.boosting import Boost
from pandas_hp._core.smoothing.equations import Equation
from pandas_hp._core.smoothing.smoothness import Smoothness
from pandas_hp._estimates import Estimates, Settings, StoredEquation, StoredSeries
from pandas_hp._labels.call import Call
from pandas_hp._labels.computation import Computation
from pandas_hp._labels.series_keys import series_keys
from pandas_hp._results.fitted import fitted_models
from pandas_hp._typing import Array


def _rules(job: Job) -> list[str | None]:
    return [None if part is None else part.rule for part in (job.find(Smoothness), job.find(Boost))]


def estimates_anything(job: Job) -> bool:
    return job.uses_model or job.has(Equation) or any(_rules(job))


def _of_the_filter(run: Run) -> dict[str, Array]:
    job, inputs = run.job, latest_inputs(run)
    count = len(job.log)
    lamb = lambdas(inputs) if job.has(HodrickPrescott) else np.full(count, np.nan)
    passes, fits = None, {}
    if job.has(Boost, Equation):
        solution = as_hp(run.latest()[0].solve())
        passes, fits = solution.boosted and solution.boosted.passes, solution.estimated.equations

    def stored(column: int) -> StoredSeries:
        fit = fits.get(column)
        numbers = () if fit is None else zip(fit.weights, fit.slopes, fit.exog, strict=True)
        return StoredSeries(
            log=bool(job.log[column]),
            lamb=None if np.isnan(lamb[column]) else float(lamb[column]),
            passes=None if passes is None else int(passes[column]),
            equations=tuple(
                StoredEquation(float(w), float(s), tuple(e.tolist())) for w, s, e in numbers
            ),
        )

    live = inputs.sample.live()
    return {"stored": message_array(stored(at) if live[at] else None for at in range(count))}


def _of_panel(computation: Computation) -> dict[str, StoredSeries]:
    keys = series_keys(computation.panel)
    found = computation.gather(_of_the_filter).get("stored", ())
    models = fitted_models(computation) if computation.job.uses_model else [None] * len(keys)
    return {
        key: one._replace(model=model)
        for key, one, model in zip(keys, found, models, strict=True)
        if one is not None
    }


def estimates_of(call: Call) -> Estimates:
    job, options = call.job, call.options
    settings = Settings(
        job.per_year and float(job.per_year),
        options.get("order", 2),
        options.get("uneven", False),
        adjustment_of(job).name,
        *_rules(job),
    )
    parts = call.each_part(_of_panel)
    return Estimates(settings, {key: one for part in parts for key, one in part.items()})
