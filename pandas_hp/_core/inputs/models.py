"""The ARIMA models of a block: which were asked for, their fit, and the signals that they give."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Self

import numpy as np

from pandas_hp._arima.calendar import Months, built_in_on_rows
from pandas_hp._arima.layout import LS
from pandas_hp._arima.spec import min_observations
from pandas_hp._arima.stored import FittedArima
from pandas_hp._core.cutting import by_series, window_of
from pandas_hp._core.estimable import Estimable, Stored
from pandas_hp._core.findings import Message, joined, message_array
from pandas_hp._core.inputs.signal import Signal, continued
from pandas_hp._core.job import Job
from pandas_hp._core.sample import Sample
from pandas_hp._core.smoothing.breaks import Breaks
from pandas_hp._core.spans import ends
from pandas_hp._lazy import lazy
from pandas_hp._typing import Array, Bools, Floats, Ints

if TYPE_CHECKING:
    from pandas_hp._arima.models import Models


# A test fails below the first p-value. A decomposition's report notes only those below the second,
# since long real series fail at 1% for reasons that hardly move the cycle.
_FAILED, _FAILED_BADLY = 0.01, 1e-5
# The tests of a model, each with its note.
TESTS = {
    "ljung_box": "the model's residuals are autocorrelated (Ljung-Box test); try other orders",
    "normality": (
        "the model's residuals are not normal (Jarque-Bera test); name unusual dates in "
        "Arima(events=), or use logs if the spread grows with the level"
    ),
    "seasonality": (
        "the model leaves a seasonal pattern in the adjusted series (QS test); "
        "try model=Arima((0, 1, 1), (0, 1, 1)), or a shorter sample"
    ),
    "trading_days": (
        "trading-day effects remain; remove them with input='adjusted' or 'trendcycle' and "
        "model=Arima(calendar='auto')"
    ),
}


def model_period(job: Job) -> int:
    """The model's seasonal period: the observations a year if that divides 12, else 1."""
    return job.period if 12 % job.period == 0 else 1


@dataclass(frozen=True)
class ModelChoice(Estimable):
    """Each series' `Arima`. It is fitted only if another part uses it, or if it `is_wanted`."""

    specs: Array = by_series()
    placed: Array = by_series()  # a `Placed` for each: its events and regressors, by row
    top: int = 0  # the row of the whole panel at which the job starts
    has_calendar: bool = False  # true if any series has regressors, so that all blocks report them
    months: Months | None = None  # None unless the rows are whole months
    is_wanted: bool = False  # true if the models are the result, as in ``arima``
    # Models that are fitted already, so that the signal is linear in the data.
    held: "Models | None" = field(default=None, repr=False)

    stored_as = "model"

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

    def is_estimated(self, job: Job) -> bool:
        return job.uses_model

    def exported(self, column: int) -> Stored:
        spec = self.specs[column]
        return spec.to_dict() if isinstance(spec, FittedArima) else None

    def holding(self, stored: Sequence[Stored], refit: bool) -> Self:
        """A copy with the stored models as `specs`. The caller must then rebuild `placed`."""
        specs = np.resize(self.specs, len(stored))
        for column, record in enumerate(stored):
            if record is not None:
                model = FittedArima.from_dict(record).with_regressors_of(specs[column])
                specs[column] = model.reopened() if refit else model
        return replace(self, specs=specs)

    @classmethod
    def check_stored(cls, stored: Stored) -> None:
        FittedArima.from_dict(stored)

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
    """The models of `direct`, which is the series after any adjustment that needs no model.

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
        for placed in {id(dated): dated for dated in choice.placed if dated.regressors}.values():
            for name in placed.regressors:
                missing = np.isnan(placed.regressor(name, choice.top, len(wanted)))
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
        """The "series", "adjusted" or "trendcycle", with its backcasts and forecasts.

        Calendar effects are in neither the component nor its seasonal.
        """
        from pandas_hp._arima.models import signal

        values, pattern = signal(self.models, self.x, name, before, after, self.job.log)
        return Signal(values, int(before.max()), pattern)

    def signal(
        self, through: Callable[["Modelling", Ints, Ints], Signal], before: Ints, after: Ints
    ) -> Signal:
        """The signal that `through` computes, with the holes and the ignored values put back."""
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

    def diagnostics(self, decomposed: bool = True) -> dict[str, Floats]:
        """The p-values of each model's four tests; NaN where a test does not apply."""
        choice, live = self.job.get(ModelChoice), self.sample.live()
        tests = self.models.residual_tests()
        if choice.months is not None:
            weekdays = built_in_on_rows(choice.months, choice.top, self.job.rows)[:6]
            tests["trading_days"] = self.models.trading_days_p(self.x, weekdays)
        if decomposed:
            tests["seasonality"] = self.models.seasonality_p(self.x)
        return {name: np.where(live, tests.get(name, np.nan), np.nan) for name in TESTS}

    def report(self, decomposed: bool, top: int = 0) -> dict[str, Array]:
        """The models' columns of the report. The block starts at row `top` of the data."""
        models, live = self.models, self.sample.live()
        table = models.report(decomposed, self.job.get(ModelChoice).has_calendar, live)
        tests, level = self.diagnostics(decomposed), _FAILED
        if not self.job.get(ModelChoice).is_wanted:
            level = _FAILED_BADLY
            del tests["normality"]  # the cycle does not depend on it
        for name, p_values in tests.items():
            for column in np.flatnonzero(p_values < level):
                self.sample.findings.note(column, TESTS[name])
        if self.job.per_year is None and self.job.period == 1:
            for column in np.flatnonzero(live):
                note = "the frequency is unknown, so the model is not seasonal"
                self.sample.findings.note(column, note)

        def outliers(column: int) -> Message:
            found = models.outliers(column) if live[column] else []
            return joined(((f"{kind} ", int(row) + top) for kind, row, *_ in found), ", ")

        table["outliers"] = message_array(map(outliers, range(len(live))))
        return table
