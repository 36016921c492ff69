"""The time axis: the row of each label, and the rows that a date or period in an option means."""

import copy
from typing import Self

import numpy as np
import pandas as pd

from pandas_hp._labels.time import keys
from pandas_hp._labels.time.calendar import Business, Calendar, Monthly, Ticking
from pandas_hp._labels.time.doubts import doubt_about
from pandas_hp._labels.time.future_labels import counted_on, shifted_labels
from pandas_hp._labels.time.placing import Observed, place, place_like
from pandas_hp._labels.time.stamps import DAY, ModelMoments, Moments, Months, Numbers, Stamps, shown
from pandas_hp._lazy import lazy
from pandas_hp._typing import Array, Ints
from pandas_hp.errors import HPError, LimitError, OptionError

_RECENT = 24
# A period this many rows long, or more, is of a lower frequency than the rows.
_COARSER = 1.2


class TimeAxis:
    """Labels on the evenly spaced rows of a calendar, in time order. An absent date has a row too.

    `positions` holds each label's row, or -1 if it has none; it is None for 0, 1, 2, ...
    Undated labels have no `stamps`, and count in their order.
    """

    is_uneven = False
    stamps: Stamps | None
    calendar: Calendar

    def __init__(
        self,
        labels: pd.Index,
        per_year: float | None,
        as_time: bool = False,
        guide: "TimeAxis | None" = None,
        observed: Observed | None = None,
    ) -> None:
        """`per_year` is the option ``freq``, and `as_time` says that ``time`` named the labels.

        With a `guide`, its calendar holds, and several labels may share a row. `observed` tells
        which labels have a value, and is asked only if the labels leave holes.
        """
        self.labels, self._freq = labels, per_year
        self.stamps, self.calendar, self.positions, self.rows = (
            place(labels, per_year, as_time, observed)
            if guide is None
            else place_like(labels, guide.calendar)
        )
        self._dates: dict[int, str] = {}

    @property
    def is_dated(self) -> bool:
        return self.stamps is not None and self.stamps.is_dated

    @lazy
    def doubt(self) -> str | None:
        """A warning for the user, if the rows may not be what the labels mean."""
        return doubt_about(self.labels, self.stamps, self._freq)

    @lazy
    def row_of_label(self) -> Ints:
        return np.arange(self.rows, dtype=np.int64) if self.positions is None else self.positions

    @lazy
    def label_of_row(self) -> Ints:
        """The place of each row's label; -1 for an absent date."""
        places = np.full(self.rows + 1, -1, np.int64)
        places[self.row_of_label] = np.arange(len(self.labels))
        return places[:-1]

    def stretch(self, places: Ints) -> Self:
        """The axis of `labels[places]`, which all have a row, on the same calendar."""
        part, rows = self._with_labels(places), self.row_of_label[places]
        first = int(rows.min())
        part.calendar, part.rows = self.calendar.starting_at(first), int(rows.max()) + 1 - first
        is_plain = part.rows == len(rows) and (rows[1:] > rows[:-1]).all()
        part.positions = None if is_plain else rows - first
        return part

    def _with_labels(self, places: Ints) -> Self:
        part = copy.copy(self)
        for name in ("row_of_label", "label_of_row"):
            vars(part).pop(name, None)
        part.labels, part._dates, part.doubt = self.labels[places], {}, None
        if (stamps := self.stamps) is not None:
            readable = stamps.readable
            if readable is not None and readable[places].any():
                places = readable.cumsum()[places[readable[places]]] - 1
            elif readable is not None:
                places = np.zeros(1, np.int64)
            part.stamps = stamps.take(places)
        return part

    def after_end(self, steps: Ints, labels: pd.Index | None = None) -> pd.Index:
        """New labels, `steps` periods after the last. `labels` may be bounds of this axis."""
        places = self.label_of_row[self.label_of_row >= 0][-_RECENT:]
        recent = (self.labels if labels is None else labels)[places]
        if self.stamps is None:
            return counted_on(recent, steps)
        return shifted_labels(recent, self.stamps, self.calendar, np.asarray(steps, np.int64))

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
                self._dates[row] = shown(self.labels_at(np.array([row], np.int64))[0])
            except (OptionError, LimitError):
                self._dates[row] = f"row {row}"
        return self._dates[row]

    def day_bounds(self, rows: Ints, option: str = "This option") -> tuple[Array, Array]:
        """The first and the last day of each row's period, also outside the sample."""
        calendar, stamps, rows = self.calendar, self.stamps, np.asarray(rows, np.int64)
        if (
            not calendar.unit
            or isinstance(stamps, ModelMoments)
            or getattr(stamps, "is_fiscal", False)
        ):
            raise OptionError(
                f"{option} needs to know the days of each period, which labels like "
                f"{self.date(0)} do not tell. Give the data a DatetimeIndex or a PeriodIndex."
            )
        first, following = (calendar.as_dates(calendar.starts(own)) for own in (rows, rows + 1))
        last = following - np.timedelta64(1, "us" if calendar.unit == "us" else "D")
        last = first if isinstance(calendar, Business) else last
        return first.astype("M8[D]"), last.astype("M8[D]")

    def rows_of(self, labels: pd.Index, option: str) -> Ints:
        """The rows of another object's labels, which may lie outside this axis."""
        if labels.equals(self.labels) and (self.row_of_label >= 0).all():
            return self.row_of_label
        if self.stamps is None:
            return self._rows_of_undated(labels, option)
        stamps = self._read(labels, option)
        is_period = isinstance(stamps, Months) or getattr(stamps, "span", 0) > DAY
        if is_period and self._rows_in(stamps) < _COARSER:
            return self._spans(stamps, option)[0]
        if not isinstance(stamps, Months):
            rows = self.calendar.rows_of(self._on_own_clock(stamps, option))
            gaps = np.diff(np.unique(rows)) if isinstance(self.calendar, Monthly) else rows[:0]
            if not (gaps.size > 2 and 1 < gaps.min() == gaps.max()):
                return rows
        raise OptionError(
            f"The dates of {option} ({shown(labels[0])}, ...) are of a lower frequency than "
            "the data's. Put it on the data's dates first."
        )

    def spans_of(self, labels: pd.Index, option: str) -> tuple[Ints, Ints]:
        """The first and last row of each label, which may be of a lower frequency than the data."""
        if self.stamps is None or labels.equals(self.labels):
            rows = self.rows_of(labels, option)
            return rows, rows
        stamps = self._read(labels, option)
        # Timestamps stand for longer periods only if their frequency is beyond doubt.
        if isinstance(stamps, Moments) and (len(labels) > 3 or getattr(labels, "freq", None)):
            try:
                other = TimeAxis(labels, None)
            except HPError:
                other = self
            calendar = other.calendar
            if isinstance(calendar, Monthly) and other.rows == len(labels) and other is not self:
                periods = Months(calendar.starts(other.row_of_label), int(calendar.step))
                stamps = periods if self._rows_in(periods) >= _COARSER else stamps
        return self._spans(stamps, option)

    def span_of(self, key: object, option: str) -> tuple[int, int]:
        """The first and last row of a date, a period or a (first, last) pair."""
        if isinstance(key, slice):
            key = key.start, key.stop
        if isinstance(key, tuple):
            if len(key) != 2:
                raise OptionError(f"{key!r} in {option} must be a date or a (first, last) pair.")
            first, last = self._span_of_one(key[0], option)[0], self._span_of_one(key[1], option)[1]
        else:
            first, last = self._span_of_one(key, option)
        if last < first:
            raise OptionError(f"{key!r} in {option} covers no period of the data.")
        return first, last

    def first_row(self, start: object) -> int:
        """The row at which the option ``start`` begins."""
        if isinstance(start, tuple | slice):
            first = self.span_of(start, "start")[0]
        else:
            first = 0 if start is None else self._span_of_one(start, "start")[0]
        if first >= self.rows:
            raise OptionError(f"start={start!r} lies after the data.")
        return max(first, 0)

    def _span_of_one(self, key: object, option: str) -> tuple[int, int]:
        if isinstance(key, bool | tuple) or not pd.api.types.is_hashable(key):
            raise OptionError(f"Cannot read {key!r} in {option} as a date.")
        if self.stamps is None:
            row = int(self._rows_of_undated(pd.Index([key]), option)[0])
            return row, row
        stamps = self._read(keys.as_labels(key), option)
        if isinstance(key, float) and isinstance(self.stamps, Numbers) and stamps.is_dated:
            # Among decimal years, 2020.0 is one date, and 2020 the whole year.
            stamps = Numbers(np.array([key]), True)
        is_part = isinstance(stamps, Months) and 1 < stamps.length < 12
        if is_part and isinstance(self.calendar, Monthly) and self._rows_in(stamps) < 0.99:
            raise OptionError(f"{key!r} in {option} is shorter than one period of the data.")
        first, last = self._spans(stamps, option)
        return int(first[0]), int(last[0])

    def _spans(self, stamps: Stamps, option: str) -> tuple[Ints, Ints]:
        """A period covers the rows whose labels lie in it. A shorter one falls in a row."""
        calendar, length = self.calendar, self._rows_in(stamps)
        is_day = isinstance(stamps, Moments) and stamps.span <= DAY
        if length < (_COARSER if is_day else 0.99):
            rows = calendar.rows_of(self._on_own_clock(stamps, option))
            return rows, rows
        first, following = (
            calendar.rows_from(self._on_own_clock(edge, option)) for edge in keys.edges_of(stamps)
        )
        return first, following - 1

    def _rows_in(self, stamps: Stamps) -> float:
        """About how many rows each of these labels is long."""
        calendar = self.calendar
        per_year = 12 / calendar.step if isinstance(calendar, Monthly) else calendar.per_year
        return keys.span_in_years(stamps) * (per_year or 0)

    def _read(self, labels: pd.Index, option: str) -> Stamps:
        assert self.stamps is not None
        stamps = keys.read_keys(labels, self.stamps, self.labels[0], option)
        if isinstance(stamps, Numbers) and self.calendar.unit in ("D", "us"):
            raise keys.unlike(labels, self.labels[0], option)
        return stamps

    def _on_own_clock(self, stamps: Stamps, option: str) -> Stamps:
        assert self.stamps is not None
        if isinstance(self.calendar, Monthly) and not getattr(stamps, "is_zoned", False):
            return stamps
        is_exact = self.is_uneven or isinstance(self.calendar, Ticking)
        return keys.on_clock_of(self.stamps, stamps, option, is_exact)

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
