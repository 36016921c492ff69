"""The usual axis: evenly spaced rows, one for each period of a calendar."""

import contextlib
from typing import Self

import numpy as np
import pandas as pd

from pandas_hp._labels.time import inference, keys
from pandas_hp._labels.time.axis import TimeAxis
from pandas_hp._labels.time.calendar import Monthly, Ticking
from pandas_hp._labels.time.doubts import doubt_about
from pandas_hp._labels.time.frequency import YEAR
from pandas_hp._labels.time.future_labels import counted_on, shifted_labels
from pandas_hp._labels.time.placing import Observed, place
from pandas_hp._labels.time.stamps import DAY, Elapsed, Moments, Months, Numbers, Stamps, shown
from pandas_hp._lazy import lazy
from pandas_hp._typing import Floats, Ints
from pandas_hp.errors import HPError, OptionError

# A period counts as one row if its length in rows lies between these, since months and years vary.
_FINER, _COARSER = 0.99, 1.2
# New labels copy the style of this many of the last ones.
_RECENT = 24


class EvenAxis(TimeAxis):
    """Labels on the rows of a calendar. An absent date has a row too."""

    def _place(self, as_time: bool, observed: Observed | None) -> None:
        placing = place(self.labels, self._freq, as_time, observed)
        self.stamps, self.calendar, self.positions, self.rows = placing

    @lazy
    def doubt(self) -> str | None:  # type: ignore[override]
        return doubt_about(self.labels, self.stamps, self._freq)

    def units_in_year(self, needed_for: str) -> float:
        if self.calendar.per_year is None and isinstance(self.stamps, Elapsed):
            return YEAR * DAY / self.calendar.step
        return self.frequency(needed_for)

    def frequency(self, needed_for: str, or_else: str = "") -> float:
        labels = self.labels
        if self.calendar.per_year is not None:
            return self.calendar.per_year
        example = f" (the first label is {labels[:1].tolist()[0]!r})" if len(labels) else ""
        are_large = labels.dtype.kind in "iuf" and bool((labels > 10_000).all())
        raise OptionError(
            f"{needed_for} depends on the frequency, which the data do not show{example}. Give "
            f"them dates, or pass freq= ('Y', 'Q', 'M', ...){or_else}.{self.dating_advice}"
            + (inference.DAY_NUMBERS if are_large else "")
        )

    def stretch(self, places: Ints, first: int | None = None) -> Self:
        part, rows = self._with_labels(places), self.row_of_label[places]
        first = int(rows.min()) if first is None else first
        rows = rows - first
        part.calendar, part.rows = self.calendar.starting_at(first), int(rows.max()) + 1
        is_plain = part.rows == len(rows) and (rows[1:] > rows[:-1]).all()
        part.positions = None if is_plain else rows
        return part

    def after_end(self, steps: Ints, labels: pd.Index | None = None) -> pd.Index:
        places = self.label_of_row[self.label_of_row >= 0][-_RECENT:]
        recent = (self.labels if labels is None else labels)[places]
        if self.stamps is None:
            return counted_on(recent, steps)
        return shifted_labels(recent, self.stamps, self.calendar, np.asarray(steps, np.int64))

    def rows_of(self, labels: pd.Index, option: str) -> Ints:
        if labels.equals(self.labels) and (self.row_of_label >= 0).all():
            return self.row_of_label
        if self.stamps is None:
            return self._rows_of_undated(labels, option)
        stamps = self._read(labels, option)
        is_period = stamps.length > 0 or stamps.span > DAY
        if is_period and self._rows_in(stamps) < _COARSER:
            return self._spans(stamps, option)[0]
        if not isinstance(stamps, Months):
            rows = self.periods.rows_of(self._on_data_clock(stamps, option))
            gaps = np.diff(np.unique(rows))
            skips_rows = gaps.size > 2 and 1 < gaps.min() == gaps.max()
            if not (skips_rows and isinstance(self.calendar, Monthly)):
                return rows
        if isinstance(labels, pd.RangeIndex) and not labels.start:
            raise OptionError(
                f"{option} has no dates. Give it the data's index, or pass its values."
            )
        raise OptionError(
            f"The dates of {option} ({shown(labels[0])}, ...) are of a lower frequency than "
            "the data's. Put it on the data's dates first."
        )

    def spans_of(self, labels: pd.Index, option: str) -> tuple[Ints, Ints]:
        if self.stamps is None or labels.equals(self.labels):
            rows = self.rows_of(labels, option)
            return rows, rows
        stamps = self._read(labels, option)
        # Timestamps stand for longer periods only if their frequency is beyond doubt.
        if isinstance(stamps, Moments) and (len(labels) > 3 or getattr(labels, "freq", None)):
            with contextlib.suppress(HPError):
                other = EvenAxis(labels)
                if isinstance(calendar := other.calendar, Monthly) and other.rows == len(labels):
                    periods = Months(calendar.starts(other.row_of_label), int(calendar.step))
                    stamps = periods if self._rows_in(periods) >= _COARSER else stamps
        return self._spans(stamps, option)

    def times_of(self, times: object, option: str) -> Floats:
        """Times as rows and fractions of rows. A period longer than a row means its start."""
        labels = keys.as_index(times)
        if not len(labels):
            return np.zeros(0)
        if self.stamps is None:
            return self._times_of_undated(labels, option)
        stamps = self._read(labels, option)
        if self._is_one_row(stamps):
            return self._spans(stamps, option)[0].astype(np.float64)
        stamps = keys.on_clock_of(self.stamps, keys.started(stamps), option, is_exact=True)
        # Interpolate between the labels of the nearest rows, since periods differ in length.
        rows = np.unique(self.calendar.rows_of(stamps))
        rows = np.unique(np.concatenate([rows - 1, rows, rows + 1]))
        near = keys.started(self._read(self.labels_at(rows), option))
        if isinstance(stamps, Numbers) or isinstance(near, Numbers):
            return np.interp(stamps.numbers, near.numbers, rows)
        return np.interp(stamps.ticks - near.ticks[0], near.ticks - near.ticks[0], rows)

    def _labels_of(self, stamps: Stamps, option: str) -> pd.Index:
        if self._is_one_row(stamps):
            return self.labels_at(self._spans(stamps, option)[0])
        return super()._labels_of(stamps, option)

    def _is_one_row(self, stamps: Stamps) -> bool:
        return _FINER <= self._rows_in(stamps) < _COARSER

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

    def _span_of_date(self, key: object, option: str) -> tuple[int, int]:
        if self.stamps is None:
            row = int(self._rows_of_undated(pd.Index([key]), option)[0])
            return row, row
        stamps = self._read(keys.as_index(key), option)
        if isinstance(key, float) and isinstance(self.stamps, Numbers) and stamps.is_dated:
            # Among decimal years, 2020.0 is one date, and 2020 the whole year.
            stamps = Numbers(np.array([key]), True)
        is_part = 1 < stamps.length < 12
        if is_part and isinstance(self.calendar, Monthly) and self._rows_in(stamps) < _FINER:
            raise OptionError(f"{key!r} in {option} is shorter than one period of the data.")
        first, last = self._spans(stamps, option)
        return int(first[0]), int(last[0])

    def _spans(self, stamps: Stamps, option: str) -> tuple[Ints, Ints]:
        """The first and last row whose label lies in each period, or the one row that holds it."""
        calendar, length = self.periods, self._rows_in(stamps)
        is_day = isinstance(stamps, Moments) and stamps.span <= DAY
        if length < (_COARSER if is_day else _FINER):
            rows = calendar.rows_of(self._on_data_clock(stamps, option))
            return rows, rows
        first, following = (
            calendar.rows_from(self._on_data_clock(edge, option)) for edge in keys.edges_of(stamps)
        )
        return first, following - 1

    def _rows_in(self, stamps: Stamps) -> float:
        """About how many rows each of these labels is long."""
        calendar = self.calendar
        per_year = 12 / calendar.step if isinstance(calendar, Monthly) else calendar.per_year
        return stamps.years_long * (per_year or 0)

    def _read(self, labels: pd.Index, option: str) -> Stamps:
        assert self.stamps is not None
        stamps = keys.read_keys(labels, self.stamps, self.labels[0], option)
        if isinstance(stamps, Numbers) and self.calendar.unit in ("D", "us"):
            raise keys.unlike(labels, self.labels[0], option)
        return stamps

    def _on_data_clock(self, stamps: Stamps, option: str) -> Stamps:
        assert self.stamps is not None
        if isinstance(self.calendar, Monthly) and not stamps.is_zoned:
            return stamps
        is_exact = isinstance(self.calendar, Ticking)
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
