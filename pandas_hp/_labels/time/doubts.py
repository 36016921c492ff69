"""Warnings for labels that look like time, but whose rows only count in their order."""

import re

import numpy as np
import pandas as pd

from pandas_hp._labels.time import names
from pandas_hp._labels.time.frequency import looks_like_lambda
from pandas_hp._labels.time.reading import WHOLE_YEARS
from pandas_hp._labels.time.stamps import Months, Stamps, shown
from pandas_hp._typing import Array, Bools

# Months, counted in days, differ by this much, and so may rounded numbers.
_SAME_STEP = 0.12
_YEAR = re.compile(r"(?<!\d)(?:1[7-9]|2[0-2])\d\d(?!\d)")
_DIGITS = re.compile(r"\d+(?:\.\d+)?")


def doubt_about(labels: pd.Index, stamps: Stamps | None, per_year: float | None) -> str | None:
    if looks_like_lambda(per_year) and not (stamps and stamps.is_dated and len(labels) > 4):
        return (
            f"freq={per_year:g} means {per_year:g} observations a year. If it is meant as the "
            f"smoothing parameter, pass lamb={per_year:g} instead."
        )
    if stamps is not None:
        return _quarters_as_months(labels, stamps) if per_year is None else None
    if len(labels) < 3 or isinstance(labels, pd.MultiIndex):
        return None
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


def _quarters_as_months(labels: pd.Index, stamps: Stamps) -> str | None:
    if not isinstance(stamps, Months) or stamps.length > 1 or stamps.spelling is None:
        return None
    if np.ptp(stamps.months) < 12 or set(np.unique(stamps.months % 12)) != {0, 1, 2, 3}:
        return None
    return (
        f"Labels like {shown(labels[0])} are read as months, but only the first four of each year "
        "occur. If they are quarters, write them like '2020Q1'; if months, pass freq='M'."
    )


def _about_numbers(labels: pd.Index, values: pd.Index) -> str | None:
    numbers = values.to_numpy(np.float64)
    if not np.isfinite(numbers).all() or np.abs(numbers).max() > 1e300:
        return None
    gaps = np.diff(numbers)
    if gaps[0] > 0 and (gaps == gaps[0]).all():
        return None
    is_time = not names.is_other_measure(labels.name) and (
        names.is_time_name(labels.name) or _start_with_years(numbers)
    )
    # Sorting a table, or picking its rows, leaves such row numbers behind.
    is_leftover = gaps.min() <= 0 or np.median(gaps) == 1 or gaps.max() <= 2 * gaps.min()
    if is_leftover and values.dtype.kind != "f" and names.is_unnamed(labels.name) and not is_time:
        return None
    return _about(labels, gaps, is_time)


def _start_with_years(numbers: Array) -> bool:
    """Whether numbers may be years, years with further digits, or seconds since 1970."""
    low, high = numbers.min(), numbers.max()
    are_years = [
        WHOLE_YEARS[0] <= low / scale and high / scale <= WHOLE_YEARS[1] for scale in (1, 100)
    ]
    return any(are_years) or low > 1e7


def _about_text(labels: pd.Index) -> str | None:
    texts = [str(label) for label in labels]
    years = [_YEAR.search(text) for text in texts]
    if 2 * sum(map(bool, years)) > len(texts):
        dated = [year for year in years if year]
        return _about_years(labels[np.array(list(map(bool, years)))], dated)
    if all(len(text) < 12 and names.month_number(text) for text in texts):
        months = np.array([names.month_number(text) for text in texts])
        return _about(labels, (np.diff(months) + 5) % 12 - 5.0, True)
    numbers = [_DIGITS.findall(text) for text in texts]
    patterns = {_DIGITS.sub("", text) for text in texts}
    if len(patterns) > 1 or any(len(own) != 1 or len(own[0]) > 18 for own in numbers):
        return None
    is_time = names.is_time_name(patterns.pop()) or names.is_time_name(labels.name)
    return _about(labels, np.diff([float(own[0]) for own in numbers]), True) if is_time else None


def _about_years(labels: pd.Index, years: list[re.Match[str]]) -> str | None:
    """Text with a year in it: what else it says must come round in the same order every year."""
    gaps = np.diff([int(year[0]) for year in years])
    if (gaps != 0).all() or (gaps < 0).any():
        return _about(labels, gaps, True)
    rests = [own.string[: own.start()] + own.string[own.end() :] for own in years]
    numbers = [tuple(map(float, _DIGITS.findall(rest))) for rest in rests]
    pairs = zip(gaps, numbers, numbers[1:], strict=False)
    if (back := np.array([not gap and after < before for gap, before, after in pairs])).any():
        return _message(labels, back, "out of order")
    codes, distinct = pd.factorize(np.array(rests, object))
    is_off = np.diff(codes) % len(distinct) != 1
    if all(len(own) == 1 for own in numbers):
        steps = np.diff(np.ravel(numbers))
        is_off = (gaps == 0) & ((steps != steps[gaps == 0].min()) | (steps == 0))
        # Numbered parts may be more in some years, as weeks are, but only by one.
        lasts = np.ravel(numbers)[:-1]
        is_off |= (gaps > 0) & (lasts < lasts.max() - (lasts.max() > 13))
    turns = codes[1:][gaps > 0]
    is_off[gaps > 0] |= (turns != turns[:1]) | (gaps[gaps > 0] > 1)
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
    if labels.dtype.kind in "iufm":
        cure = "Pass uneven=True to take them as they are"
    if (
        labels.dtype.kind in "iu"
        and WHOLE_YEARS[0] <= labels.min() <= labels.max() <= WHOLE_YEARS[1]
    ):
        cure = "If they are years, pass freq='Y'. Otherwise pass uneven=True"
    return (
        f"The labels{name} are {fault} ({shown(labels[place + 1])} follows "
        f"{shown(labels[place])}), but the rows are filtered as even steps in their order. {cure}, "
        "or sort the rows and add absent ones as NaN. "
        "If they say nothing about time or distance, drop them."
    )
