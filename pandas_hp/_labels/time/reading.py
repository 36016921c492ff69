"""Reading labels as dates."""

import datetime as dt
import re
from collections.abc import Hashable, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from pandas_hp._labels.time import names
from pandas_hp._labels.time.fields import Packing, read_packed
from pandas_hp._labels.time.frequency import months_in
from pandas_hp._labels.time.stamps import (
    DAY,
    Elapsed,
    ModelMoments,
    Moments,
    Months,
    Numbers,
    Stamps,
    is_model_date,
)
from pandas_hp._labels.time.text_dates import (
    Spelling,
    has_short_year,
    is_written_as_date,
    read_text,
)
from pandas_hp._typing import Array
from pandas_hp.errors import DateError

# The ranges in which floats, and integers, may be years.
_DECIMAL_YEARS = 1000, 3000
_YEARS = 1700, 2300
# Digits that have no other reading as text: 20201, and dates with a time of day.
_PACKED = r"[0-9]{5}|[0-9]{10}|[0-9]{12}|[0-9]{14}"
# Not 01.2020, which is a month.
_NUMBER = r"\s*(?!\d\d?\.\d{4}\s*$)-?\d{1,4}(\.\d*)?\s*"


class _Hints(NamedTuple):
    """What is known about labels besides their values; see `read_stamps`."""

    name: Hashable
    as_time: bool
    years: bool
    per_year: float | None
    like: Stamps | None


def read_stamps(
    labels: pd.Index,
    *,
    as_time: bool = False,
    years: bool = False,
    per_year: float | None = None,
    like: Stamps | None = None,
) -> Stamps | None:
    """The labels as times; None if they are undated.

    `as_time` says that the user named them as the time, and `years` that numbers are years.
    When the labels come from an option, `like` holds the data's stamps, to be read alike.
    """
    if not len(labels) or isinstance(labels, pd.MultiIndex):
        return None
    if isinstance(labels, pd.RangeIndex) and not (labels.start or as_time or years):
        return None
    hints = _Hints(labels.name, as_time, years, per_year, like)
    if isinstance(labels, pd.CategoricalIndex):
        labels = pd.Index(labels.to_numpy())
    if not labels.hasnans:
        return _read_present(labels, hints)
    present = ~np.asarray(labels.isna())
    stamps = _read_present(labels[present], hints) if present.any() else None
    return stamps and stamps.among(present)


def looks_dated(labels: pd.Index) -> bool:
    """Whether labels are dates, even faulty ones, when the user has not said so."""
    try:
        stamps = read_stamps(labels, years=names.is_year_name(labels.name))
    except DateError:
        return True
    return stamps is not None and stamps.is_dated


def likeliest_time(candidates: Sequence[pd.Index]) -> list[int]:
    """The places of the dated `candidates`, without the numeric ones if one holds real dates.

    County codes may look like packed dates, and a level "period" may hold the years of baselines.
    """
    places = list(range(len(candidates)))
    plain = [place for place in places if not _may_be_codes(candidates[place])]
    if len(plain) != 1:
        return places
    rivals = [candidates[place].name for place in places if place not in plain]
    is_named = str(candidates[plain[0]].name).lower() in ("time", "date")
    return plain if is_named or not any(map(names.is_time_name, rivals)) else places


def _may_be_codes(labels: pd.Index) -> bool:
    if names.is_year_name(labels.name) or str(labels.name).lower() == "time":
        return False
    is_packed = all(re.fullmatch(_PACKED, str(label)) for label in labels[:10])
    return is_packed or labels.dtype.kind in "iu"


def _moments(labels: pd.Index) -> Moments:
    """NumPy's or Arrow's timestamps."""
    if zone := getattr(getattr(labels.dtype, "pyarrow_dtype", None), "tz", None):
        labels = pd.to_datetime(labels.to_numpy(object), utc=True).tz_convert(zone)
    dates = labels if isinstance(labels, pd.DatetimeIndex) else pd.DatetimeIndex(labels)
    if dates.tz is None:
        return Moments(dates.values)
    moments = Moments(dates.tz_localize(None).values, dates.tz_convert(None).values)
    moments.zone = dates.tz
    return moments


def _periods(labels: pd.PeriodIndex) -> Stamps:
    offset = labels.freq
    if length := months_in(offset):
        shift = getattr(offset, "startingMonth", getattr(offset, "month", 12)) - 12
        return Months(labels.asi8 * (length // offset.n) + shift, length, shift)
    if isinstance(offset, pd.offsets.Day) and offset.n == 1:
        return Moments(labels.asi8.view("M8[D]").astype("M8[s]"), span=DAY)
    span = ((labels[0] + 1).start_time - labels[0].start_time) // pd.Timedelta(1, "us")
    # A week is stamped in its middle, so that each of its days is nearest to that stamp.
    return Moments((labels.to_timestamp() + pd.Timedelta(days=span // DAY // 2)).values, span=span)


def _read_present(labels: pd.Index, hints: _Hints) -> Stamps | None:
    if isinstance(labels, pd.PeriodIndex):
        return _periods(labels)
    kind = labels.dtype.kind
    if kind == "M":
        return _moments(labels)
    if kind in "iuf":
        return _read_numbers(labels.to_numpy(np.float64 if kind == "f" else np.int64), hints)
    if kind == "m":
        elapsed = Elapsed(labels.to_numpy())
        elapsed.is_guess = not hints.as_time
        return elapsed
    if kind not in "OU":
        return None
    items = labels.to_numpy(object)
    if is_model_date(items[0]):
        readable = np.array([type(item) is type(items[0]) for item in items])
        moments = ModelMoments(items[readable])
        moments.readable = None if readable.all() else readable
        return moments
    inferred = pd.api.types.infer_dtype(items)
    if inferred in ("integer", "floating", "mixed-integer-float"):
        fits = inferred == "integer" and max(map(abs, items)) < 2**62
        return _read_numbers(items.astype(np.int64 if fits else np.float64), hints)
    if inferred == "period" and len({item.freq for item in items}) == 1:
        return _periods(pd.PeriodIndex(items))
    texts = [_as_text(item) for item in items] if inferred != "string" else list(items)
    return _read_text(texts, hints)


def _as_text(item: object) -> str:
    if isinstance(item, np.datetime64):
        item = pd.Timestamp(item)
    if isinstance(item, dt.date):
        return item.isoformat()
    return str(int(item)) if isinstance(item, float) and item.is_integer() else str(item)


def _read_numbers(numbers: Array, hints: _Hints) -> Stamps | None:
    if not np.isfinite(numbers).all():
        return None
    is_float, low, high = numbers.dtype.kind == "f", float(numbers.min()), float(numbers.max())
    is_whole = not is_float or bool((numbers % 1 == 0).all())
    are_steps = hints.like is not None and not hints.like.is_dated
    may_be_dates = not (are_steps or high < _DECIMAL_YEARS[0] or names.is_other_measure(hints.name))
    if may_be_dates and (packed := _read_packed(numbers, hints)):
        return packed
    years = hints.years
    is_named = names.is_time_name(hints.name)
    if may_be_dates and not years and is_float:
        latest = _DECIMAL_YEARS[1] if is_named else _YEARS[1] + 1
        years = _DECIMAL_YEARS[0] <= low <= high <= latest
    elif may_be_dates and not years and is_named and not hints.per_year:
        # Integers may be row numbers, so they need a name such as "date", but not "month".
        years = are_years(numbers) and names.part_named(hints.name) in (None, "year")
    if not (years or hints.as_time):
        return None
    if max(-low, high) > (1e7 if years else 2.0**53 if is_float else 2.0**62):
        raise DateError(f"The time {max(-low, high):g} is too large to count periods by.")
    whole = numbers.astype(np.int64) if is_whole else numbers
    stamps = Months((whole - 1970) * 12, 12) if years and is_whole else Numbers(whole, years)
    stamps.is_guess = not (hints.years or hints.as_time or is_named)
    return stamps


def are_years(numbers: Array) -> bool:
    """Whether the numbers lie in the range in which they are guessed to be years."""
    return bool(_YEARS[0] <= numbers.min() <= numbers.max() <= _YEARS[1])


def _read_packed(numbers: Array, hints: _Hints) -> Stamps | None:
    packing = hints.like.spelling if hints.like is not None else None
    stamps = packing.read(numbers) if isinstance(packing, Packing) else None
    stamps = stamps or read_packed(
        numbers, hints.per_year, names.is_time_name(hints.name), hints.as_time
    )
    if stamps:
        stamps.spelling, stamps.is_guess = stamps.spelling or packing, not hints.as_time
    return stamps


def _read_text(texts: list[str], hints: _Hints) -> Stamps | None:
    """Text is read as numbers, as packed dates, or by its spelling."""
    sample = texts[:: max(1, len(texts) // 64)]
    is_decimal = any("." in text for text in sample)
    is_short = (hints.as_time or hints.years) and any(len(text.strip()) < 4 for text in sample)
    if (is_decimal or is_short) and all(re.fullmatch(_NUMBER, text) for text in texts):
        return _read_numbers(np.array([float(text) for text in texts]), hints)
    if all(re.fullmatch(_PACKED, text) for text in texts):
        return _read_packed(np.array(texts).astype(np.int64), hints)
    if 2 * sum(map(is_written_as_date, sample)) < len(sample):
        return None
    like = hints.like and (hints.like.spelling or Spelling())
    stamps = read_text(texts, like if isinstance(like, Spelling) else None, hints.per_year)
    if stamps is None and (short := next(filter(has_short_year, sample), None)):
        raise DateError(
            f"Cannot read the date {short!r}; a year needs four digits. Convert the dates "
            "with pd.to_datetime(dates, format=...), or pass date_format= to read_csv."
        )
    return stamps
