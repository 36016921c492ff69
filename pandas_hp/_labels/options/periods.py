"""Lengths of time in options, as numbers of observations."""

import re

from pandas_hp._checks import as_number
from pandas_hp._labels.containers.panel import Panel
from pandas_hp._labels.time.calendar import BUSINESS, SPREADSHEET_DAYS
from pandas_hp.errors import OptionError

_DAYS = 365.25
_YEARS_IN = {
    "year": 1.0,
    "quarter": 1 / 4,
    "month": 1 / 12,
    "week": 7 / _DAYS,
    "day": 1 / _DAYS,
    "hour": 1 / _DAYS / 24,
}


def frequency_of(panel: Panel, needed_for: str, or_else: str = "") -> float:
    per_year = panel.axis.calendar.per_year
    if per_year is None:
        labels = panel.axis.labels
        example = f" (the first label is {labels[:1].tolist()[0]!r})" if len(labels) else ""
        # Spreadsheets number the years 1927 to 2119 so.
        are_days = labels.dtype.kind in "iuf" and 10_000 < labels.min() < labels.max() < 80_000
        hint = f" {SPREADSHEET_DAYS}." if are_days else ""
        raise OptionError(
            f"{needed_for} depends on the frequency, which the data do not show{example}. Give "
            f"them dates, or pass freq= ('Y', 'Q', 'M', ...){or_else}.{hint}"
        )
    return per_year


def period_of(panel: Panel, cutoff: object, option: str) -> float:
    """A period such as "8 years", or a number, in observations."""
    period = cutoff
    if isinstance(cutoff, str):
        match = re.fullmatch(r"\s*(\d+\.?\d*|\.\d+)\s*([a-z]+?)s?\s*", cutoff.lower())
        units = [
            unit for unit in _YEARS_IN if match and (unit.startswith(match[2]) or match[2] == "yr")
        ]
        if not match or not units:
            raise OptionError(
                f"{option} must be a number of observations or a period like '8 years' or "
                f"'120 months', not {cutoff!r}."
            )
        per_year, years = frequency_of(panel, f"{option}={cutoff!r}"), _YEARS_IN[units[0]]
        if (
            years < 1 / 12
            and panel.axis.stamps is not None
            and panel.axis.calendar.scale != BUSINESS
        ):
            years *= _DAYS / panel.axis.stamps.days_in_year
        period = float(match[1]) * years * per_year
    if not as_number(period) >= 2:
        raise OptionError(f"{option} must be at least two observations long, not {cutoff!r}.")
    return as_number(period)
