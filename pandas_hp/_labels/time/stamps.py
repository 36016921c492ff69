"""Stamps: the times that labels of any kind stand for, as arrays of numbers."""

import copy
import datetime as dt
from typing import Protocol, Self

import numpy as np
import pandas as pd

from pandas_hp._labels.time.frequency import YEAR
from pandas_hp._lazy import lazy
from pandas_hp._typing import Array, Bools, Ints
from pandas_hp.errors import DateError

DAY = 86_400_000_000  # in microseconds
# How far from 1970 microseconds, and their differences, fit in 64 bits.
_FURTHEST_COUNT: dict[np.dtype, int] = {
    np.dtype("M8[s]"): 2**62 // 10**6,
    np.dtype("M8[ms]"): 2**62 // 10**3,
}
_DAYS_IN_YEAR = {"360_day": 360, "noleap": 365, "365_day": 365, "all_leap": 366, "366_day": 366}


class Notation(Protocol):
    """A way to write dates as text or as packed numbers."""

    def written(self, examples: pd.Index, dates: pd.DatetimeIndex) -> pd.Index: ...


class Stamps:
    """The labels that could be read as times, in each unit that a calendar may count in.

    `months`, `days` and `ticks` (microseconds) count from 1970, and `numbers` are decimal years.
    """

    months: Ints
    absolute: Array  # moments in UTC or timedeltas, in their own resolution
    finest = "months"  # the scale by which these stamps are sorted and compared
    readable: Bools | None = None  # marks these among all the labels; None if all are readable
    spelling: Notation | None = None  # how text or numbers were read
    is_guess = False  # if so, labels that fit no calendar are taken as undated, not refused
    is_dated = True
    days_in_year = YEAR
    length = 0  # in months, if each label names a month, a quarter or a year
    span = 0  # in microseconds, if each label names a shorter period, such as a day or a week
    shift: int | None = None  # for pandas periods: the months from January to their year's start
    is_fiscal = False  # for text: the years are fiscal, and start in a month that is unknown
    is_zoned = False
    zone: dt.tzinfo | None = None  # text may have offsets from UTC, but names no zone

    @lazy
    def days(self) -> Ints:
        return self.months.view("M8[M]").astype("M8[D]").view(np.int64)

    @lazy
    def ticks(self) -> Ints:
        return self.days * DAY

    @lazy
    def numbers(self) -> Array:
        return 1970 + self.months / 12

    @property
    def key(self) -> Array:
        return getattr(self, self.finest)

    @property
    def years_long(self) -> float:
        """The length of the period that each label names; 0 for a moment."""
        return self.length / 12 + self.span / DAY / self.days_in_year

    @property
    def tick_fractions(self) -> Array | float:
        """The fractions of a microsecond that `ticks` lose. Uneven times need them."""
        is_finer = isinstance(self, Moments | Elapsed) and self.absolute.dtype.str.endswith("[ns]")
        return self.absolute.view(np.int64) % 1000 / 1000 if is_finer else 0.0

    @property
    def may_lie_within_periods(self) -> bool:
        """Whether all are real moments, days or months, any of which can stand for a year."""
        return self.readable is None and (type(self) is Moments or self.length == 1)

    def spread(self, values: Array, fill: int) -> Array:
        """A value for each of these stamps as one for each label. Unreadable ones get `fill`."""
        if self.readable is None:
            return values
        spread = np.full(len(self.readable), fill, values.dtype)
        spread[self.readable] = values
        return spread

    def among(self, were_read: Bools) -> Self:
        """Record that these stamps were read from only some labels of a longer index."""
        readable = were_read.copy()
        readable[were_read] = True if self.readable is None else self.readable
        self.readable = readable
        return self

    def take(self, places: Ints | Bools) -> Self:
        part = copy.copy(self)
        part.readable = None
        for name, value in vars(part).items():
            if isinstance(value, np.ndarray):
                setattr(part, name, value[places])
        return part

    def side_of_month(self) -> int:
        """-1 if all are the first (working) day of a month, 1 if all are the last, else 0."""
        return 0


class Months(Stamps):
    """Labels that name a span of `length` months, the first of which is in `months`."""

    def __init__(self, months: Ints, length: int, shift: int | None = None) -> None:
        self.months, self.length, self.shift = months, length, shift


class Numbers(Stamps):
    """Decimal years, or numbers that are not dates."""

    finest = "numbers"

    def __init__(self, numbers: Array, are_years: bool) -> None:
        self.numbers, self.is_dated = numbers, are_years

    @lazy
    def months(self) -> Ints:  # type: ignore[override]
        # A tenth of a month absorbs years that were rounded to two places.
        return np.floor((self.numbers - 1970) * 12 + 0.1).astype(np.int64)


class Elapsed(Numbers):
    """Timedeltas, as microseconds."""

    def __init__(self, lengths: Array) -> None:
        self.absolute, self.ticks = lengths, lengths.astype("m8[us]", copy=False).view(np.int64)
        super().__init__(self.ticks, False)


class Moments(Stamps):
    """Points in time. `wall`, `days` and `months` are in local time, and `ticks` in UTC."""

    finest = "ticks"

    def __init__(self, wall: Array, absolute: Array | None = None, span: int = 0) -> None:
        self.wall, self.is_zoned, self.span = wall, absolute is not None, span
        self.absolute = wall if absolute is None else absolute

    @lazy
    def months(self) -> Ints:  # type: ignore[override]
        return self.wall.astype("M8[M]").view(np.int64)

    @lazy
    def days(self) -> Ints:
        return self.wall.astype("M8[D]").view(np.int64)

    @lazy
    def ticks(self) -> Ints:
        if furthest := _FURTHEST_COUNT.get(self.absolute.dtype):
            counts = self.absolute.view(np.int64)
            for end in (counts.argmin(), counts.argmax()):
                if abs(counts[end]) > furthest:
                    raise DateError(
                        f"The date {self.absolute[end].astype('M8[D]')} is over 146,000 years "
                        "from 1970. Correct it, or give so long a span as years, in numbers."
                    )
        return self.absolute.astype("M8[us]", copy=False).view(np.int64)

    @lazy
    def numbers(self) -> Array:
        years = self.wall.astype("M8[Y]")
        length = (years + np.timedelta64(1, "Y")) - years.astype("M8[D]")
        return 1970 + years.view(np.int64) + (self.wall - years) / length

    def side_of_month(self) -> int:
        days = self.days.view("M8[D]")
        *_, first_weekday, last_weekday = month_edges(self.months.view("M8[M]"))
        return -1 if (days <= first_weekday).all() else int((days >= last_weekday).all())


class ModelMoments(Moments):
    """Points in time on a climate model's calendar. Days count from that calendar's own start."""

    def __init__(self, dates: Array) -> None:
        self.dates = dates
        self.days_in_year = _DAYS_IN_YEAR.get(dates[0].calendar, YEAR)
        self.months = np.array([(d.year - 1970) * 12 + d.month - 1 for d in dates], np.int64)
        self.days = np.array([date.toordinal() for date in dates], np.int64)
        seconds = np.array([d.hour * 3600 + d.minute * 60 + d.second for d in dates], np.int64)
        self.ticks = self.days * DAY + seconds * 1_000_000

    @property
    def tick_fractions(self) -> Array | float:
        return np.array([date.microsecond for date in self.dates])

    @lazy
    def numbers(self) -> Array:
        days = np.array([date.dayofyr - 1 + date.hour / 24 for date in self.dates])
        return 1970 + self.months // 12 + days / self.days_in_year

    def side_of_month(self) -> int:
        if all(date.day == 1 for date in self.dates):
            return -1
        return int(all(date.day == date.daysinmonth for date in self.dates))


def month_edges(months: Array) -> tuple[Array, Array, Array, Array]:
    """The first day, the last day, the first weekday and the last weekday of each month."""
    first = months.astype("M8[D]")
    last = (months + np.timedelta64(1, "M")).astype("M8[D]") - np.timedelta64(1, "D")
    return first, last, np.busday_offset(first, 0, "forward"), np.busday_offset(last, 0, "backward")


def is_model_date(value: object) -> bool:
    return type(value).__module__.startswith("cftime")


def shown(label: object) -> str:
    """A label as a message writes it."""
    if isinstance(label, dt.datetime) or is_model_date(label):
        return str(label).removesuffix(" 00:00:00")
    return str(label)
