"""Labels of any kind as numbers on a time line."""

import datetime as dt
import re
from typing import Any

import numpy as np
import pandas as pd

from pandas_hp._labels.time.text_dates import is_written_as_date, read_texts
from pandas_hp._lazy import lazy
from pandas_hp._typing import Array, Bools, Floats, Ints
from pandas_hp.errors import DateError

DAY = 86_400_000_000
# How far from 1970 microseconds, and their differences, fit in 64 bits.
_FURTHEST_COUNT: dict[Any, int] = {
    np.dtype("M8[s]"): 2**62 // 10**6,
    np.dtype("M8[ms]"): 2**62 // 10**3,
}
_PLAUSIBLE_YEARS = 1000, 3000
# Not 01.2020, which is a month.
_NUMBER = r"\s*(?!\d\d?\.\d{4}\s*$)-?\d{1,4}(\.\d*)?\s*"
_MONTHS_IN_PERIOD = {"Y": 12, "A": 12, "Q": 3, "M": 1}
_DAYS_IN_YEAR = {"360_day": 360, "noleap": 365, "365_day": 365, "all_leap": 366, "366_day": 366}


class Stamps:
    """The readable labels. `readable` marks them among all, and is None if all are."""

    readable: Bools | None = None
    days_in_year = 365.25


class Months(Stamps):
    """Labels that name a span of `length` months, counted from January 1970."""

    def __init__(self, months: Ints, length: int) -> None:
        self.months, self.length = months, length


class Numbers(Stamps):
    """Decimal years, or steps that are no dates."""

    def __init__(self, numbers: Array, are_years: bool) -> None:
        self.numbers, self.are_years = numbers, are_years

    @lazy
    def months(self) -> Ints:
        # A tenth of a month absorbs years that were rounded to two places.
        return np.floor((self.numbers - 1970) * 12 + 0.1).astype(np.int64)


class Moments(Stamps):
    """Points in time. Days and months follow the wall clock, microseconds do not."""

    is_zoned = False

    def __init__(self, wall: Array, absolute: Array | None = None) -> None:
        self.wall, self.is_zoned = wall, absolute is not None
        self._absolute = wall if absolute is None else absolute

    @lazy
    def months(self) -> Ints:
        return self.wall.astype("M8[M]").view(np.int64)

    @lazy
    def days(self) -> Ints:
        return self.wall.astype("M8[D]").view(np.int64)

    @lazy
    def ticks(self) -> Ints:
        if furthest := _FURTHEST_COUNT.get(self._absolute.dtype):
            counts = self._absolute.view(np.int64)
            for end in (counts.argmin(), counts.argmax()):
                if abs(counts[end]) > furthest:
                    raise DateError(
                        f"The date {self._absolute[end].astype('M8[D]')} is over 146,000 years "
                        "from 1970. Correct it, or give so long a span as years, in numbers."
                    )
        return self._absolute.astype("M8[us]", copy=False).view(np.int64)


class ModelMoments(Moments):
    """Points in time on a climate model's calendar."""

    def __init__(self, dates: Array) -> None:
        self.example = dates[0]
        self.days_in_year = _DAYS_IN_YEAR.get(self.example.calendar, 365.25)
        self.months = np.array([(date.year - 1970) * 12 + date.month - 1 for date in dates])
        self.days = np.array([date.toordinal() for date in dates])
        seconds = np.array([date.hour * 3600 + date.minute * 60 + date.second for date in dates])
        self.ticks = self.days * DAY + seconds * 1_000_000


def is_model_date(value: object) -> bool:
    return type(value).__module__.startswith("cftime")


def is_year_name(name: object) -> bool:
    return isinstance(name, str) and name.strip().lower() == "year"


def read_stamps(labels: pd.Index, *, as_time: bool = False, years: bool = False) -> Stamps | None:
    """None if the labels are undated. `as_time` says the user named them as the time."""
    if isinstance(labels, pd.DatetimeIndex) and not labels.hasnans:
        return _moments(labels)
    if isinstance(labels, pd.MultiIndex) or not len(labels):
        return None
    if labels.dtype.kind in "iu" and not (as_time or years):
        return None
    if isinstance(labels, pd.CategoricalIndex):
        labels = pd.Index(labels.to_numpy())
    present = ~np.asarray(labels.isna())
    if not present.any():
        return None
    stamps = _read_present(labels if present.all() else labels[present], as_time, years)
    if stamps is not None and not present.all():
        present[present] = True if stamps.readable is None else stamps.readable
        stamps.readable = present
    return stamps


def _moments(labels: pd.DatetimeIndex) -> Moments:
    if labels.tz is None:
        return Moments(labels.values)
    return Moments(labels.tz_localize(None).values, labels.tz_convert(None).values)


def _read_present(labels: pd.Index, as_time: bool, years: bool) -> Stamps | None:
    if isinstance(labels, pd.PeriodIndex):
        length = _MONTHS_IN_PERIOD.get(labels.freq.rule_code[0])
        if length:
            return Months(labels.asi8 * length, length)
        # A week is stamped in its middle, so that each of its days is nearest to that stamp.
        middle = pd.Timedelta(days=3 * labels.freq.rule_code.startswith("W"))
        return _moments(labels.to_timestamp() + middle)
    kind = labels.dtype.kind
    if kind == "M":
        return _moments(pd.DatetimeIndex(labels))
    if kind in "iuf":
        return _read_numbers(
            labels.to_numpy(np.float64 if kind == "f" else np.int64), as_time, years
        )
    if kind == "m":
        return Numbers(labels.to_numpy("m8[us]").view(np.int64), False) if as_time else None
    if kind not in "OU":
        return None
    items = labels.to_numpy(object)
    if is_model_date(items[0]):
        return ModelMoments(items)
    inferred = pd.api.types.infer_dtype(items)
    if inferred in ("integer", "floating", "mixed-integer-float"):
        fits = inferred == "integer" and max(map(abs, items)) < 2**62
        return _read_numbers(items.astype(np.int64 if fits else np.float64), as_time, years)
    if inferred == "period" and len({item.freq for item in items}) == 1:
        return _read_present(pd.PeriodIndex(items), as_time, years)
    texts = [_as_text(item) for item in items] if inferred != "string" else list(items)
    return _read_text(texts, as_time, years)


def _as_text(item: Any) -> str:
    if isinstance(item, np.datetime64):
        item = pd.Timestamp(item)
    if isinstance(item, dt.date):
        return item.isoformat()
    return str(int(item)) if isinstance(item, float) and item.is_integer() else str(item)


def _read_numbers(numbers: Array, as_time: bool, years: bool) -> Stamps | None:
    if not np.isfinite(numbers).all():
        return None
    low, high = _PLAUSIBLE_YEARS
    is_float = numbers.dtype.kind == "f"
    years = years or (is_float and low <= numbers.min() and numbers.max() <= high)
    is_whole = not is_float or bool((numbers % 1 == 0).all())
    furthest = max(-float(numbers.min()), float(numbers.max()))
    if (years or as_time) and furthest > (1e7 if years else 2.0**53 if is_float else 2.0**62):
        raise DateError(f"The time {furthest:g} is too large to count periods by.")
    if is_whole and (years or as_time):
        whole = numbers.astype(np.int64)
        _refuse_packed_dates(whole)
        return Months((whole - 1970) * 12, 12) if years else Numbers(whole, False)
    if years:
        _refuse_period_codes(numbers)
    return Numbers(numbers, years) if years or as_time else None


def _refuse_packed_dates(whole: Ints) -> None:
    """Steps such as 202012, 202101 would count the turn of the year as 88 holes."""
    for scale, least, most in ((10, 1, 4), (100, 1, 12), (10_000, 101, 1231)):
        year, rest = np.divmod(whole, scale)
        has_years = 1500 <= year.min() < year.max() <= 2500
        if has_years and len(whole) > 4 and least <= rest.min() < rest.max() <= most:
            raise DateError(
                f"The times look like dates packed into integers, such as {whole[0]}. Pass "
                "them as text: YYYYMM and YYYYMMDD with .astype(str), quarters like '2020Q1'."
            )


def _refuse_period_codes(numbers: Floats) -> None:
    if np.ptp(np.floor(numbers)) < 1:
        return
    for scale, most, word in ((10, 4, "quarter"), (100, 12, "month")):
        codes = numbers % 1 * scale
        rounded = codes.round()
        if np.allclose(codes, rounded, atol=1e-3) and 1 <= rounded.min() < rounded.max() <= most:
            raise DateError(
                f"The times look like year.{word} codes, such as {numbers[0]:g}, not decimal "
                "years. Write them like '2020Q1' or '2020-01'."
            )


def _read_text(texts: list[str], as_time: bool, years: bool) -> Stamps | None:
    sample = texts[:: max(1, len(texts) // 200)]
    is_decimal = any("." in text for text in sample)
    is_short = (as_time or years) and any(len(text.strip()) < 4 for text in sample)
    if (is_decimal or is_short) and all(re.fullmatch(_NUMBER, text) for text in texts):
        return _read_numbers(np.array([float(text) for text in texts]), as_time, years)
    if 2 * sum(map(is_written_as_date, sample)) < len(sample):
        return None
    dates = read_texts(texts)
    readable = np.array([date is not None for date in dates])
    if not readable.any():
        example = next(filter(is_written_as_date, sample))
        raise DateError(
            f"Cannot read the date {example!r}; a year needs four digits. Convert the dates "
            "with pd.to_datetime(dates, format=...), or pass date_format= to read_csv."
        )
    months, lengths, days, clocks, zones, zoned = np.array([date for date in dates if date]).T
    stamps: Stamps
    if np.ptp(lengths):
        kept = np.flatnonzero(readable)
        other = texts[kept[(lengths != lengths[0]).argmax()]]
        raise DateError(
            f"The dates mix periods of different lengths, such as {texts[kept[0]]!r} and "
            f"{other!r}. Keep the rows of one frequency."
        )
    if lengths[0]:
        stamps = Months(months, int(lengths[0]))
    else:
        wall = days * DAY + clocks
        stamps = Moments(
            wall.view("M8[us]"), (wall - zones).view("M8[us]") if zoned.any() else None
        )
    stamps.readable = None if readable.all() else readable
    return stamps
