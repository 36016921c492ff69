"""Collecting what a call estimated."""

from dataclasses import replace

from pandas_hp._core.estimable import Estimable
from pandas_hp._core.findings import message_array
from pandas_hp._core.inputs.models import ModelChoice
from pandas_hp._core.inputs.preparation import adjustment_of
from pandas_hp._core.job import Job
from pandas_hp._core.pipeline.run import Run
from pandas_hp._core.smoothing.boosting import Boost
from pandas_hp._core.smoothing.smoothness import Smoothness
from pandas_hp._estimates import Estimates, Record, Settings
from pandas_hp._labels.call import Call
from pandas_hp._labels.computation import Computation
from pandas_hp._labels.options.estimates import plain_options
from pandas_hp._labels.series_keys import series_keys
from pandas_hp._results.fitted import fitted_models
from pandas_hp._typing import Array


def estimates_anything(job: Job) -> bool:
    return any(part.is_estimated(job) for part in job.parts if isinstance(part, Estimable))


def _exported(parts: list[Estimable], column: int) -> Record:
    record: Record = {}
    for part in parts:
        if (stored := part.exported(column)) is not None:
            earlier = record.get(part.stored_as, [])
            record[part.stored_as] = [*earlier, stored] if part.repeats else stored
    return record


def _of_the_filter(run: Run) -> dict[str, Array]:
    if estimates_anything(run.job):
        run = run.latest()[0]
        parts = run.solve().fitted_parts()
    else:
        parts = [part for part in run.job.parts if isinstance(part, Estimable)]
        parts = [part for part in parts if not isinstance(part, ModelChoice)]
    records = (
        {"log": bool(run.job.log[column]), **_exported(parts, column)} if is_live else None
        for column, is_live in enumerate(run.sample.live())
    )
    return {"records": message_array(records)}


def records_in(computation: Computation) -> list[Record | None]:
    """Each series' estimates, computed now. None for a series that was not filtered."""
    records = list(computation.gather(_of_the_filter).get("records", ()))
    if computation.job.uses_model:
        # A model names its outliers by date, so it needs the panel's labels.
        choice = replace(computation.job.get(ModelChoice), specs=fitted_models(computation))
        records = [one and one | _exported([choice], at) for at, one in enumerate(records)]
    return records


def estimates_of(call: Call) -> Estimates:
    job, options = call.job, call.options
    smoothness, boost = job.find(Smoothness), job.find(Boost)
    settings = Settings(
        per_year=job.per_year and float(job.per_year),
        order=options.get("order", 2),
        uneven=options.get("uneven", False),
        input=adjustment_of(job).name,
        lambda_rule=smoothness.rule if smoothness else None,
        boost_rule=boost.rule if boost else None,
    )
    parts = call.each_part(lambda one: zip(series_keys(one.panel), records_in(one), strict=True))
    records = {key: record for part in parts for key, record in part if record is not None}
    return Estimates(settings, plain_options(options, job), records)
