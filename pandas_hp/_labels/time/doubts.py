"""Warnings for labels that were not read as dates, so that the rows count in their order."""

from contextlib import suppress

import numpy as np
import pandas as pd

from pandas_hp._labels.time import names
from pandas_hp._labels.time.frequency import looks_like_lambda
from pandas_hp._labels.time.reading import are_years
from pandas_hp._labels.time.split_dates import date_parts, joined_parts
from pandas_hp._labels.time.stamps import Stamps, shown
from pandas_hp._typing import Array
from pandas_hp.errors import DateError

# Steps that differ by less than this share count as even, as the lengths of months do.
_SAME_STEP = 0.12
# Rounded even steps stay within this share of a step from a straight line.
_DRIFT = 0.15
# After these values, a count of quarters, months and so on may restart at 0 or 1.
_LAST = {"quarter": 4, "month": 12, "week": 52, "day": 28, "day_of_year": 365, "hour": 23}


def doubt_about(labels: pd.Index, stamps: Stamps | None, per_year: float | None) -> str | None:
    """A warning that the rows of an even axis may not be what `labels` or ``freq`` mean."""
    if looks_like_lambda(per_year) and not (stamps and stamps.is_dated and len(labels) > 4):
        return (
            f"freq={per_year:g} means {per_year:g} observations a year. If it is meant as the "
            f"smoothing parameter, pass lamb={per_year:g} instead."
        )
    if stamps is not None:
        return _about_short_counts(labels, stamps) if per_year is None else None
    if (isinstance(labels, pd.RangeIndex) and labels.step > 0) or len(labels) < 3:
        return None
    if isinstance(labels, pd.MultiIndex):
        return _about_levels(labels)
    labels = labels.dropna()
    if isinstance(labels, pd.CategoricalIndex):
        if labels.ordered and np.isin(np.diff(labels.codes), (1, 1 - len(labels.categories))).all():
            return None
        labels = pd.Index(labels.to_numpy(), name=labels.name)
    values = (labels.mid if isinstance(labels, pd.IntervalIndex) else labels).infer_objects()
    if len(labels) < 3:
        return None
    if values.dtype.kind in "mM":
        return _about_steps(labels, np.diff((values - values[0]) / pd.Timedelta(days=1)), True)
    if values.dtype.kind in "iuf":
        return _about_numbers(labels, values)
    return _about_text(labels) if values.dtype.kind in "OU" else None


def _about_levels(labels: pd.MultiIndex) -> str | None:
    """A warning about a stacked dimension, whose levels may be the parts of a date."""
    if len(date_parts(labels.levels)) == labels.nlevels:
        with suppress(DateError):
            dates = joined_parts([labels.get_level_values(at) for at in range(labels.nlevels)])
            known = ~dates.isna()
            if known.sum() > 2:
                return _about_steps(labels[known], np.diff(dates[known].asi8), True)
    return _about_text(labels) if any(level.dtype.kind in "OU" for level in labels.levels) else None


def _about_short_counts(labels: pd.Index, stamps: Stamps) -> str | None:
    """Text such as 2020-3 may count quarters or halves of the year, not months."""
    if stamps.length != 1 or stamps.spelling is None:
        return None
    used = np.unique(stamps.months % 12)
    if np.ptp(stamps.months) < 12 or not 1 < len(used) == used[-1] + 1 <= 4:
        return None
    return (
        f"Labels like {shown(labels[0])} are read as months, but only the first {len(used)} of "
        "each year occur. If they are quarters or halves, pass freq='Q' or freq=2; if months, "
        "pass freq='M'."
    )


def _about_numbers(labels: pd.Index, values: pd.Index) -> str | None:
    numbers = values.to_numpy(np.float64)
    if not np.isfinite(numbers).all() or np.abs(numbers).max() > 1e300:
        return None
    gaps = np.diff(numbers)
    drift = np.abs(numbers - np.linspace(numbers[0], numbers[-1], len(numbers))).max()
    if drift < _DRIFT * gaps.min():
        return None
    is_time = are_times(values)
    # A count of months or the like that starts again takes an ordinary step.
    if last := _LAST.get(names.part_named(labels.name) or ""):
        gaps[(numbers[:-1] >= last) & np.isin(numbers[1:], (0, 1))] = 1
    years, counts = np.divmod(numbers, 100)
    if is_time and are_years(years) and np.ptp(years) and not (counts % 1).any():
        # Numbers such as 202052 are a year and a count, if that restarts each year.
        firsts = counts[1:][np.diff(years) != 0]
        if (firsts == 1).all() and counts.max() <= 73:
            # Some years have one more week than others.
            is_last = counts[:-1] >= (52 if counts.max() == 53 else counts.max())
            gaps[is_last & (np.diff(years) == 1)] = 1
    may_be_rows = values.dtype.kind != "f" and names.is_unnamed(labels.name) and not is_time
    if may_be_rows and _are_row_numbers(gaps):
        return None
    return _about_steps(labels, gaps, is_time)


def _are_row_numbers(gaps: Array) -> bool:
    """Whether sorting a table, or picking some of its rows, may have left these steps."""
    if gaps.min() <= 0 or np.median(gaps) == 1 or gaps.max() <= 2 * gaps.min():
        return True
    # In a panel sorted by date, one series' step is the number of series, which changes slowly.
    is_steady = np.mean(np.abs(np.diff(gaps)) <= _SAME_STEP * gaps[1:]) > 0.75
    return bool(is_steady and np.gcd.reduce(gaps.astype(np.int64)) == 1)


def are_times(values: pd.Index) -> bool:
    """Whether numbers are named as time, or may be years, packed dates or seconds since 1970."""
    numbers = values.to_numpy(np.float64)
    look_dated = are_years(numbers) or are_years(numbers / 100) or numbers.min() > 1e7
    return names.is_time_name(values.name) or (
        look_dated and not names.is_other_measure(values.name)
    )


def _about_text(labels: pd.Index) -> str:
    name = "" if labels.name is None else f" of {labels.name!r}"
    return (
        f"The labels{name} ({labels[0]!r}, {labels[1]!r}, ...) are not dates that can be read, so "
        "the rows are filtered as even steps in their order. If time runs along the columns, "
        "transpose the table with .T, or name the dimension with dim=. If the rows are in time "
        "order with none absent, confirm it by dropping the labels: .reset_index(drop=True), or "
        "in xarray .drop_vars()."
    )


def _about_steps(labels: pd.Index, gaps: Array, is_time: bool) -> str | None:
    """A warning if the steps are uneven. Times must also ascend, but depths may descend."""
    gaps = np.asarray(gaps, np.float64)
    if not is_time and gaps[0] < 0:
        gaps = -gaps
    is_wrong, fault = gaps <= 0, "out of order" if (gaps < 0).any() else "repeated"
    if not is_wrong.any():
        usual = np.quantile(gaps, 0.5, method="lower")
        is_wrong, fault = np.abs(gaps - usual) > _SAME_STEP * usual, "unevenly spaced"
    if not is_wrong.any():
        return None
    place = int(is_wrong.argmax())
    name = "" if labels.name is None else f" of {labels.name!r}"
    cure = "Convert them to dates"
    if labels.dtype.kind == "m" or (labels.dtype.kind in "iuf" and not are_years(labels // 100)):
        cure = "Pass uneven=True to take them as they are"
    if labels.dtype.kind in "iu" and are_years(labels.to_numpy()):
        cure = "If they are years, pass freq='Y'. Otherwise pass uneven=True"
    return (
        f"The labels{name} are {fault} ({shown(labels[place + 1])} follows "
        f"{shown(labels[place])}), but the rows are filtered as even steps in their order. {cure}, "
        "or sort the rows and add absent ones as NaN. "
        "If they say nothing about time or distance, drop them."
    )
