"""Choosing the calendar: from ``freq`` or the index's own offset, else from the dates' spacing.

All the dates passed to these functions are distinct, and ascend.
"""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pandas as pd

from pandas_hp import _limits
from pandas_hp._labels.time import frequency
from pandas_hp._labels.time.calendar import (
    TO_MONDAY,
    Business,
    ByOffset,
    Calendar,
    Daily,
    Monthly,
    Restarting,
    Ticking,
    days_into,
    ordinary_days,
)
from pandas_hp._labels.time.frequency import BUSINESS_DAILY, WEEKLY, YEAR, Frequency
from pandas_hp._labels.time.stamps import DAY, Elapsed, Moments, Months, Numbers, Stamps
from pandas_hp._typing import Array
from pandas_hp.errors import DateError, LimitError, OptionError

# Dates count as regular if this share of them is one period after the one before.
_REGULAR_SHARE = 0.4
# freq=52 or 252 refines weekly or business dates; more than this contradicts them.
_SAME_FREQUENCY = 0.05
_SHORTEST_MONTH, _LAST_DAY = 28, 30
# This many dates, or fewer, can neither show a calendar that restarts nor contradict ``freq``.
_FEW = 4
# Rounding moves a decimal year by less than this share of a period.
_DRIFT = 0.25
# Numbers that only may be decimal years must show one of these frequencies.
_USUAL_FREQUENCIES = 4, 13, 23, 24, 26, 36, 46, 52, 73, 360, 365
DAY_NUMBERS = (
    " Numbers that count days become dates with pd.to_datetime(numbers, unit='D', origin=...); "
    "for a spreadsheet's, origin='1899-12-30'."
)


def calendar_of(
    dates: Stamps, per_year: float | None, offset: pd.DateOffset | None, label: Callable[[int], str]
) -> Calendar:
    """`per_year` is the option ``freq``, `offset` is ``index.freq``; `label(i)` shows date i."""
    found = (offset and of_offset(offset, dates, True)) or _infer_calendar(dates, per_year)
    if per_year is not None:
        given = per_year.offset if isinstance(per_year, Frequency) else None
        named = given and of_offset(given, dates, is_complete=False)
        if found and (found.per_year is None or _agree(per_year, found.per_year)):
            # "16D" only approximates composites, and "30D" months, so the dates decide.
            is_rough = isinstance(found, Restarting | Monthly) and isinstance(named, Daily)
            return found if is_rough else replace(named or found, per_year=float(per_year))
        if found and not isinstance(named, ByOffset) and _rules_out(found, dates, per_year):
            cure = "Leave freq out, or resample the data"
            raise OptionError(
                f"freq= says {per_year:g} observations a year, but the dates say "
                f"{found.per_year:g} ({label(0)}, {label(1)}, ...). "
                f"{'Pass a lambda as lamb=' if frequency.looks_like_lambda(per_year) else cure}."
            )
        found = named or (_imposed(dates, float(per_year)) if dates.is_dated else None) or found
    if found:
        return found
    if len(dates.key) == 1:
        return Monthly(None, int(dates.months[0]))
    place = _first_irregular(dates)
    if dates.is_dated:
        ending = ", or name the frequency with freq= if most periods are absent."
    else:
        ending = "." if isinstance(dates, Elapsed) else f".{DAY_NUMBERS}"
    raise DateError(
        f"The {'dates' if dates.is_dated else 'times'} are irregular: {label(place)}, after "
        f"{label(place - 1)}, is off the spacing of the others. Pass uneven=True to take them as "
        f"they are. Otherwise correct or drop it, or resample the data{ending}"
    )


def _rules_out(found: Calendar, dates: Stamps, per_year: float) -> bool:
    """Whether the dates leave no doubt that they are not of the frequency `per_year`."""
    if len(dates.key) <= _FEW:
        return False
    if per_year < (found.per_year or 0) or frequency.looks_like_lambda(per_year):
        return True
    if isinstance(found, Business | Restarting | ByOffset):
        return False
    if isinstance(found, Ticking):
        return found.step < DAY
    # Scattered days may fall one in each week or month by chance. Fixed days of it do not.
    if type(dates) is Moments and isinstance(found, Monthly):
        return bool(dates.side_of_month() or np.ptp(days_into(dates.days, "M")[1]) <= 2)
    return not isinstance(found, Daily) or not (np.diff(dates.days) % found.step).any()


def of_offset(offset: pd.DateOffset, dates: Stamps, is_complete: bool) -> Calendar | None:
    """The calendar that pandas means by `offset`; None if the dates must decide it.

    `is_complete` says that the dates are all of the offset's steps from the first to the last.
    """
    if type(dates) is not Moments or dates.span > DAY:
        return None
    per_year, ends = frequency.per_year_of(offset), type(offset).__name__.endswith("End")
    if step := frequency.months_in(offset):
        first = int(dates.wall[0].astype("M8[M]").view(np.int64))
        unit, month = math.gcd(step, 12), getattr(offset, "month", first % 12 + 1)
        start = getattr(offset, "startingMonth", month) - (0 if ends else 1)
        lead = (first - start) % unit
        # Plain first and last days are found without the offset, which stops at the year 9999.
        is_plain = type(offset).__name__.startswith(("Month", "Quarter", "Half", "Year"))
        return Monthly(per_year, first - lead, step, lead, None if is_plain else offset)
    if isinstance(offset, pd.offsets.Week) and offset.weekday is not None:
        first, step = int(dates.days[0]), 7 * offset.n
        lead = step - 1 - (offset.weekday - first - TO_MONDAY) % 7
        return Daily(per_year, first - lead, step, lead)
    if isinstance(offset, pd.offsets.Tick | pd.offsets.Day):
        days, rest = divmod(offset.nanos, 1000 * DAY)
        if not rest and (isinstance(offset, pd.offsets.Day) or not dates.is_zoned):
            return Daily(per_year, int(dates.days[0]), days)
        return Ticking(per_year, int(dates.ticks[0]), max(offset.nanos // 1000, 1))
    if type(offset) is pd.offsets.BusinessDay and offset.n == 1:
        return _from_first(Business(per_year), dates)
    is_relative = type(offset) is pd.DateOffset
    if type(offset) is pd.offsets.Week or (is_relative and len(offset.kwds) < 2):
        return None
    first, last = map(pd.Timestamp, dates.wall[[0, -1]])
    if (last.year - first.year) * per_year > _limits.ABSENT_DATES + 100 * len(dates.wall):
        raise LimitError(f"freq={offset.freqstr!r} would leave too many holes in these dates.")
    known = dates.wall
    if not is_complete:
        known = pd.date_range(offset.rollback(first), offset.rollforward(last), freq=offset).values
    ends = not (
        is_relative or isinstance(offset, pd.offsets.BusinessHour | pd.offsets.SemiMonthBegin)
    )
    ticks = known.astype("M8[us]").view(np.int64)
    return _from_first(ByOffset(per_year, offset=offset, known=ticks, ends=ends), dates)


def _imposed(dates: Stamps, per_year: float) -> Calendar | None:
    """The calendar of a frequency that the user names, for dates too sparse to show it."""
    if per_year <= 12 and (12 / per_year).is_integer():
        return monthly(dates, int(12 / per_year))
    if isinstance(dates, Numbers):
        return _centred(per_year, dates.numbers[0], 1 / per_year)
    if not isinstance(dates, Moments):
        return None
    first = int(dates.days[0])
    if _agree(per_year, YEAR):
        return Daily(per_year, first)
    if _agree(per_year, WEEKLY):
        return Daily(per_year, first - (first + TO_MONDAY) % 7, 7, 3)
    if _agree(per_year, BUSINESS_DAILY):
        return _from_first(Business(per_year), dates)
    step = max(1, round(dates.days_in_year * DAY / per_year))
    return Ticking(per_year, int(dates.ticks[0]) - step // 2, step, step // 2)


def _first_irregular(dates: Stamps) -> int:
    """The place of the first date that is no whole number of usual steps after the last."""
    gaps = np.diff(dates.key).astype(float)
    usual = np.quantile(gaps, 0.5, method="lower")
    multiples = np.round(gaps / usual)
    tolerance = 0.11 if usual > 27 * DAY else 1e-3  # months differ in length
    off = (multiples == 0) | (np.abs(gaps / usual - multiples) > tolerance)
    return 1 + int((off if off.any() else multiples != 1).argmax())


def _agree(per_year: float, other: float) -> bool:
    """Whether two frequencies are the same, give or take holidays and leap years."""
    return abs(per_year / other - 1) < _SAME_FREQUENCY


def _infer_calendar(dates: Stamps, per_year: float | None) -> Calendar | None:
    """The calendar that the spacing shows; None if it is irregular. `per_year` is a hint."""
    if isinstance(dates, Months):
        return _by_months(dates)
    return _by_moments(dates, per_year) if isinstance(dates, Moments) else _by_numbers(dates)


def _mode(gaps: Array) -> int:
    sizes, counts = np.unique(gaps, return_counts=True)
    return int(sizes[counts.argmax()])


def _is_regular(rows: Array) -> bool:
    gaps = np.diff(rows)
    return bool(gaps.min() > 0 and (gaps == 1).mean() >= _REGULAR_SHARE)


def monthly(dates: Stamps, step: int) -> Monthly:
    """Periods of `step` months. They follow the calendar year, unless the dates say otherwise."""
    months, unit = dates.months, math.gcd(step, 12)
    first = int(months[0])
    lead = first % unit
    if dates.length == step:
        return Monthly(12 / step, first, step, step // 2)
    if isinstance(dates, Months):
        lead = (first - (dates.shift or 0)) % unit
    elif unit > 1 and not _fits_year(dates, lead, unit) and not ((months - first) % unit).any():
        lead = {-1: 0, 0: lead, 1: unit - 1}[dates.side_of_month()]
    return Monthly(12 / step, first - lead, step, lead)


def _fits_year(dates: Stamps, lead: int, unit: int) -> bool:
    """Whether the first date is early in a calendar period's first month, or late in its last."""
    if type(dates) is not Moments:
        return False
    day = getattr(dates.wall[:1].astype("M8[D]").item(), "day", 15)
    return lead == 0 if day < 15 else lead == unit - 1 and day > 15


def evenly_monthly(stamps: Stamps) -> Calendar | None:
    """The calendar if each date is the same number of months after the one before; else None."""
    if stamps.readable is not None or isinstance(stamps, Numbers):
        return None
    if isinstance(stamps, Moments):
        ticks = stamps.ticks
        if int(ticks[-1]) - int(ticks[0]) <= _SHORTEST_MONTH * DAY * (len(ticks) - 1):
            return None
    months = stamps.months
    step = int(months[1] - months[0]) if len(months) > 3 else 0
    if step <= 0 or np.count_nonzero(months[1:] - months[:-1] - step):
        return None
    return monthly(stamps, step)


def _by_months(dates: Stamps) -> Calendar | None:
    """Months, quarters, years or their multiples, with the longest step that fits the dates."""
    length, gaps = dates.length, np.diff(dates.months)
    if not gaps.size:
        return monthly(dates, length) if length else None
    least, most = int(gaps.min()), int(gaps.max())
    if least == 0:
        return None
    # The distance between only two years or quarters is not taken as their frequency.
    if least == most and (gaps.size > 1 or not length):
        return monthly(dates, least)
    common = int(np.gcd.reduce(gaps))
    steps = {common, *((length,) if length > 1 else (step for step in (12, 3) if step > common))}
    for step in sorted(steps, reverse=True):
        calendar = monthly(dates, step)
        rows = calendar.rows_of(dates)
        if step == length or (_is_regular(rows) and gaps.size > 1 and _mode(np.diff(rows)) == 1):
            return calendar
    return monthly(dates, 1) if length == 1 and gaps.size == 1 else None


def _by_moments(dates: Moments, per_year: float | None) -> Calendar | None:
    """Try calendars of months, then of days, then of shorter steps."""
    ticks = dates.ticks
    gaps = ticks[1:] - ticks[:-1]
    if not gaps.size:
        return None
    least = int(gaps.min())
    is_even = least == gaps.max()
    if not is_even or least >= 27 * DAY:
        # Four weeks or more between most dates may be months, unless the steps are all alike.
        is_in_weeks = is_even and gaps.size > 2 and least % (7 * DAY) == 0 and least < 80 * DAY
        may_be_months = ticks[-1] - ticks[0] >= 14 * DAY * gaps.size and not is_in_weeks
        calendar = _by_months(dates) if may_be_months else None
        if calendar and not (is_even and calendar.rows_of(dates)[-1] > gaps.size):
            return calendar
    # Steps of 36 hours also fall on distinct days, but are not days with holes.
    is_exact = least % DAY and not (gaps % least).any() and _is_regular(ticks // least)
    if not is_exact and (calendar := _by_days(dates, per_year)):
        return calendar
    step = least if is_even else _mode(gaps)
    if is_even or (not (gaps % step).any() and _is_regular(ticks // step)):
        return Ticking(dates.days_in_year * DAY / step, int(ticks[0]), step)
    return None


def _from_first(calendar: Calendar, dates: Stamps) -> Calendar:
    """The calendar with its row 0 at the first date."""
    return calendar.starting_at(int(calendar.rows_at(calendar.position(dates)[:1])[0]))


def _by_days(dates: Moments, per_year: float | None) -> Calendar | None:
    """Try business days, then a fixed number of days, then periods that restart, then weeks."""
    days, is_real = dates.days, type(dates) is Moments
    gaps = np.diff(days)
    least, most = int(gaps.min()), int(gaps.max())
    if least == 0:
        return None
    first, usual = int(days[0]), least if least == most else _mode(gaps)
    if is_real and usual in (1, 3) and most > 1 and ((days + TO_MONDAY) % 7 < 5).all():
        calendar = _from_first(Business(BUSINESS_DAILY), dates)
        if _is_regular(calendar.rows_of(dates)):
            return calendar
    if least == most or (not (gaps % usual).any() and _is_regular(days // usual)):
        return Daily(dates.days_in_year / usual, first - usual // 2, usual, usual // 2)
    for calendar in _restarting(dates, usual, per_year) if len(days) > _FEW else ():
        calendar = _from_first(calendar, dates)
        if _is_regular(calendar.rows_of(dates)) or _agree(per_year or 0, calendar.period):
            return calendar
    has_other_step = usual != 7 and len(days) > 2 * _FEW and (gaps == usual).mean() > 0.6
    if 5 <= np.median(gaps) <= 9 and not has_other_step:
        # Try weeks centred on the usual weekday (holidays move it), then from Monday or Sunday.
        for start in (_mode(days % 7) - 3, -TO_MONDAY, -TO_MONDAY - 1):
            if _is_regular((days - start) // 7):
                return Daily(dates.days_in_year / 7, first - (first - start) % 7, 7, 3)
    return None


def _restarting(dates: Stamps, usual: int, per_year: float | None) -> list[Calendar]:
    """The calendars on which every date is one of the same few days of its month or year."""
    found: list[Calendar] = []
    days = ordinary_days(dates, "M")
    into = days_into(days, "M")[1]
    is_last = days_into(days + 1, "M")[1] == 0
    marks = np.unique(np.where(is_last, _LAST_DAY, into))
    lengths = np.diff(marks, append=marks[0] + YEAR / 12)
    if 1 < len(marks) <= min(6, len(days) - 2) and lengths.max() < 1.6 * lengths.min():
        starts = np.append(0, marks[:-1] + 1) if is_last.any() else marks - marks[0]
        found.append(Restarting(12.0 * len(marks), 0, 1, 0, "M", tuple(starts), tuple(marks)))
    days, days_in_year = ordinary_days(dates, "Y"), int(dates.days_in_year)
    for step in {usual, round(YEAR / (per_year or 1))} & set(range(2, _SHORTEST_MONTH)):
        for skips_leap_day in (False, True):
            into = days_into(days, "Y", skips_leap_day)[1]
            phase = int(into[0] % step)
            if (into % step != phase).any() or into.max() > 364:
                continue
            marks = np.arange(phase, days_in_year, step)
            # A short last period of the year that never has a date joins the one before it.
            if 2 * (days_in_year - marks[-1] + phase) <= step and marks[-1] > into.max():
                marks = marks[:-1]
            # MODIS Aqua periods start half a step after Terra's. Other labels lie inside a period.
            starts = marks if 2 * phase == step and step > 8 else marks - phase
            days_of_year = tuple(starts), tuple(marks)
            found.append(Restarting(1.0 * len(marks), 0, 1, 0, "Y", *days_of_year, skips_leap_day))
    return found


def _by_numbers(dates: Stamps) -> Calendar | None:
    """Integers step by their common divisor. Floats may be rounded, so step by their mean gap."""
    numbers = dates.numbers
    gaps = np.diff(numbers)
    if numbers.dtype.kind == "i":
        is_elapsed = isinstance(dates, Elapsed)
        step = int(np.gcd.reduce(gaps)) if gaps.size > (0 if is_elapsed else 1) else 1
        if step > 1 and not _is_regular(numbers // step):
            step = 1
        # Numbers so far apart are in a finer unit than the periods, such as days for monthly data.
        is_sparse = gaps.size > 1 and gaps.min() >= _SHORTEST_MONTH * step
        return None if is_sparse else Calendar(None, int(numbers[0]), step)
    if not gaps.size:
        return None if dates.is_dated else _centred(None, numbers[0], 1.0)
    usual = np.quantile(gaps, _REGULAR_SHARE / 2, method="lower")
    if dates.is_dated and usual > 0.07:
        calendar = _by_months(dates)
        # Even steps of another length, and numbers that may not be years, must fit months closely.
        is_even = np.ptp(gaps) < 1e-3 * usual
        if calendar and (is_even or dates.is_guess):
            drift = np.ptp(12 * numbers / calendar.step - calendar.rows_of(dates))
            calendar = calendar if drift < _DRIFT else None
        if calendar:
            return calendar
    counts = np.round(gaps / gaps[gaps < 1.6 * usual].mean())
    size = float((numbers[-1] - numbers[0]) / counts.sum())
    rows = np.concatenate([[0], counts.cumsum()])
    if np.abs((numbers - numbers[0]) / size - rows).max() > 0.3 or not _is_regular(rows):
        return None
    if not dates.is_dated:
        return _centred(None, numbers[0], size)
    known = [f for f in (24.0, WEEKLY, YEAR) if abs(f * size - 1) < 0.01]
    if dates.is_guess and not known and all(abs(f * size - 1) > 0.01 for f in _USUAL_FREQUENCIES):
        return None
    return _centred(known[0] if known else 1 / size, numbers[0], size)


def _centred(per_year: float | None, first: float, step: float) -> Calendar:
    """A calendar of numbers, each in the middle of its period."""
    return Calendar(per_year, first - step / 2, step, step / 2)
