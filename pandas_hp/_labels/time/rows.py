"""The rows of a time axis: the row of each label, and the label of each row."""

import copy
from typing import Self

import numpy as np
import pandas as pd

from pandas_hp._labels.time.calendar import Business, Calendar
from pandas_hp._labels.time.doubts import doubt_about
from pandas_hp._labels.time.future_labels import counted_on, shifted_labels
from pandas_hp._labels.time.placing import Observed, place, place_like
from pandas_hp._labels.time.stamps import ModelMoments, Stamps, shown
from pandas_hp._lazy import lazy
from pandas_hp._typing import Array, Ints
from pandas_hp.errors import LimitError, OptionError

_RECENT = 24
# The cftime calendars whose months are our own.
_REAL_CALENDARS = "standard", "proleptic_gregorian"


class LabelledRows:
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
        guide: "LabelledRows | None" = None,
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
        is_unreal = isinstance(stamps, ModelMoments) and not (
            calendar.unit == "M" and stamps.dates[0].calendar in _REAL_CALENDARS
        )
        if not calendar.unit or is_unreal or getattr(stamps, "is_fiscal", False):
            raise OptionError(
                f"{option} needs to know the days of each period, which labels like "
                f"{self.date(0)} do not tell. Give the data a DatetimeIndex or a PeriodIndex."
            )
        first, following = (calendar.as_dates(calendar.starts(own)) for own in (rows, rows + 1))
        last = following - np.timedelta64(1, "us" if calendar.unit == "us" else "D")
        last = first if isinstance(calendar, Business) else last
        return first.astype("M8[D]"), last.astype("M8[D]")
