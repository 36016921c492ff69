"""The even grid of periods that a set of dates lies on."""

import math
from collections.abc import Callable
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from pandas_hp._labels.time.stamps import DAY, ModelMoments, Moments, Months, Numbers, Stamps
from pandas_hp._typing import Array, Ints
from pandas_hp.errors import DateError, OptionError

MONTH, DAILY, BUSINESS, TICK, DECIMAL, STEP = "month", "day", "business", "tick", "decimal", "step"
_YEAR = 365.25
FREQUENCIES = {"Y": 1.0, "Q": 4.0, "M": 12.0, "W": _YEAR / 7, "D": _YEAR, "B": _YEAR * 5 / 7}
_ALIASES = {
    "Y": "A YE YS AS ANNUAL YEARLY",
    "Q": "QE QS QUARTERLY",
    "M": "ME MS MONTHLY",
    "W": "WEEKLY",
    "D": "DAILY",
    "B": "BUSINESS",
}
# Dates count as regular if this share of them is one period after the one before.
_REGULAR_SHARE = 0.4
# freq=52 or 252 refines weekly or business dates; more than this contradicts them.
_SAME_FREQUENCY = 0.05
# 1970-01-01 was a Thursday.
_TO_MONDAY = 3
_SHORTEST_MONTH = 28
SPREADSHEET_DAYS = (
    "If they are a spreadsheet's day numbers, convert them with "
    "pd.to_datetime(numbers, unit='D', origin='1899-12-30')"
)


def frequency_from(freq: Any) -> float:
    """Observations a year."""
    if isinstance(freq, str):
        word = freq.strip().upper()
        for code, aliases in _ALIASES.items():
            if word == code or word in aliases.split():
                return FREQUENCIES[code]
    elif isinstance(freq, Real) and not isinstance(freq, bool) and 1e-9 < float(freq) < 1e15:
        return float(freq)
    raise OptionError(
        f"freq must be 'Y', 'Q', 'M', 'W', 'D', 'B' or the observations a year, not {freq!r}."
    )


def business_days(days: Ints) -> Ints:
    """Weekdays since 1970. A weekend day counts as the Monday after it."""
    week, weekday = np.divmod(days + _TO_MONDAY, 7)
    return 5 * week + np.minimum(weekday, 5)


class Calendar(NamedTuple):
    """Row 0 starts at `origin` on the `scale`, and each row is `step` long."""

    scale: str
    origin: Any
    step: Any
    per_year: float | None

    def rows_of(self, stamps: Any) -> Ints:
        if self.scale == MONTH:
            return (stamps.months - self.origin) // self.step
        if self.scale in (DECIMAL, STEP) and not isinstance(self.step, int):
            return np.round((stamps.numbers - self.origin) / self.step).astype(np.int64)
        if self.scale == STEP:
            return ((stamps.numbers - self.origin) // self.step).astype(np.int64)
        if self.scale == BUSINESS:
            return business_days(stamps.days) - self.origin
        return ((stamps.ticks if self.scale == TICK else stamps.days) - self.origin) // self.step

    @property
    def period(self) -> int:
        """The length of a yearly pattern, in rows."""
        return max(1, round(self.per_year or 1))


def _monthly(first: int, step: int) -> Calendar:
    return Calendar(MONTH, first - first % math.gcd(step, 12), step, 12 / step)


def _mode(gaps: Array) -> Any:
    sizes, counts = np.unique(gaps, return_counts=True)
    return sizes[counts.argmax()]


def _is_regular(rows: Ints) -> bool:
    gaps = np.diff(rows)
    return bool(gaps.min() > 0 and (gaps == 1).mean() >= _REGULAR_SHARE)


def _by_months(months: Ints, length: int) -> Calendar | None:
    """For sorted months. `length` is the span that each label names, if it names one."""
    gaps = months[1:] - months[:-1]
    if not gaps.size:
        return _monthly(int(months[0]), length) if length else None
    least, most = int(gaps.min()), int(gaps.max())
    if least == 0:
        return None
    # Two years that are far apart do not make a frequency of their own.
    if least == most and (gaps.size > 1 or not length):
        return _monthly(int(months[0]), least)
    common = int(np.gcd.reduce(gaps))
    steps = {common, *((length,) if length > 1 else (step for step in (12, 3) if step > common))}
    for step in sorted(steps, reverse=True):
        calendar = _monthly(int(months[0]), step)
        rows = (months - calendar.origin) // step
        if step == length or (_is_regular(rows) and gaps.size > 1 and _mode(np.diff(rows)) == 1):
            return calendar
    return _monthly(int(months[0]), 1) if length == 1 and gaps.size == 1 else None


def _by_days(days: Ints, days_in_year: float, has_weekdays: bool) -> Calendar | None:
    gaps = np.diff(days)
    if gaps.min() == 0:
        return None
    first, usual = int(days[0]), int(gaps[0] if gaps.min() == gaps.max() else _mode(gaps))
    if has_weekdays and usual in (1, 3) and gaps.max() > 1 and ((days + _TO_MONDAY) % 7 < 5).all():
        rows = business_days(days)
        if _is_regular(rows):
            return Calendar(BUSINESS, int(rows[0]), 1, FREQUENCIES["B"])
    if not (gaps % usual).any() and _is_regular(days // usual):
        return Calendar(DAILY, first - usual // 2, usual, days_in_year / usual)
    if 5 <= np.median(gaps) <= 9:
        # Holidays move a weekly stamp by a day or two; other data fall anywhere from Monday on.
        for start in (int(_mode(days % 7)) - 3, -_TO_MONDAY, -_TO_MONDAY - 1):
            if _is_regular((days - start) // 7):
                return Calendar(DAILY, first - (first - start) % 7, 7, days_in_year / 7)
    return None


def _by_moments(stamps: Moments, order: Any) -> Calendar | None:
    ticks = stamps.ticks[order]
    gaps = ticks[1:] - ticks[:-1]
    if not gaps.size:
        return None
    least = int(gaps.min())
    is_even = least == gaps.max()
    if not is_even or least >= 27 * DAY:
        # Four weeks or more between most dates may be months, unless the steps are all alike.
        is_in_weeks = is_even and gaps.size > 2 and least % (7 * DAY) == 0 and least < 80 * DAY
        may_be_months = ticks[-1] - ticks[0] >= 14 * DAY * gaps.size and not is_in_weeks
        if may_be_months and (calendar := _by_months(stamps.months[order], 0)):
            return calendar
    if not is_even or least >= DAY:
        has_weekdays = not isinstance(stamps, ModelMoments)
        if calendar := _by_days(stamps.days[order], stamps.days_in_year, has_weekdays):
            return calendar
    step = least if is_even else int(_mode(gaps))
    if is_even or (not (gaps % step).any() and _is_regular(ticks // step)):
        return (
            Calendar(TICK, int(ticks[0]), step, stamps.days_in_year * DAY / step) if step else None
        )
    return None


def _by_numbers(stamps: Numbers, order: Any) -> Calendar | None:
    numbers = stamps.numbers[order]
    gaps = np.diff(numbers)
    if numbers.dtype.kind == "i":
        step = int(np.gcd.reduce(gaps)) if gaps.size > 1 else 1
        if step > 1 and not _is_regular(numbers // step):
            step = 1
        if gaps.size > 1 and gaps.min() >= _SHORTEST_MONTH * step:
            raise DateError(
                f"The times {numbers[0]}, {numbers[1]}, {numbers[2]}, ... count periods, so nearly "
                f"every period would be a hole. {SPREADSHEET_DAYS}; if the holes are meant, add "
                "them as rows of NaN."
            )
        return Calendar(STEP, int(numbers[0]), step, None)
    if not gaps.size:
        return None if stamps.are_years else Calendar(STEP, numbers[0], 1.0, None)
    usual = np.quantile(gaps, _REGULAR_SHARE / 2, method="lower")
    if stamps.are_years and usual > 0.07:
        return _by_months(stamps.months[order], 0)
    counts = np.round(gaps / gaps[gaps < 1.6 * usual].mean())
    size = float((numbers[-1] - numbers[0]) / counts.sum())
    rows = np.concatenate([[0], counts.cumsum()])
    if np.abs((numbers - numbers[0]) / size - rows).max() > 0.3 or not _is_regular(rows):
        return None
    if not stamps.are_years:
        return Calendar(STEP, numbers[0], size, None)
    known = [f for f in (24.0, FREQUENCIES["W"], _YEAR) if abs(f * size - 1) < 0.01]
    return Calendar(DECIMAL, numbers[0], size, known[0] if known else 1 / size)


def _imposed(stamps: Any, order: Any, per_year: float) -> Calendar | None:
    """The calendar of a frequency that the user names, for dates too sparse to show it."""
    if per_year <= 12 and (12 / per_year).is_integer():
        return _monthly(int(stamps.months[order][0]), int(12 / per_year))
    if isinstance(stamps, Numbers):
        return Calendar(DECIMAL, stamps.numbers[order][0], 1 / per_year, per_year)
    if not isinstance(stamps, Moments):
        return None
    days = stamps.days[order]
    first = int(days[0])
    for code, calendar in (
        ("D", Calendar(DAILY, first, 1, per_year)),
        ("W", Calendar(DAILY, first - (first + _TO_MONDAY) % 7, 7, per_year)),
        ("B", Calendar(BUSINESS, int(business_days(days[:1])[0]), 1, per_year)),
    ):
        if abs(per_year / FREQUENCIES[code] - 1) < _SAME_FREQUENCY:
            return calendar
    step = max(1, round(stamps.days_in_year * DAY / per_year))
    return Calendar(TICK, int(stamps.ticks[order][0]) - step // 2, step, per_year)


def evenly_monthly(stamps: Stamps) -> Calendar | None:
    """The usual case, found cheaply: every label is the same number of months after the last."""
    if stamps.readable is not None or not isinstance(stamps, Months | Moments):
        return None
    if isinstance(stamps, Moments):
        ticks = stamps.ticks
        if int(ticks[-1]) - int(ticks[0]) <= 28 * DAY * (len(ticks) - 1):
            return None
    months = stamps.months
    step = int(months[1] - months[0]) if len(months) > 3 else 0
    if step <= 0 or np.count_nonzero(months[1:] - months[:-1] - step):
        return None
    return _monthly(int(months[0]), step)


def sort_key(stamps: Any) -> Array:
    if isinstance(stamps, Moments):
        return stamps.ticks
    return stamps.months if isinstance(stamps, Months) else stamps.numbers


def infer(stamps: Any, order: Any, per_year: float | None, label: Callable[[int], str]) -> Calendar:
    """The calendar of the distinct dates `stamps[order]`, which ascend. `label` names the i-th."""
    if isinstance(stamps, Months):
        calendar = _by_months(stamps.months[order], stamps.length)
    elif isinstance(stamps, Moments):
        calendar = _by_moments(stamps, order)
    else:
        calendar = _by_numbers(stamps, order)
    is_dated = not isinstance(stamps, Numbers) or stamps.are_years
    count = len(sort_key(stamps)[order])
    if per_year is not None and calendar is not None:
        found = calendar.per_year
        if found is None or abs(per_year / found - 1) < _SAME_FREQUENCY:
            return calendar._replace(per_year=per_year)
        if count > 4 and not (calendar.scale == BUSINESS and per_year == _YEAR):
            raise OptionError(
                f"freq= says {per_year:g} observations a year, but the dates say {found:g} "
                f"({label(0)}, {label(1)}, ...). Leave freq out, or resample the data."
            )
    if per_year is not None and is_dated and (imposed := _imposed(stamps, order, per_year)):
        return imposed
    if calendar is not None:
        return calendar
    if count == 1:
        return _monthly(int(stamps.months[order][0]), 1)._replace(per_year=None)
    place = _first_irregular(stamps, order)
    raise DateError(
        f"The dates are irregular: {label(place)}, after {label(place - 1)}, is off the spacing "
        "of the others. Correct or drop it, resample the data, or, if most periods are absent, "
        "name the frequency with freq=."
    )


def _first_irregular(stamps: Stamps, order: Any) -> int:
    gaps = np.diff(sort_key(stamps)[order]).astype(float)
    usual = np.quantile(gaps, 0.5, method="lower")
    multiples = np.round(gaps / usual)
    tolerance = 0.11 if usual > 27 * DAY else 1e-3
    off = (multiples == 0) | (np.abs(gaps / usual - multiples) > tolerance)
    return 1 + int((off if off.any() else multiples != 1).argmax())
