"""From the data to the signal that is filtered: nowcasts, forecasts, adjustment and extension."""

from typing import Any, NamedTuple

import numpy as np

from pandas_hp._arima.layout import LS
from pandas_hp._core.job import window_of
from pandas_hp._core.sample import Sample, model_period
from pandas_hp._core.smoothing.solver import ends
from pandas_hp._lazy import lazy
from pandas_hp._typing import Floats, Ints


class Signal(NamedTuple):
    values: Floats
    origin: int  # the row of `values` that is the data's first
    seasonal: Floats | None  # on the data's rows


class Preparation:
    def __init__(self, sample: Sample) -> None:
        self.sample = sample
        self.job = sample.job

    @lazy
    def series(self) -> Floats:
        """The data, with nowcasts in place of provisional figures and the user's forecasts."""
        series = self.sample.clean
        if self.job.releases is not None:
            from pandas_hp._core.inputs.nowcasts import with_nowcasts

            series = with_nowcasts(self.sample)
        if self.job.forecasts is not None:
            series = self._with_forecasts(series, self.job.forecasts)
        return series

    def _with_forecasts(self, series: Floats, given: Floats) -> Floats:
        sample, findings = self.sample, self.sample.findings
        live = sample.live()
        if self.job.forecasts_follow:
            steps = np.arange(len(given))[:, None] - sample.span.last - 1
            given = np.where(steps >= 0, np.take_along_axis(given, steps.clip(min=0), 0), np.nan)
        given = np.where(live, given, np.nan)
        past = np.arange(len(given))[:, None] <= sample.span.last
        findings.fail_at_first(
            past & ~np.isnan(given),
            "the forecast for ",
            " is not after the last observation. Pass future values only",
        )
        findings.fail_at_first(np.isinf(given), "the forecast for ", " is infinite. Set it to NaN")
        future = sample.transformed(given, "the forecast for ")
        counts = (~np.isnan(given)).sum(axis=0)
        for column in np.flatnonzero(live & (counts == 0)):
            findings.note(column, "no forecasts were given")
        return np.where(sample.live(), np.where(np.isnan(given), series, future), np.nan)

    @lazy
    def _ignored(self) -> Any:
        """The observations of weight zero, if any. No model or seasonal mean sees them."""
        if self.job.weights is None:
            return None
        ignored = (self.job.weights == 0) & ~np.isnan(self.sample.x)
        return ignored if ignored.any() else None

    def _without_ignored(self, values: Floats) -> Floats:
        return values if self._ignored is None else np.where(self._ignored, np.nan, values)

    @lazy
    def _direct(self) -> Signal:
        """The series after those adjustments that need no model."""
        job, series = self.job, self.series
        if job.input not in ("stl", "anomaly"):
            return Signal(series, 0, None)
        from pandas_hp._core.inputs import seasonal

        trusted = self._without_ignored(series)
        if job.input == "stl":
            pattern = _continued(seasonal.stl_seasonal(trusted, job.period), series, job.period)
            return Signal(series - pattern, 0, pattern)
        assert job.seasons is not None
        self.means = seasonal.calendar_means(trusted, job.seasons, int(job.seasons.max()) + 1)
        return Signal(seasonal.subtract_means(series, job.seasons, self.means), 0, None)

    def seasonal_of(self, signal: Signal) -> Floats | None:
        """The seasonal part. Calendar means are spread over the rows only when asked for."""
        return self.means[self.job.seasons] if self.job.input == "anomaly" else signal.seasonal

    @lazy
    def modelled(self) -> Floats:
        """The series to which the ARIMA models are fitted."""
        return self._without_ignored(self._direct.values)

    @lazy
    def models(self) -> Any:
        job = self.job
        if job.held_models is not None:
            return job.held_models.refit(self.modelled)
        from pandas_hp._arima.models import fit

        known = job.events
        if job.breaks is not None:
            known = np.where(job.breaks, LS, 0 if known is None else known)
        known = None if known is None else known.astype(np.int8)
        assert job.specs is not None
        return fit(self.modelled, model_period(job), job.specs, known)

    def record_model_failures(self) -> None:
        live = self.sample.live()
        for column, reason in self.models.problems.items():
            if live[column]:
                self.sample.findings.fail(column, reason)

    def signal(self, before: Ints | None = None, after: Ints | None = None) -> Signal:
        """The signal, with so many backcasts and forecasts of each series if given."""
        job = self.job
        if not job.uses_model:
            return self._direct
        series = self._direct.values
        first, last = ends(~np.isnan(series))
        none = np.zeros_like(first)
        before, after = (none, none) if before is None or after is None else (before, after)
        # The model's sample is shorter where the series begins or ends with weight zero.
        model_first, model_last = ends(~np.isnan(self.modelled))
        padded = self._from_model(before + model_first - first, after + last - model_last)
        self.record_model_failures()

        origin = int(before.max())
        skipped = padded.origin - origin
        values = window_of(padded.values, skipped, padded.origin + job.rows + after.max(), np.nan)
        seasonal = padded.seasonal
        on_data = values[origin : origin + job.rows]
        if self._ignored is not None:
            own = series
            if seasonal is not None:
                seasonal = _continued(seasonal, series, job.period)
                own = series - seasonal
            np.copyto(on_data, own, where=self._ignored)
        rows = np.arange(job.rows)[:, None]
        on_data[np.isnan(series) & (rows > first) & (rows < last)] = np.nan
        return Signal(values, origin, self._direct.seasonal if seasonal is None else seasonal)

    def _from_model(self, before: Ints, after: Ints) -> Signal:
        from pandas_hp._arima.models import signal

        job = self.job
        if job.input != "x11":
            kind = job.input if job.input in ("trendcycle", "adjusted") else "series"
            values, pattern = signal(self.models, self.modelled, kind, before, after, job.log)
            return Signal(values, int(before.max()), pattern)
        from pandas_hp._core.inputs.seasonal import x11_adjusted, x11_weights

        lags = len(x11_weights(job.period)) // 2
        raw, _ = signal(self.models, self.modelled, "series", before + lags, after + lags, job.log)
        adjusted = x11_adjusted(raw, job.period)
        origin = int(before.max()) + lags
        return Signal(adjusted, origin, (raw - adjusted)[origin : origin + job.rows])


def _continued(pattern: Floats, series: Floats, period: int) -> Floats:
    """A seasonal pattern whose first and last years repeat wherever `series` runs beyond it."""
    if not (np.isnan(pattern) & ~np.isnan(series)).any():
        return pattern
    first, last = ends(~np.isnan(pattern))
    rows = np.arange(len(pattern))[:, None]
    source = np.where(rows < first, first + (rows - first) % period, rows)
    source = np.where(rows > last, last - (last - rows) % period, source)
    return np.take_along_axis(pattern, source.clip(0, len(pattern) - 1), axis=0)
