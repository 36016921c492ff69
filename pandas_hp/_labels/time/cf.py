"""Axes of netCDF files whose CF attributes say more than their labels do."""

import datetime as dt
import re
from dataclasses import replace

import numpy as np
import pandas as pd

from pandas_hp._labels.containers.warn import warn_caller
from pandas_hp._labels.time.axis import Spacing, TimeAxis
from pandas_hp._labels.time.calendar import Calendar, Daily, Monthly
from pandas_hp._labels.time.even import EvenAxis
from pandas_hp._labels.time.placing import Observed
from pandas_hp._labels.time.reading import read_stamps
from pandas_hp._labels.time.stamps import DAY, Moments, Stamps, shown
from pandas_hp._lazy import lazy
from pandas_hp._typing import Array, Ints
from pandas_hp.errors import DateError, HPError, HPWarning

_SECOND = dt.timedelta(seconds=1)


def cf_axis(
    labels: pd.Index, spacing: Spacing, observed: Observed | None, units: str, bounds: Array | None
) -> TimeAxis:
    """The axis of a coordinate with the attribute `units` and (steps x 2) time `bounds`."""
    kind, per_year = spacing
    if kind is EvenAxis and " since " in units and labels.dtype.kind in "iuf":
        origin = re.match(r"(?i)\s*(?:\w+_)?(mon|y)[a-z]* since (\d+)(?:-(\d+))?", units)
        if origin and per_year:
            return _MonthCounts(labels, per_year, observed, origin)
        cure = "Decode them with xr.decode_cf, or open the file with decode_times=True"
        if origin:
            cure = f"Pass their frequency, such as freq='{origin[1][0].upper()}'"
        raise DateError(f"The times along {labels.name!r} are still numbers of {units}. {cure}.")
    if kind is not EvenAxis or bounds is None:
        return kind(labels, per_year, observed=observed)
    axis = _Bounded(labels, per_year, observed=observed)
    axis.bounds = bounds
    return axis


class _MonthCounts(EvenAxis):
    """Labels in "months since" or "years since" a date, which xarray cannot decode."""

    def __init__(
        self, labels: pd.Index, per_year: float, observed: Observed | None, origin: re.Match[str]
    ) -> None:
        self._unit = 12 if origin[1].lower() == "y" else 1
        self._origin = (int(origin[2]) - 1970) * 12 + int(origin[3] or 1) - 1
        super().__init__(self._as_dates(labels), per_year, observed=observed)
        self.labels = labels

    def _as_dates(self, labels: pd.Index) -> pd.Index:
        if labels.dtype.kind not in "iuf":
            return labels
        # The margin allows for labels that were rounded to two places.
        months = np.floor((labels.to_numpy(np.float64) + 0.006) * self._unit) + self._origin
        return pd.DatetimeIndex(months.astype("M8[M]").astype("M8[s]"))

    def _read(self, labels: pd.Index, option: str) -> Stamps:
        return super()._read(self._as_dates(labels), option)

    def after_end(self, steps: Ints, labels: pd.Index | None = None) -> pd.Index:
        last = (self.labels if labels is None else labels)[self.label_of_row[-1]]
        size = self.calendar.step / self._unit
        return pd.Index(last + steps * (size if size % 1 else int(size)), name=self.labels.name)


class _Bounded(EvenAxis):
    """An axis whose periods are given by time bounds. A label may lie anywhere in its period.

    The bounds are read only when an option names a date, so that lazy data stay lazy.
    """

    bounds: Array

    @lazy
    def _edges(self) -> Array:
        return np.sort(np.asarray(self.bounds).reshape(-1, 2), axis=1)

    @lazy
    def periods(self) -> Calendar:  # type: ignore[override]
        try:
            starts = EvenAxis(pd.Index(self._edges[:, 0]), self._freq)
            ends = read_stamps(pd.Index(self._edges[:, 1]))
        except (HPError, TypeError):
            return self.calendar
        calendar, first = starts.calendar, starts.stamps
        is_dated = all(isinstance(stamps, Moments) for stamps in (self.stamps, first, ends))
        if not (is_dated and np.array_equal(starts.row_of_label, self.row_of_label)):
            return self.calendar
        assert first is not None and ends is not None
        # The bounds of running means overlap, and those of one season a year leave gaps.
        years = np.median(ends.ticks - first.ticks) / DAY / first.days_in_year
        if not 0.9 < years * (calendar.per_year or 0) < 1.1:
            return self.calendar
        if isinstance(calendar, Monthly | Daily):
            origin = calendar.origin + calendar.lead
            return replace(calendar, origin=origin, lead=(calendar.step - 1) // 2)
        return calendar

    def _read(self, labels: pd.Index, option: str) -> Stamps:
        """If the data are stamped at the ends of periods, so is a timestamp in an option."""
        stamps = super()._read(labels, option)
        if not self._reads_as_ends(labels):
            return stamps
        return super()._read(pd.Index([label - _SECOND for label in labels]), option)

    def _reads_as_ends(self, labels: pd.Index) -> bool:
        """Whether `labels` are timestamps, and the data's labels equal their upper bounds."""
        # Unlike text, years and periods, timestamps have a time of day, in any calendar.
        if not hasattr(labels[0], "microsecond") or self.periods is self.calendar:
            return False
        return bool(self.labels[0] == self._edges[0, 1])

    def rows_of_values(self, labels: pd.Index, option: str) -> Ints:
        rows = self.rows_of(labels, option)
        # A series with the data's first or last date most likely marks period ends, as they do.
        if rows.min() == 0 or rows.max() == self.rows - 1 or not self._reads_as_ends(labels):
            return rows
        as_starts = self.periods.rows_of(self._on_data_clock(super()._read(labels, option), option))
        if (as_starts != rows).any():
            warn_caller(
                f"The data are stamped at the ends of their periods, so {shown(labels[0])} in "
                f"{option} was read as the end of a period too. It may be meant as a start. "
                "Move its dates inside their periods, or label them with .to_period().",
                HPWarning,
            )
        return rows
