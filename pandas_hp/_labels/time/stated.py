"""The calendar that the user or pandas states, checked against the dates."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pandas as pd

from pandas_hp import _limits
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
)
from pandas_hp._labels.time.frequency import (
    BUSINESS_DAILY,
    WEEKLY,
    YEAR,
    Frequency,
    looks_like_lambda,
    months_in,
    per_year_of,
)
from pandas_hp._labels.time.inference import (
    FEW,
    agree,
    centred,
    from_first,
    infer_calendar,
    monthly,
)
from pandas_hp._labels.time.stamps import DAY, Elapsed, Moments, Numbers, Stamps
from pandas_hp.errors import DateError, LimitError, OptionError

DAY_NUMBERS = (
    " Numbers that count days become dates with pd.to_datetime(numbers, unit='D', origin=...); "
    "for a spreadsheet's, origin='1899-12-30'."
)


def calendar_of(
    dates: Stamps, per_year: float | None, offset: pd.DateOffset | None, label: Callable[[int], str]
) -> Calendar:
    """`per_year` is the option ``freq``, `offset` the index's own; `label` names a date."""
    found = (offset and of_offset(offset, dates, True)) or infer_calendar(dates, per_year)
    if per_year is not None:
        named = (
            of_offset(per_year.offset, dates, False) if isinstance(per_year, Frequency) else None
        )
        if found and (found.per_year is None or agree(per_year, found.per_year)):
            # "16D" only approximates composites, and "30D" months, so the dates decide.
            is_rough = isinstance(found, Restarting | Monthly) and isinstance(named, Daily)
            return found if is_rough else replace(named or found, per_year=float(per_year))
        if found and not isinstance(named, ByOffset) and _rules_out(found, dates, per_year):
            cure = "Leave freq out, or resample the data"
            raise OptionError(
                f"freq= says {per_year:g} observations a year, but the dates say "
                f"{found.per_year:g} ({label(0)}, {label(1)}, ...). "
                f"{'Pass a lambda as lamb=' if looks_like_lambda(per_year) else cure}."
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
    if len(dates.key) <= FEW:
        return False
    if per_year < (found.per_year or 0) or looks_like_lambda(per_year):
        return True
    if isinstance(found, Business | Restarting | ByOffset):
        return False
    if isinstance(found, Ticking):
        return found.step < DAY
    # Days that only happen to fall one in each week or month may well be sparse days.
    if type(dates) is Moments and isinstance(found, Monthly):
        return bool(dates.side_of_month() or np.ptp(days_into(dates.days, "M")[1]) <= 2)
    return not isinstance(found, Daily) or not (np.diff(dates.days) % found.step).any()


def of_offset(offset: pd.DateOffset, dates: Stamps, is_complete: bool) -> Calendar | None:
    """The calendar that pandas means by `offset`; None if the dates must decide it.

    `is_complete` says that the dates are all of the offset's steps from the first to the last.
    """
    if type(dates) is not Moments or dates.span > DAY:
        return None
    per_year, ends = per_year_of(offset), type(offset).__name__.endswith("End")
    if step := months_in(offset):
        first = int(dates.wall[0].astype("M8[M]").view(np.int64))
        unit, month = math.gcd(step, 12), getattr(offset, "month", first % 12 + 1)
        start = getattr(offset, "startingMonth", month) - (0 if ends else 1)
        lead = (first - start) % unit
        # First and last days need no offset to find them, and so reach past the year 9999.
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
        return from_first(Business(per_year), dates)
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
    return from_first(ByOffset(per_year, offset=offset, known=ticks, ends=ends), dates)


def _imposed(dates: Stamps, per_year: float) -> Calendar | None:
    """The calendar of a frequency that the user names, for dates too sparse to show it."""
    if per_year <= 12 and (12 / per_year).is_integer():
        return monthly(dates, int(12 / per_year))
    if isinstance(dates, Numbers):
        return centred(per_year, dates.numbers[0], 1 / per_year)
    if not isinstance(dates, Moments):
        return None
    first = int(dates.days[0])
    if agree(per_year, YEAR):
        return Daily(per_year, first)
    if agree(per_year, WEEKLY):
        return Daily(per_year, first - (first + TO_MONDAY) % 7, 7, 3)
    if agree(per_year, BUSINESS_DAILY):
        return from_first(Business(per_year), dates)
    step = max(1, round(dates.days_in_year * DAY / per_year))
    return Ticking(per_year, int(dates.ticks[0]) - step // 2, step, step // 2)


def _first_irregular(dates: Stamps) -> int:
    gaps = np.diff(dates.key).astype(float)
    usual = np.quantile(gaps, 0.5, method="lower")
    multiples = np.round(gaps / usual)
    tolerance = 0.11 if usual > 27 * DAY else 1e-3
    off = (multiples == 0) | (np.abs(gaps / usual - multiples) > tolerance)
    return 1 + int((off if off.any() else multiples != 1).argmax())
