"""The time axis: where each label lies on the calendar, and which rows a date or period means."""

import datetime as dt
from typing import Any

import numpy as np
import pandas as pd

from pandas_hp import _limits
from pandas_hp._labels.time import calendar as calendars
from pandas_hp._labels.time.calendar import BUSINESS, DAILY, DECIMAL, MONTH, STEP, TICK, Calendar
from pandas_hp._labels.time.future_labels import shifted_labels
from pandas_hp._labels.time.stamps import (
    DAY,
    ModelMoments,
    Moments,
    Months,
    Numbers,
    is_model_date,
    is_year_name,
    read_stamps,
)
from pandas_hp._labels.time.zones import at_offsets_of, in_zone
from pandas_hp._lazy import lazy
from pandas_hp._typing import Array, Ints
from pandas_hp.errors import DateError, LimitError, OptionError

_RECENT = 24


def shown(label: Any) -> str:
    """A label as a message writes it."""
    if isinstance(label, dt.datetime) or is_model_date(label):
        return str(label).removesuffix(" 00:00:00")
    return str(label)


class TimeAxis:
    """`positions` holds each label's row, -1 if it is no date; None if they are 0, 1, 2, ..."""

    def __init__(
        self,
        labels: pd.Index,
        per_year: float | None,
        as_time: bool = False,
        guide: "TimeAxis | None" = None,
    ) -> None:
        """With a `guide`, its calendar holds, and several labels may share a row."""
        self.labels = labels
        years = is_year_name(labels.name) or per_year == 1
        self.stamps: Any = read_stamps(labels, as_time=as_time, years=years)
        self.positions: Ints | None = None
        self.rows = len(labels)
        self._dates: dict[int, str] = {}
        if self.stamps is None:
            if as_time and len(labels):
                raise DateError(
                    f"Cannot read {labels[0]!r} in time={labels.name!r} as a date. Write dates "
                    "like '2020Q1' or '2020-01-31', or convert them with pd.to_datetime."
                )
            self.calendar = Calendar(STEP, 0, 1, per_year)
        elif guide is not None:
            rows = guide.calendar.rows_of(self.stamps)
            origin = guide.calendar.origin + int(rows.min()) * guide.calendar.step
            self.calendar = guide.calendar._replace(origin=origin)
            self.positions, self.rows = rows - rows.min(), int(np.ptp(rows)) + 1
        elif per_year is None and (even := calendars.evenly_monthly(self.stamps)):
            self.calendar = even
        else:
            self._place(per_year)

    def _place(self, per_year: float | None) -> None:
        stamps = self.stamps
        key = calendars.sort_key(stamps)
        ascending = bool((key[1:] > key[:-1]).all())
        order: Any = slice(None) if ascending else np.unique(key, return_index=True)[1]

        def label(place: int) -> str:
            readable = self.labels if stamps.readable is None else self.labels[stamps.readable]
            return shown(readable[order][place])

        self.calendar = calendars.infer(stamps, order, per_year, label)
        rows = self.calendar.rows_of(stamps)
        distinct = rows[order]
        self.rows = int(distinct[-1]) + 1
        if self.rows - len(distinct) > _limits.ABSENT_DATES + 100 * len(distinct):
            place = int(np.diff(distinct).argmax())
            raise LimitError(
                f"The step from {label(place)} to {label(place + 1)} would leave "
                f"{int(np.diff(distinct).max()) - 1:,} holes. One of these dates is probably "
                "wrong: correct or drop it."
            )
        if per_year is not None and (shared := np.flatnonzero(np.diff(distinct) == 0)).size:
            raise DateError(
                f"{label(shared[0])} and {label(shared[0] + 1)} fall in the same period of "
                f"freq={per_year:g} a year. Resample the data, or correct freq=."
            )
        if stamps.readable is not None:
            self.positions = np.full(len(self.labels), -1)
            self.positions[stamps.readable] = rows
        elif not ascending or self.rows != len(rows):
            self.positions = rows

    @property
    def is_dated(self) -> bool:
        return self.calendar.scale != STEP

    @lazy
    def row_of_label(self) -> Ints:
        return np.arange(self.rows) if self.positions is None else self.positions

    @lazy
    def label_of_row(self) -> Ints:
        """The place of each row's label; -1 for an absent date."""
        places = np.full(self.rows + 1, -1)
        places[self.row_of_label] = np.arange(len(self.labels))
        return places[:-1]

    def recent(self, labels: pd.Index | None = None) -> pd.Index:
        """The last few labels in time order, or the matching items of `labels`."""
        places = self.label_of_row[self.label_of_row >= 0][-_RECENT:]
        return (self.labels if labels is None else labels)[places]

    def after_end(self, steps: Ints, labels: pd.Index | None = None) -> pd.Index:
        """New labels, `steps` periods after the last. `labels` may be bounds of this axis."""
        recent = self.recent(labels)
        if self.stamps is not None:
            return shifted_labels(recent, self.stamps, self.calendar, steps)
        gaps = np.diff(recent) if recent.dtype.kind in "iufm" else None
        if gaps is None or not gaps.astype(float).all() or not np.allclose(gaps / gaps[:1], 1):
            raise OptionError(
                "Periods past the sample need labels that can be carried on: dates, or evenly "
                "spaced numbers. Give the data such an index."
            )
        return pd.Index(recent[-1] + steps * (gaps[0] if gaps.size else 1), name=recent.name)

    def labels_at(self, rows: Ints) -> pd.Index:
        """The label of each row; made up for a row that has none."""
        places = self.label_of_row[rows.clip(0, self.rows - 1)]
        new = (places < 0) | (rows < 0) | (rows >= self.rows)
        if not new.any():
            return self.labels[places]
        labels = self.labels[places[~new]].append(self.after_end(rows[new] - self.rows + 1))
        return labels[np.argsort(np.argsort(new, kind="stable"), kind="stable")]

    def date(self, row: int) -> str:
        if row not in self._dates:
            try:
                self._dates[row] = shown(self.labels_at(np.array([row]))[0])
            except (OptionError, LimitError):
                self._dates[row] = f"row {row}"
        return self._dates[row]

    def rows_of(self, labels: pd.Index, option: str) -> Ints:
        """The rows of another object's labels, which may lie outside this axis."""
        if labels.equals(self.labels) and (self.row_of_label >= 0).all():
            return self.row_of_label
        if self.stamps is None:
            return self._rows_of_undated(labels, option)
        stamps = self._comparable(labels, option)
        scale = self.calendar.scale
        is_coarser = isinstance(stamps, Months) and (
            scale != MONTH or stamps.length > self.calendar.step
        )
        rows = np.zeros(0, np.int64) if is_coarser else self._rows_of_stamps(stamps)
        gaps = np.diff(np.unique(rows))
        if is_coarser or (scale == MONTH and gaps.size > 2 and 1 < gaps.min() == gaps.max()):
            raise OptionError(
                f"The dates of {option} ({shown(labels[0])}, ...) are of a lower frequency than "
                "the data's. Put it on the data's dates first."
            )
        return rows

    def _rows_of_stamps(self, stamps: Any) -> Ints:
        if self.calendar.scale == DECIMAL and isinstance(stamps, Moments):
            years = stamps.wall.astype("M8[Y]")
            following = years + np.timedelta64(1, "Y")
            into = (stamps.wall - years) / (following - years.astype("M8[D]"))
            stamps = Numbers(1970 + years.view(np.int64) + into, True)
        return self.calendar.rows_of(stamps)

    def _rows_of_undated(self, labels: pd.Index, option: str) -> Ints:
        if not self.labels.is_unique:
            raise OptionError(f"{option} cannot be matched by label: the data's labels repeat.")
        rows = self.labels.get_indexer(labels)
        if (rows < 0).any() and labels.dtype.kind in "iu" and self.labels.dtype.kind in "iu":
            last, following = self.after_end(np.arange(2))
            steps, rest = np.divmod(labels.to_numpy() - last, following - last)
            return np.where((rows < 0) & (rest == 0), self.rows - 1 + steps, rows)
        if (rows < 0).any():
            raise OptionError(
                f"{option} names {shown(labels[rows < 0][0])}, which is not a label of the data. "
                "The data have no dates, so only their own labels can be used."
            )
        return rows

    def _comparable(self, labels: pd.Index, option: str) -> Any:
        """`labels` as stamps of the kind that this axis' calendar can place."""
        own = self.labels
        if isinstance(labels, pd.DatetimeIndex):
            zone = getattr(own, "tz", None)
            if zone is not None and labels.tz:
                labels = labels.tz_convert(zone)
            elif zone is not None and self.calendar.scale == TICK:
                labels = in_zone(labels, zone, option)
            if isinstance(own, pd.PeriodIndex) and self.calendar.scale == MONTH:
                labels = labels.tz_localize(None).to_period(own.freq)
        stamps: Any = read_stamps(labels, as_time=True, years=self.is_dated)
        if stamps is None or stamps.readable is not None:
            wrong = labels[0] if stamps is None else labels[~stamps.readable][0]
            raise OptionError(
                f"Cannot read {wrong!r} in {option} as a date. Write it like '2020', '2020Q1', "
                "'2020-01' or '2020-01-31'."
            )
        is_steps = isinstance(stamps, Numbers) and not stamps.are_years
        needs_moments = self.calendar.scale in (DAILY, BUSINESS, TICK)
        if is_steps == self.is_dated or (needs_moments and isinstance(stamps, Numbers)):
            raise OptionError(
                f"{option} is labelled like {shown(labels[0])}, but the data like "
                f"{shown(own[0])}. Use the same kind of label in both."
            )
        is_foreign = isinstance(self.stamps, ModelMoments) and type(stamps) is Moments
        if is_foreign and needs_moments:
            return self._on_model_calendar(stamps.wall, option)
        if type(stamps) is not Moments:
            return stamps
        if getattr(own, "tz", None) and labels.dtype.kind != "M":
            absolute = pd.DatetimeIndex(stamps.ticks.view("M8[us]"))
            return self._comparable(
                absolute.tz_localize("UTC" if stamps.is_zoned else None), option
            )
        if self.calendar.scale == TICK and self.stamps.is_zoned and not stamps.is_zoned:
            return at_offsets_of(self.stamps, stamps, option)
        return stamps

    def _on_model_calendar(self, wall: Array, option: str) -> ModelMoments:
        parts = "year", "month", "day", "hour", "minute", "second"
        # Not through datetime, which lacks the year 0 and those past 9999 that long runs have.
        given = pd.DatetimeIndex(wall.astype("M8[s]"))
        try:
            dates = [
                self.stamps.example.replace(**dict(zip(parts, map(int, numbers), strict=True)))
                for numbers in zip(*(getattr(given, part) for part in parts), strict=True)
            ]
        except ValueError as error:
            raise OptionError(
                f"A date in {option} is not in the data's calendar: {error}"
            ) from None
        return ModelMoments(np.array(dates))

    def span_of(self, key: Any, option: str) -> tuple[int, int]:
        """The first and last row of a date, a period or a (first, last) pair."""
        if isinstance(key, slice):
            key = key.start, key.stop
        if isinstance(key, tuple):
            if len(key) != 2:
                raise OptionError(f"{key!r} in {option} must be a date or a (first, last) pair.")
            first, last = self.span_of(key[0], option)[0], self.span_of(key[1], option)[1]
        elif isinstance(key, bool) or not pd.api.types.is_hashable(key):
            raise OptionError(f"Cannot read {key!r} in {option} as a date.")
        elif self.stamps is None:
            first = last = int(self._rows_of_undated(pd.Index([key]), option)[0])
        else:
            first, last = self._span_of_date(key, option)
        if last < first:
            raise OptionError(f"{key!r} in {option} covers no period of the data.")
        return first, last

    def first_row(self, start: Any) -> int:
        """The row at which the option ``start`` begins."""
        first = 0 if start is None else max(self.span_of(start, "start")[0], 0)
        if first >= self.rows:
            raise OptionError(f"start={start!r} lies after the data.")
        return first

    def _span_of_date(self, key: Any, option: str) -> tuple[int, int]:
        calendar = self.calendar
        is_decimal = isinstance(key, float) and abs(key) < 1e7 and isinstance(self.stamps, Numbers)
        if is_decimal and self.is_dated:
            row = int(calendar.rows_of(Numbers(np.array([key]), True))[0])
            return row, row
        if isinstance(key, str) and isinstance(self.labels[0], str) and key in self.labels:
            row = int(self.row_of_label[self.labels.get_indexer_for([key])[0]])
            if row >= 0:
                return row, row
        # As objects, since text would go to Arrow and back.
        label = pd.Index([key], dtype=object if isinstance(key, str) else None)
        stamps = self._comparable(label, option)
        if not isinstance(stamps, Months):
            row = int(self._rows_of_stamps(stamps)[0])
            is_whole_day = (isinstance(key, str) and ":" not in key) or type(key) is dt.date
            if calendar.scale != TICK or not is_whole_day:
                return row, row
            if isinstance(stamps, ModelMoments):
                return self._rows_between(stamps.ticks[0] + np.array([0, DAY]))
            # By the wall clock, since a day may have 23 or 25 hours.
            midnights = (stamps.days[0] + np.arange(2)).view("M8[D]").astype("M8[s]")
            return self._rows_between(self._comparable(pd.DatetimeIndex(midnights), option).ticks)
        months = stamps.months[0] + np.array([0, stamps.length])
        if calendar.scale == MONTH:
            if 1 < stamps.length < min(calendar.step, 12):
                raise OptionError(f"{key!r} in {option} is shorter than one period of the data.")
            first, last = (months - [0, 1] - calendar.origin) // calendar.step
            return int(first), int(last)
        if calendar.scale == DECIMAL:
            edges = np.ceil((1970 + months / 12 - calendar.origin) / calendar.step - 1e-6)
            return int(edges[0]), int(edges[1]) - 1
        moments = self._comparable(pd.DatetimeIndex(months.view("M8[M]").astype("M8[s]")), option)
        if calendar.scale == BUSINESS:
            edges = calendar.rows_of(moments)
            return int(edges[0]), int(edges[1]) - 1
        return self._rows_between(moments.ticks if calendar.scale == TICK else moments.days)

    def _rows_between(self, edges: Ints) -> tuple[int, int]:
        """The rows whose stamps lie from the first of two ticks, or days, up to the second."""
        scale, origin, step, _ = self.calendar
        first, following = -((origin + (step // 2 if scale == DAILY else 0) - edges) // step)
        return int(first), int(following) - 1
