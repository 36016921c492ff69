"""The time axis: the rows that a date or period in an option means."""

import numpy as np
import pandas as pd

from pandas_hp._labels.time import keys
from pandas_hp._labels.time.calendar import Monthly, Ticking
from pandas_hp._labels.time.rows import LabelledRows
from pandas_hp._labels.time.stamps import DAY, Moments, Months, Numbers, Stamps, shown
from pandas_hp._typing import Floats, Ints
from pandas_hp.errors import HPError, OptionError

# A period this many rows long, or more, is of a lower frequency than the rows.
_COARSER = 1.2


class TimeAxis(LabelledRows):
    """The rows of the data in time order, and where other dates and periods lie among them."""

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

    def span_of(self, key: object, option: str, may_be_empty: bool = False) -> tuple[int, int]:
        """The first and last row of a date, a period or a (first, last) pair."""
        if isinstance(key, slice):
            key = key.start, key.stop
        if isinstance(key, tuple):
            if len(key) != 2:
                raise OptionError(f"{key!r} in {option} must be a date or a (first, last) pair.")
            first, last = self._span_of_one(key[0], option)[0], self._span_of_one(key[1], option)[1]
        else:
            first, last = self._span_of_one(key, option)
        if last < first and not may_be_empty:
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

    def times_of(self, times: object, option: str) -> Floats:
        """One time or many, in rows and fractions of rows. A longer period lies at its start."""
        labels = keys.as_index(times)
        if not len(labels):
            return np.zeros(0)
        if self.stamps is None:
            return self._times_of_undated(labels, option)
        stamps = self._read(labels, option)
        if self._is_one_row(stamps):
            return self._spans(stamps, option)[0].astype(np.float64)
        stamps = keys.on_clock_of(self.stamps, keys.started(stamps), option, is_exact=True)
        rows = np.unique(self.calendar.rows_of(stamps))
        rows = np.unique(np.concatenate([rows - 1, rows, rows + 1]))
        near = keys.started(self._read(self.labels_at(rows), option))
        if isinstance(stamps, Numbers) or isinstance(near, Numbers):
            return np.interp(stamps.numbers, near.numbers, rows)
        return np.interp(stamps.ticks - near.ticks[0], near.ticks - near.ticks[0], rows)

    def labels_like(self, times: object, option: str = "times") -> pd.Index:
        """One time or many as an index, with text turned into the data's own kind of label."""
        labels, own = keys.as_index(times).rename(self.labels.name), self.stamps
        if own is None or not len(labels) or not isinstance(labels[0], str) or own.spelling:
            return labels
        stamps = self._read(labels, option)
        if self._is_one_row(stamps):
            return self.labels_at(self._spans(stamps, option)[0])
        stamps = keys.on_clock_of(own, keys.started(stamps), option, is_exact=True)
        return keys.labels_of(stamps, own).rename(labels.name)

    def _is_one_row(self, stamps: Stamps) -> bool:
        return 0.99 <= self._rows_in(stamps) < _COARSER

    def _times_of_undated(self, labels: pd.Index, option: str) -> Floats:
        are_numbers = labels.dtype.kind in "iuf" and self.labels.dtype.kind in "iuf"
        if not are_numbers or labels.isin(self.labels).all():
            return self._rows_of_undated(labels, option).astype(np.float64)
        numbers = labels.to_numpy(np.float64, na_value=np.nan)
        gaps = np.diff(self.labels.to_numpy(np.float64, na_value=np.nan))
        if not (gaps.size and gaps[0] and np.allclose(gaps, gaps[0], atol=0)):
            raise OptionError(
                f"{option} can lie between the data's labels only if these are evenly spaced. "
                "Pass uneven=True."
            )
        if not np.isfinite(numbers).all():
            raise OptionError(f"The times in {option} must be finite numbers.")
        return (numbers - float(self.labels[0])) / gaps.mean()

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
