"""The user's own forecasts, appended to the data."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from pandas_hp._core.cutting import by_date, by_series
from pandas_hp._core.inputs.forecast_path import Period, Target, Unmet, path_through
from pandas_hp._core.inputs.preparation import Replacement
from pandas_hp._core.sample import Sample, restore_units, to_filtered_units
from pandas_hp._core.smoothing.breaks import Breaks
from pandas_hp._core.smoothing.penalty import lambda_for_frequency
from pandas_hp._core.spans import extremes_of
from pandas_hp._typing import Bools, Floats, Ints

# A forecast is doubted if it moves this many times further than the series ever has in as long,
_TIMES_THE_RECORD = 3
# and also by more than this percentage of the last value, which the deepest recessions stay within.
_PERCENT = 30
# Without log, this multiple of the data's range replaces that percentage if it is smaller. That
# matters for data that are already logarithms.
_TIMES_THE_RANGE = 2


@dataclass(frozen=True)
class Forecasts(Replacement):
    """The user's forecasts, for single rows (`values`) and for longer `periods` (`means`).

    `values` lie on their own rows, or if they `follow`, count from each series' last observation.
    `means` is (periods x series), and a smooth path meets them. `kind` is ``forecasts_as``, and
    says whether all these figures are levels, growth rates or totals.
    """

    values: Floats = by_date(np.nan)
    follow: bool = False
    periods: tuple[Period, ...] = ()
    means: Floats | None = by_series(default=None)
    kind: str = "level"
    # Whether every forecast counts as zero, which keeps the filter linear in the data.
    is_zero: bool = False

    def without_levels(self) -> Self:
        return replace(self, is_zero=True)

    def cropped(self, start: int, stop: int) -> Self:
        periods = tuple((first - start, last - start) for first, last in self.periods)
        return replace(super().cropped(start, stop), periods=periods)

    def dated_after(self, last: Ints) -> Self:
        """The forecasts on the rows that they mean, for series that end at the rows `last`."""
        if not self.follow:
            return self
        steps = np.arange(len(self.values))[:, None] - last - 1
        values = np.take_along_axis(self.values, steps.clip(min=0), 0)
        return replace(self, values=np.where(steps >= 0, values, np.nan), follow=False)

    def shifted(self, shift: Floats, log: Bools) -> Self:
        """The forecasts of series whose level has moved by `shift`, in the filtered units."""
        if self.kind == "growth":
            return self
        factor = np.exp(np.where(log, shift, 0) / 100)
        offset, means = np.where(log, 0, shift), self.means
        if means is not None:
            means = means * factor + offset * self._rows_summed()
        return replace(self, values=self.values * factor + offset, means=means)

    def _rows_summed(self) -> Ints:
        """For each period, how many times its mean the given figure is: (periods x 1)."""
        counts = [last + 1 - first if self.kind == "total" else 1 for first, last in self.periods]
        return np.array(counts)[:, None]

    def _last_rows(self) -> Ints:
        """The last row of each of the `values`, and then of each of the `means`, as a column."""
        return np.array([*range(len(self.values)), *(last for _, last in self.periods)])[:, None]

    def applied(self, sample: Sample, series: Floats) -> Floats:
        values, means = self._after_the_data(sample)
        if self.is_zero:
            future = self._zeros(sample, values, means)
        else:
            future = self._path(sample, series, values, means)
            _doubt_implausible(sample, series, future, self.kind)
        for column in np.flatnonzero(sample.live() & np.isnan(future).all(axis=0)):
            sample.findings.note(column, "no forecasts were given")
        return np.where(sample.live(), np.where(np.isnan(future), series, future), np.nan)

    def _after_the_data(self, sample: Sample) -> tuple[Floats, Floats]:
        """`values` and `means`, without those for dates that each series already has."""
        last, count = sample.span.last, len(sample.span.last)
        values = self.dated_after(last).values
        means = np.zeros((0, count)) if self.means is None else self.means / self._rows_summed()
        figures = np.where(sample.live(), np.vstack([values, means]), np.nan)
        ends = self._last_rows()
        superseded = (ends <= last) & ~np.isnan(figures)
        for column in np.flatnonzero(superseded.any(axis=0)):
            latest = int(ends[superseded[:, column]].max())
            sample.findings.note(column, "the data replace its forecasts up to ", latest)
        figures[superseded] = np.nan
        return figures[: len(values)], figures[len(values) :]

    def _zeros(self, sample: Sample, values: Floats, means: Floats) -> Floats:
        """Zero on the rows that `_path` would fill."""
        rows, is_given = np.arange(len(values))[:, None], ~np.isnan(values)
        final = np.where(np.isnan(np.vstack([values, means])), -1, self._last_rows()).max(axis=0)
        is_unbroken = ~np.isnan(means).all(axis=0) | (self.kind == "growth")
        is_filled = is_given | (is_unbroken & (rows > sample.span.last) & (rows <= final))
        return np.where(is_filled, 0.0, np.nan)

    def _path(self, sample: Sample, series: Floats, values: Floats, means: Floats) -> Floats:
        """The forecasts for single rows, in the filtered units."""
        job, findings = sample.job, sample.findings
        findings.fail_at_first(np.isinf(values), "the forecast for ", " is infinite. Set it to NaN")
        levels, rates = values, np.full(values.shape, np.nan)
        if self.kind == "growth":
            levels = _compounded(series, values, sample.span.last, job.log)
            rates = np.where(np.isnan(levels), values, np.nan)
        findings.fail_at_first(
            (levels <= 0) & job.log,
            "the forecast for ",
            " is not positive, so it has no logarithm. For growth rates pass forecasts_as='growth'",
        )
        future = to_filtered_units(levels, job.log)
        needs_path = sample.live() & ~np.isnan(np.vstack([rates, means])).all(axis=0)
        if not needs_path.any():
            return future

        from pandas_hp._core.inputs.ensemble.outlook import Ensemble

        year, breaks = job.per_year or 4.0, job.find(Breaks)
        lamb = np.full(series.shape[1], lambda_for_frequency(year))
        marks = None if breaks is None else breaks.marks
        outlook = Ensemble(series, job.weights, marks, lamb, year, job.period).forward
        for column in map(int, np.flatnonzero(needs_path)):
            targets = [
                Target((row, row), figures[row], is_growth)
                for figures, is_growth in ((levels[:, column], False), (rates[:, column], True))
                for row in np.flatnonzero(~np.isnan(figures)).tolist()
            ] + [
                Target(period, mean, self.kind == "growth")
                for period, mean in zip(self.periods, means[:, column], strict=True)
                if not np.isnan(mean)
            ]
            start = int(sample.span.last[column]) + 1
            stop = max(target.period[1] for target in targets) + 1
            guess = outlook.take(column).path(stop - start)[:, 0]
            try:
                future[start:stop, column] = path_through(
                    series[:start, column], guess, targets, bool(job.log[column]), year
                )
            except Unmet as unmet:
                findings.fail(column, *unmet.args)
            if (first := min(target.period[0] for target in targets)) > start:
                findings.note(column, "the ensemble fills the dates before ", first)
        return future


def _compounded(series: Floats, rates: Floats, last: Ints, log: Bools) -> Floats:
    """The levels that growth rates give, from each series' end until the first missing rate."""
    base = series[last, np.arange(len(last))]
    restore_units(base, log)
    is_future = np.arange(len(rates))[:, None] > last
    with np.errstate(over="ignore", invalid="ignore"):
        factors = np.where(is_future, 1 + rates / 100, 1).cumprod(axis=0)
        return np.where(is_future, base * factors, np.nan)


def _doubt_implausible(sample: Sample, series: Floats, future: Floats, kind: str) -> None:
    """Warn of forecasts that lie much further from the last value than the series ever moved."""
    last, log = sample.span.last, sample.job.log
    top = int(last[sample.live()].min(initial=len(future) - 1)) + 1
    latest, leads = series[last, np.arange(len(last))], np.arange(top, len(future))[:, None] - last
    distance = np.abs(future[top:] - latest)
    data_range = np.ptp(extremes_of(series), axis=0)
    usual = np.fmin(np.abs(latest) * _PERCENT / 100, _TIMES_THE_RANGE * data_range)
    is_far = sample.live() & (distance > np.where(log, _PERCENT, usual))
    columns = np.flatnonzero(is_far.any(axis=0) & (sample.span.observed > 3))
    if not columns.size:
        return
    # The largest change over 1, 2, 4, ... rows. Past a series' length it doubles too.
    history, steps = series[:, columns], np.ceil(np.log2(leads[:, columns].clip(min=1))).astype(int)
    lengths, records = (last - sample.span.first)[columns], [np.zeros(len(columns))]
    for span in 2 ** np.arange(steps.max() + 1):
        largest = np.fmax.reduce(np.abs(history[span:] - history[:-span]), axis=0, initial=0)
        records.append(np.where(span > lengths, 2 * records[-1], np.fmax(records[-1], largest)))
    record = np.take_along_axis(np.array(records), steps + 1, 0)
    is_wrong = is_far[:, columns] & (distance[:, columns] > _TIMES_THE_RECORD * record)
    for at in np.flatnonzero(is_wrong.any(axis=0)):
        sample.findings.doubt(
            columns[at],
            "the forecast for ",
            top + int(is_wrong[:, at].argmax()),
            " is far from anything that the series has done. Check its units: it was read "
            f"with forecasts_as={kind!r}, of 'level', 'growth' (in percent) and 'total'",
        )
