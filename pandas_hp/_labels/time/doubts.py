"""Warnings for labels that look like time, but whose rows only count in their order."""

import re
from contextlib import suppress
from itertools import pairwise

import numpy as np
import pandas as pd

from pandas_hp._labels.time import names
from pandas_hp._labels.time.frequency import looks_like_lambda
from pandas_hp._labels.time.reading import WHOLE_YEARS
from pandas_hp._labels.time.split_dates import ROMANS, date_parts, joined_parts
from pandas_hp._labels.time.stamps import Months, Stamps, shown
from pandas_hp._typing import Array, Bools, Ints
from pandas_hp.errors import DateError

# Months, counted in days, differ by this much, and so may rounded numbers.
_SAME_STEP = 0.12
_YEAR = re.compile(r"(?<!\d)(?:1[7-9]|2[0-2])\d\d(?!\d)")
_DIGITS = re.compile(r"[0-9]{1,18}")
_WORD = re.compile(r"[^\W\d_]+")
_TIME_CODES = {"q", "t", "m", "w", "h", "s", "fy", "cy"}
_CLOCK = re.compile(r"(\d\d?):(\d\d)(?::(\d\d))?")
_SHORT_MONTH = re.compile(r"\d\d[-/]\d\d")
_ROMAN = re.compile(r"\b(?:I{1,3}|IV)\b")
# A count of these may start afresh once it has come this far.
_LAST = {"quarter": 4, "month": 12, "week": 52, "day": 28, "day of year": 365, "hour": 23}


def doubt_about(labels: pd.Index, stamps: Stamps | None, per_year: float | None) -> str | None:
    if looks_like_lambda(per_year) and not (stamps and stamps.is_dated and len(labels) > 4):
        return (
            f"freq={per_year:g} means {per_year:g} observations a year. If it is meant as the "
            f"smoothing parameter, pass lamb={per_year:g} instead."
        )
    if stamps is not None:
        return _about_short_counts(labels, stamps) if per_year is None else None
    if len(labels) < 3:
        return None
    if isinstance(labels, pd.MultiIndex):
        return _about_levels(labels)
    if isinstance(labels, pd.RangeIndex) and labels.step > 0:
        return None
    labels = labels.dropna()
    if isinstance(labels, pd.CategoricalIndex):
        labels = pd.Index(labels.to_numpy())
    values = (labels.mid if isinstance(labels, pd.IntervalIndex) else labels).infer_objects()
    if len(labels) < 3:
        return None
    if values.dtype.kind in "mM":
        return _about(labels, np.diff((values - values[0]) / pd.Timedelta(days=1)), True)
    if values.dtype.kind in "iuf":
        return _about_numbers(labels, values)
    return _about_text(labels) if values.dtype.kind in "OU" else None


def doubt_within(labels: pd.Index, group: Ints) -> str | None:
    """The same for the undated labels of a long table, whose groups each count their own rows."""
    if isinstance(labels, pd.RangeIndex):
        return None
    codes, values = pd.factorize(labels)
    if values.dtype.kind in "iuf" and not (len(values) and _are_times(values.rename(labels.name))):
        return None
    order = group.argsort(kind="stable")
    groups = np.split(order, np.flatnonzero(np.diff(group[order])) + 1)
    distinct = {codes[rows].tobytes(): rows for rows in groups if group[rows[:1]].sum() >= 0}
    doubts = (doubt_about(labels[rows], None, None) for rows in distinct.values())
    return next(filter(None, doubts), None)


def _about_levels(labels: pd.MultiIndex) -> str | None:
    """A dimension that was stacked from the parts of a date."""
    if len(date_parts(labels.levels)) == labels.nlevels:
        with suppress(DateError):
            dates = joined_parts([labels.get_level_values(at) for at in range(labels.nlevels)])
            known = ~dates.isna()
            if known.sum() > 2:
                return _about(labels[known], np.diff(dates[known].asi8), True)
    return None


def _about_short_counts(labels: pd.Index, stamps: Stamps) -> str | None:
    """Text such as 2020-3 may count quarters or halves of the year, not months."""
    if not isinstance(stamps, Months) or stamps.length > 1 or stamps.spelling is None:
        return None
    used = np.unique(stamps.months % 12)
    if np.ptp(stamps.months) < 12 or not 1 < len(used) == used[-1] + 1 <= 4:
        return None
    return (
        f"Labels like {shown(labels[0])} are read as months, but only the first {len(used)} of "
        "each year occur. If they are quarters or halves, write them like '2020Q1' or '2020H1'; "
        "if months, pass freq='M'."
    )


def _about_numbers(labels: pd.Index, values: pd.Index) -> str | None:
    numbers = values.to_numpy(np.float64)
    if not np.isfinite(numbers).all() or np.abs(numbers).max() > 1e300:
        return None
    gaps = np.diff(numbers)
    if gaps[0] > 0 and (gaps == gaps[0]).all():
        return None
    if _are_rounded_steps(numbers):
        return None
    is_time = _are_times(values)
    if last := _LAST.get(names.part_named(labels.name) or ""):
        gaps[(numbers[:-1] >= last) & np.isin(numbers[1:], (0, 1))] = 1
    years, counts = np.divmod(numbers, 100)
    if is_time and _are_years(years) and np.ptp(years) and not (counts % 1).any():
        # Numbers such as 202052 are a year and a count, if that starts afresh each year.
        firsts = counts[1:][np.diff(years) != 0]
        if (firsts == 1).all() and counts.max() <= 73:
            return _about_years(labels, np.diff(years), [f"{count:.0f}" for count in counts])
    # Sorting a table, or picking its rows, leaves such row numbers behind.
    is_leftover = gaps.min() <= 0 or np.median(gaps) == 1 or gaps.max() <= 2 * gaps.min()
    if is_leftover and values.dtype.kind != "f" and names.is_unnamed(labels.name) and not is_time:
        return None
    return _about(labels, gaps, is_time)


def _are_rounded_steps(numbers: Array) -> bool:
    """Whether ascending fractions are even steps, but for the decimals that were cut off."""
    digits = next((n for n in range(7) if np.allclose(numbers.round(n), numbers, 0, 1e-9)), 0)
    unit, gaps = 10.0**-digits, np.diff(numbers)
    drift = np.abs(numbers - np.linspace(numbers[0], numbers[-1], len(numbers))).max()
    return bool(digits and gaps.min() > 1.99 * unit and max(np.ptp(gaps), drift) < 1.01 * unit)


def _are_years(numbers: Array) -> bool:
    return bool(WHOLE_YEARS[0] <= numbers.min() <= numbers.max() <= WHOLE_YEARS[1])


def _are_times(values: pd.Index) -> bool:
    """Whether numbers are named as time, or may be years, packed dates or seconds since 1970."""
    numbers = values.to_numpy(np.float64)
    look_dated = _are_years(numbers) or _are_years(numbers / 100) or numbers.min() > 1e7
    return names.is_time_name(values.name) or (
        look_dated and not names.is_other_measure(values.name)
    )


def _about_text(labels: pd.Index) -> str | None:
    texts = [str(label) for label in labels]
    clocks = list(filter(None, map(_CLOCK.fullmatch, texts)))
    if len(clocks) == len(texts) and any(int(clock[2]) not in range(1, 13) for clock in clocks):
        seconds = np.array([clock.groups("0") for clock in clocks]).astype(np.int64) @ [3600, 60, 1]
        steps = np.diff(seconds)
        return _about(labels, np.where(steps < -43_200, steps + 86_400, steps), True)
    years = [_YEAR.search(text) for text in texts]
    if 2 * sum(map(bool, years)) > len(texts):
        found = list(filter(None, years))
        rests = [own.string[: own.start()] + own.string[own.end() :] for own in found]
        dated = labels[np.array(list(map(bool, years)))]
        return _about_years(dated, np.diff([int(own[0]) for own in found]), rests)
    numbered = [_with_month_numbers(text) for text in texts]
    patterns = {_DIGITS.sub("0", text) for text in numbered}
    if len(patterns) > 1 or not 0 < (pattern := patterns.pop()).count("0") < 3:
        return None
    fields = np.array([_DIGITS.findall(text) for text in numbered]).astype(np.int64)
    has_months, gaps = numbered != texts, np.diff(fields, axis=0)
    is_time = has_months or names.is_time_name(pattern) or names.is_time_name(labels.name)
    if fields.shape[1] == 1:
        steps = (gaps[:, 0] + 5) % 12 - 5 if has_months else gaps[:, 0]
        steps = (steps + 50) % 100 - 50 if "fy" in pattern.lower() else steps
        return _about(labels, steps, True) if is_time else None
    is_split_year = (np.diff(fields) % 100 == 1).all()
    # Of two short numbers, the year is the one that changes less often.
    year = int(np.count_nonzero(gaps, axis=0).argmin())
    is_time |= all(map(_SHORT_MONTH.fullmatch, texts)) and fields[:, 1 - year].max() == 12
    if not (is_time or is_split_year or _TIME_CODES & set(names.words_of(pattern))):
        return None
    return _about_years(
        labels, (gaps[:, year] + 50) % 100 - 50, list(map(str, fields[:, 1 - year]))
    )


def _with_month_numbers(text: str) -> str:
    return _WORD.sub(_month_as_number, text)


def _month_as_number(word: re.Match[str]) -> str:
    number = names.month_number(word[0])
    return f" {number} " if number else word[0]


def _about_years(labels: pd.Index, gaps: Array, rests: list[str]) -> str | None:
    """`gaps` lie between the years. What else a label says must come round alike each year."""
    within = gaps == 0
    if not within.any() or (gaps < 0).any():
        return _about(labels, gaps, True)
    months = [max(map(names.month_number, _WORD.findall(rest)[:1]), default=0) for rest in rests]
    if all(months) and not any(map(_DIGITS.search, rests)):
        return _about(labels, (np.diff(months) + 5) % 12 - 5 + 12 * (gaps > 1), True)
    if all(map(_ROMAN.search, rests)):
        rests = [str(ROMANS[_ROMAN.findall(rest)[0]]) for rest in rests]
    numbers = [tuple(map(int, _DIGITS.findall(_with_month_numbers(rest)))) for rest in rests]
    numbers = numbers if all(numbers) else [()] * len(rests)
    back = within & np.array([after < before for before, after in pairwise(numbers)])
    if back.any():
        return _message(labels, back, "out of order")
    codes, distinct = pd.factorize(np.array(rests, object))
    if len(distinct) > 2 and not any(numbers) and pd.Index(distinct).is_monotonic_increasing:
        return _message(labels, within, "in alphabetical order, and so may be out of order")
    is_off = np.diff(codes) % len(distinct) != 1
    if all(len(own) == 1 for own in numbers):
        counts = np.ravel(numbers)
        steps = np.diff(counts)
        is_off = within & ((steps != steps[within].min()) | (steps == 0))
        # Some years have one more week than others.
        is_off |= ~within & (counts[:-1] < counts.max() - (counts.max() > 13))
        is_off |= ~within & (counts[1:] > steps[within].min())
    turns = codes[1:][~within]
    is_off[~within] |= (turns != turns[:1]) | (gaps[~within] > 1)
    return _message(labels, is_off, "unevenly spaced") if is_off.any() else None


def _about(labels: pd.Index, gaps: Array, is_time: bool) -> str | None:
    """Only time has a direction: depths or wavelengths may just as well descend."""
    gaps = np.asarray(gaps, np.float64)
    if not is_time and gaps[0] < 0:
        gaps = -gaps
    if (gaps <= 0).any():
        return _message(labels, gaps <= 0, "out of order" if (gaps < 0).any() else "repeated")
    is_off = np.abs(gaps - (usual := np.quantile(gaps, 0.5, method="lower"))) > _SAME_STEP * usual
    return _message(labels, is_off, "unevenly spaced") if is_off.any() else None


def _message(labels: pd.Index, is_wrong: Bools, fault: str) -> str:
    place = int(is_wrong.argmax())
    name = "" if labels.name is None else f" of {labels.name!r}"
    cure = "Convert them to dates"
    if labels.dtype.kind == "m" or (labels.dtype.kind in "iuf" and not _are_years(labels // 100)):
        cure = "Pass uneven=True to take them as they are"
    if labels.dtype.kind in "iu" and _are_years(labels.to_numpy()):
        cure = "If they are years, pass freq='Y'. Otherwise pass uneven=True"
    return (
        f"The labels{name} are {fault} ({shown(labels[place + 1])} follows "
        f"{shown(labels[place])}), but the rows are filtered as even steps in their order. {cure}, "
        "or sort the rows and add absent ones as NaN. "
        "If they say nothing about time or distance, drop them."
    )
