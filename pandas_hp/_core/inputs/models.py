"""The ARIMA models of a block: which were asked for, their fit, and the signals that they give."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Self

import numpy as np

from pandas_hp._arima.layout import LS
from pandas_hp._arima.placed import Column
from pandas_hp._arima.spec import min_observations
from pandas_hp._core.cutting import by_series, window_of
from pandas_hp._core.findings import Message, joined, message_array
from pandas_hp._core.inputs.signal import Signal, continued
from pandas_hp._core.job import Job, Part
from pandas_hp._core.sample import Sample
from pandas_hp._core.smoothing.breaks import Breaks
from pandas_hp._core.spans import ends
from pandas_hp._lazy import lazy
from pandas_hp._typing import Array, Bools, Floats, Ints

if TYPE_CHECKING:
    from pandas_hp._arima.models import Models


def model_period(job: Job) -> int:
    """Seasonal ARIMA terms exist for whole numbers of months only."""
    return job.period if 12 % job.period == 0 else 1


@dataclass(frozen=True)
class ModelChoice(Part):
    """Each series' `Arima`. It lies idle unless another part uses it, or it `is_wanted` itself."""

    specs: Array = by_series()
    placed: Array = by_series()  # the dates in each, as a `Placed`
    top: int = 0  # the row, as `placed` counts them, at which the job starts
    has_calendar: bool = False  # whether any series has, so that all blocks report it
    is_wanted: bool = False
    # Models that are fitted already, so that the signal is linear in the data.
    held: "Models | None" = field(default=None, repr=False)

    @property
    def is_swept(self) -> bool:
        return not self.is_wanted

    @property
    def uses_model(self) -> bool:
        return self.is_wanted

    @property
    def removes(self) -> bool:
        """Whether any model takes outliers or calendar effects out of the series itself."""
        return self.has_calendar or any(spec.outliers == "remove" for spec in self.specs)

    def cropped(self, start: int, stop: int) -> Self:
        return replace(self, top=self.top + start)

    def shortest(self, job: Job) -> Ints | int:
        return self.observations(job) if job.uses_model and self.held is None else 1

    def observations(self, job: Job) -> Ints:
        """The fewest observations to which each model can be fitted."""
        distinct = {id(spec): spec for spec in self.specs}
        needs = {key: min_observations(spec, model_period(job)) for key, spec in distinct.items()}
        return np.array([needs[id(spec)] for spec in self.specs])


class Modelling:
    """The models of `direct`, the series after any adjustment that needs none.

    No model sees the `ignored` observations, those of weight zero.
    """

    def __init__(self, sample: Sample, direct: Signal, ignored: Bools | None) -> None:
        self.sample, self.job = sample, sample.job
        self._direct, self._ignored = direct, ignored
        self.x = direct.values if ignored is None else np.where(ignored, np.nan, direct.values)

    @lazy
    def models(self) -> "Models":
        from pandas_hp._arima.models import fit

        choice = self.job.get(ModelChoice)
        if choice.held is not None:
            return choice.held.refit(self.x)
        breaks = self.job.find(Breaks)
        known = None if breaks is None else breaks.marks * np.int8(LS)
        return fit(self.x, model_period(self.job), choice.specs, known, choice.placed, choice.top)

    def record_failures(self) -> None:
        self._require_regressors(~np.isnan(self._direct.values))
        live = self.sample.live()
        for column, reason in self.models.problems.items():
            if live[column]:
                self.sample.findings.fail(column, reason)

    def _require_regressors(self, wanted: Bools) -> None:
        """Fail the series for which a regressor of the user's has no value on a `wanted` row."""
        choice = self.job.get(ModelChoice)
        for placed in {id(own): own for own in choice.placed if own.regressors}.values():
            for name in placed.regressors:
                missing = np.isnan(Column.of(name, placed).on_rows(choice.top, len(wanted)))
                self.sample.findings.fail_at_first(
                    wanted & missing[:, None] & (choice.placed == placed),
                    f"its calendar regressor {name!r} has no value for ",
                    ". Give it one for every date, and 0 where nothing happens",
                )

    def forecasts(self, count: int) -> Floats:
        """The `count` values after each series' last observation, on `count` more rows."""
        last, live = self.sample.span.last, self.sample.live()
        rows = np.arange(self.job.rows + count)[:, None]
        wanted = (rows > last) & (rows <= last + count) & live
        self._require_regressors(wanted)
        after = np.where(live, count + last - ends(~np.isnan(self.x))[1], 0)
        values = window_of(self.component("series", 0 * after, after).values, 0, len(rows), np.nan)
        calendar = self.models.calendar(len(rows))
        return np.where(wanted, values if calendar is None else values + calendar, np.nan)

    def component(self, name: str, before: Ints, after: Ints) -> Signal:
        """The "series", "adjusted" or "trendcycle", with so many backcasts and forecasts.

        Neither it nor its seasonal has the calendar effects.
        """
        from pandas_hp._arima.models import signal

        values, pattern = signal(self.models, self.x, name, before, after, self.job.log)
        return Signal(values, int(before.max()), pattern)

    def signal(
        self, through: Callable[["Modelling", Ints, Ints], Signal], before: Ints, after: Ints
    ) -> Signal:
        """What `through` makes of the models, with the holes and the ignored values put back."""
        job, series = self.job, self._direct.values
        first, last = ends(~np.isnan(series))
        # The model's sample is shorter where the series begins or ends with weight zero.
        model_first, model_last = ends(~np.isnan(self.x))
        padded = through(self, before + model_first - first, after + last - model_last)
        self.record_failures()
        origin = int(before.max())
        skipped = padded.origin - origin
        values = window_of(padded.values, skipped, padded.origin + job.rows + after.max(), np.nan)
        seasonal, calendar = padded.seasonal, self.models.calendar(job.rows)
        on_data = values[origin : origin + job.rows]
        if self._ignored is not None:
            adjusted = series if calendar is None else series - calendar
            if seasonal is not None:
                seasonal = continued(seasonal, series, job.period)
                adjusted = adjusted - seasonal
            np.copyto(on_data, adjusted, where=self._ignored)
        rows = np.arange(job.rows)[:, None]
        on_data[np.isnan(series) & (rows > first) & (rows < last)] = np.nan
        seasonal = self._direct.seasonal if seasonal is None else seasonal
        if calendar is not None:
            seasonal = calendar if seasonal is None else seasonal + calendar
        return Signal(values, origin, seasonal, calendar)

    def report(self, decomposed: bool, top: int = 0) -> dict[str, Array]:
        """The models' columns of the report. The block starts at row `top` of the data."""
        models, live = self.models, self.sample.live()
        table = dict(models.report(decomposed, self.job.get(ModelChoice).has_calendar))
        for name, values in table.items():
            is_text = values.dtype.kind in "OU"
            table[name] = np.where(
                live, values.astype(object) if is_text else values, "" if is_text else np.nan
            )
        if self.job.per_year is None and self.job.period == 1:
            for column in np.flatnonzero(live):
                note = "the frequency is unknown, so the model is not seasonal"
                self.sample.findings.note(column, note)

        def outliers(column: int) -> Message:
            found = models.outliers(column) if live[column] else []
            return joined(((f"{kind} ", int(row) + top) for kind, row, *_ in found), ", ")

        table["outliers"] = message_array(map(outliers, range(len(live))))
        return table
