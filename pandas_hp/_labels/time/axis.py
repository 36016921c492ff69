"""The interface of a time axis, which `EvenAxis` and `UnevenAxis` implement."""

import copy
from typing import NamedTuple, Self

import numpy as np
import pandas as pd

from pandas_hp._labels.containers.warn import warn_caller
from pandas_hp._labels.time import keys
from pandas_hp._labels.time.calendar import Business, Calendar
from pandas_hp._labels.time.placing import Observed
from pandas_hp._labels.time.stamps import ModelMoments, Stamps, shown
from pandas_hp._lazy import lazy
from pandas_hp._typing import Array, Floats, Ints
from pandas_hp.errors import HPWarning, LimitError, OptionError

# The cftime calendars whose months are the real ones.
_REAL_CALENDARS = "standard", "proleptic_gregorian"


class TimeAxis:
    """The rows that are filtered, in time order, and the link between them and the labels.

    `option` always names the option that a date came from, for error messages.
    """

    labels: pd.Index
    stamps: Stamps | None  # None if the labels are undated, so that the rows count in their order
    calendar: Calendar
    positions: Ints | None  # each label's row, or -1 if it has none; None stands for 0, 1, 2, ...
    rows: int
    is_uneven = False
    times: Floats | None = None  # each row's time, if the rows are not evenly spaced
    units_per_year: float | None = None  # of `times`
    doubt: str | None = None  # a warning that the rows may not be what the labels mean
    doubt_of_dates: str | None = None  # a warning for calls whose options name dates
    dating_advice = ""  # for error messages: where the dates may be, if the labels are undated
    time_kinds = ""  # the dtype kinds, such as "f", that count as times without being dates

    def __init__(
        self,
        labels: pd.Index,
        per_year: float | None = None,
        as_time: bool = False,
        observed: Observed | None = None,
    ) -> None:
        """`per_year` is the option ``freq``; `as_time` says that the user passed them as ``time``.

        `observed` tells which labels have a value. It is a function since it is seldom needed.
        """
        self.labels, self._freq = labels, per_year
        self._date_texts: dict[int, str] = {}
        self._spans_of_keys: dict[str, tuple[int, int]] = {}
        self._place(as_time, observed)

    def _place(self, as_time: bool, observed: Observed | None) -> None:
        raise NotImplementedError

    def rows_of(self, labels: pd.Index, option: str) -> Ints:
        """The rows of another object's labels, which may lie outside this axis."""
        raise NotImplementedError

    def rows_of_values(self, labels: pd.Index, option: str) -> Ints:
        """As `rows_of`, with a warning if a label could mean the start or the end of a period."""
        return self.rows_of(labels, option)

    def spans_of(self, labels: pd.Index, option: str) -> tuple[Ints, Ints]:
        """The first and last row of each label, which may be of a lower frequency than the data."""
        raise NotImplementedError

    def times_of(self, times: object, option: str) -> Floats:
        """One time or many, in the axis's units: those of `times`, or else rows."""
        raise NotImplementedError

    def labels_like(self, times: object, option: str = "times") -> pd.Index:
        """One time or many as an index, with text turned into the data's kind of label."""
        labels, data = keys.as_index(times).rename(self.labels.name), self.stamps
        if data is None or not len(labels) or not isinstance(labels[0], str) or data.spelling:
            return labels
        return self._labels_of(self._read(labels, option), option).rename(labels.name)

    def units_in_year(self, needed_for: str) -> float:
        """The length of a year in the axis's units, or an error that says what needs it."""
        raise NotImplementedError

    def frequency(self, needed_for: str, or_else: str = "") -> float:
        """Rows a year, or an error that says what needs them. `or_else` adds to its advice."""
        raise OptionError(f"{needed_for} needs a calendar, so it does not work with uneven=True.")

    def stretch(self, places: Ints, first: int | None = None) -> Self:
        """The axis of `labels[places]`, from row `first` or from the earliest of them."""
        raise NotImplementedError

    def after_end(self, steps: Ints, labels: pd.Index | None = None) -> pd.Index:
        """New labels, `steps` periods after the last. Pass `labels` to continue time bounds."""
        raise NotImplementedError

    def fill_repeats(self, grid: Floats, given: Ints) -> Floats:
        """Copy an option's values from the rows `given` to other rows with the same time."""
        return grid

    def _read(self, labels: pd.Index, option: str) -> Stamps:
        raise NotImplementedError

    def _span_of_date(self, key: object, option: str) -> tuple[int, int]:
        first, last = self.spans_of(keys.as_index(key), option)
        return int(first[0]), int(last[0])

    def _labels_of(self, stamps: Stamps, option: str) -> pd.Index:
        assert self.stamps is not None
        stamps = keys.on_clock_of(self.stamps, keys.started(stamps), option, is_exact=True)
        return keys.labels_of(stamps, self.stamps)

    @property
    def is_dated(self) -> bool:
        return self.stamps is not None and self.stamps.is_dated

    @lazy
    def row_of_label(self) -> Ints:
        return np.arange(self.rows, dtype=np.int64) if self.positions is None else self.positions

    @lazy
    def label_of_row(self) -> Ints:
        """The place of each row's label; -1 for an absent date."""
        places = np.full(self.rows + 1, -1, np.int64)
        places[self.row_of_label] = np.arange(len(self.labels))
        return places[:-1]

    def _with_labels(self, places: Ints) -> Self:
        part = copy.copy(self)
        for name in ("row_of_label", "label_of_row", "periods"):
            vars(part).pop(name, None)
        part.labels, part.doubt = self.labels[places], None
        part._date_texts, part._spans_of_keys = {}, {}
        if (stamps := self.stamps) is not None:
            # The stamps skip unreadable labels. Some stamp is always kept, to show their kind.
            places = stamps.spread(np.arange(len(stamps.key)), -1)[places]
            places = places[places >= 0] if (places >= 0).any() else np.zeros(1, np.int64)
            part.stamps = stamps.take(places)
        return part

    def labels_at(self, rows: Ints) -> pd.Index:
        """The label of each row. A row that has none gets a new one in the same style."""
        places = self.label_of_row[rows.clip(0, self.rows - 1)]
        new = (places < 0) | (rows < 0) | (rows >= self.rows)
        if not new.any():
            return self.labels[places]
        labels = self.after_end(rows[new] - self.rows + 1)
        labels = labels if new.all() else self.labels[places[~new]].append(labels)
        return labels[np.argsort(np.argsort(new, kind="stable"), kind="stable")]

    def date(self, row: int) -> str:
        """A row's label as a message writes it."""
        if row not in self._date_texts:
            try:
                self._date_texts[row] = shown(self.labels_at(np.array([row], np.int64))[0])
            except (OptionError, LimitError):
                self._date_texts[row] = f"row {row}"
        return self._date_texts[row]

    def span_of(self, key: object, option: str, may_be_empty: bool = False) -> tuple[int, int]:
        """The first and last row of a date, a period or a (first, last) pair."""
        if isinstance(key, slice):
            key = key.start, key.stop
        if isinstance(key, tuple) and len(key) != 2:
            raise OptionError(f"{key!r} in {option} must be a date or a (first, last) pair.")
        if self.doubt_of_dates and not self._spans_of_keys:
            warn_caller(self.doubt_of_dates, HPWarning)
        spans = []
        for date in key if isinstance(key, tuple) else (key,):
            if isinstance(date, bool | tuple) or not pd.api.types.is_hashable(date):
                raise OptionError(f"Cannot read {date!r} in {option} as a date.")
            # A mapping by series repeats its dates. Unlike ==, repr tells 2020 from 2020.0.
            if (text := repr(date)) not in self._spans_of_keys:
                self._spans_of_keys[text] = self._span_of_date(date, option)
            spans.append(self._spans_of_keys[text])
        first, last = spans[0][0], spans[-1][1]
        if last < first and not may_be_empty:
            raise OptionError(f"{key!r} in {option} covers no period of the data.")
        return first, last

    def first_row(self, start: object) -> int:
        """The row at which the option ``start`` begins."""
        is_date = not isinstance(start, tuple | slice)
        first = 0 if start is None else self.span_of(start, "start", may_be_empty=is_date)[0]
        if first >= self.rows:
            raise OptionError(f"start={start!r} lies after the data.")
        return max(first, 0)

    @lazy
    def periods(self) -> Calendar:
        """The calendar on which the dates in options are placed."""
        return self.calendar

    def day_bounds(self, rows: Ints, option: str = "This option") -> tuple[Array, Array]:
        """The first and the last day of each row's period, also outside the sample."""
        calendar, stamps, rows = self.periods, self.stamps, np.asarray(rows, np.int64)
        has_model_days = isinstance(stamps, ModelMoments) and not (
            calendar.unit == "M" and stamps.dates[0].calendar in _REAL_CALENDARS
        )
        if not calendar.unit or has_model_days or (stamps and stamps.is_fiscal):
            raise OptionError(
                f"{option} needs to know the days of each period, which labels like "
                f"{self.date(0)} do not tell. Give the data a DatetimeIndex or a PeriodIndex."
            )
        first, following = (calendar.as_dates(calendar.starts(rows + step)) for step in (0, 1))
        last = following - np.timedelta64(1, "us" if calendar.unit == "us" else "D")
        last = first if isinstance(calendar, Business) else last
        return first.astype("M8[D]"), last.astype("M8[D]")


class Spacing(NamedTuple):
    """What the options ``uneven`` and ``freq`` say: the class of the axis, and its frequency."""

    kind: type[TimeAxis]
    per_year: float | None
