"""Dates that are split over several columns or index levels, such as a year and a month."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from pandas_hp._labels.time import names
from pandas_hp._labels.time.frequency import months_in
from pandas_hp._labels.time.reading import WHOLE_YEARS, read_stamps
from pandas_hp._labels.time.stamps import Moments
from pandas_hp._labels.time.text_dates import month_names_like
from pandas_hp._typing import Floats, Ints
from pandas_hp.errors import DateError

_LARGEST = {
    "year": 9999,
    "half": 2,
    "quarter": 4,
    "month": 12,
    "week": 53,
    "day of year": 366,
    "day": 31,
    "hour": 24,
    "minute": 59,
    "second": 59,
}
_SAMPLE = 8
_SECONDS_IN = {"hour": 3600, "minute": 60, "second": 1}
_MONTHS_IN = {"half": 6, "quarter": 3, "month": 1}
_LETTERS = {"y": "year", "h": "half", "s": "half", "q": "quarter", "m": "month", "w": "week"}
_CODE = re.compile(r"\s*([^\W\d]*)[\s.]*(\d{1,4})(?:\.0)?\s*(q?)\s*", re.IGNORECASE)
_CLOCK = re.compile(r"(?:0 days )?\d\d?:\d\d(?::\d\d)?")
_PART_WORDS = {"season", "dekad", "pentad", "term"}
_SEASONS = {"djf", "mam", "jja", "son", "winter", "spring", "summer", "autumn", "fall"}
ROMANS = {"I": 1, "II": 2, "III": 3, "IV": 4}
_DAYS = [{"year", "month", "day"}, {"year", "day of year"}, {"date"}]
_PERIODS = [{"year"}, *({"year", role} for role in ("week", *_MONTHS_IN))]


def _read_item(item: object) -> tuple[str | None, float]:
    """The part of a date that a value such as 'Mar' or 'Q1' says it is, and its number."""
    text = str(item)
    if code := _CODE.fullmatch(text):
        word = (code[1] or code[3]).lower()
        role = _LETTERS.get(word) or names.part_named(word)
        return role, float(code[2]) if role or word in ("", "t", "k") else np.nan
    if month := names.month_number(text):
        return "month", month
    return None, ROMANS.get(text.strip(), np.nan)


def _read(part: pd.Index) -> tuple[str | None, Floats]:
    """Which part of a date this is (its role), if its values or name tell, and its numbers."""
    codes, values = pd.factorize(part)
    items: list[tuple[str | None, float]] = []
    numbers = np.full(len(values) + 1, np.nan)
    if values.dtype.kind in "iuf":
        given = values.to_numpy(np.float64)
        numbers[:-1] = np.where(np.isfinite(given) & (given == given.round()), given, np.nan)
    elif not isinstance(values, pd.DatetimeIndex) and not all(
        np.isnan(_read_item(value)[1]) for value in values[:_SAMPLE]
    ):
        items = [_read_item(value) for value in values[: _LARGEST["year"]]]
        numbers[: len(items)] = [number for _, number in items]
    known = numbers[~np.isnan(numbers)]
    if 2 * len(known) <= len(values):
        return None, numbers[codes]
    said = [role for role, _ in items if role]
    role = max(said, key=said.count) if said else names.part_named(part.name)
    is_free = (
        names.is_unnamed(part.name) or names.is_time_name(part.name) or part.name in ("y", "Y")
    )
    if role is None and is_free and WHOLE_YEARS[0] <= known.min() <= known.max() <= WHOLE_YEARS[1]:
        role = "year"
    if role is None and set(known) == {1, 2, 3, 4} and not str(values[0]).strip()[0].isdigit():
        role = "quarter"
    return role, numbers[codes]


def _roles(parts: Sequence[pd.Index]) -> tuple[list[str | None], list[Floats]]:
    found = [_read(part) for part in parts]
    roles, numbers = [role for role, _ in found], [numbers for _, numbers in found]
    if "day" in roles and "month" not in roles and None not in roles:
        roles[roles.index("day")] = "day of year"
    return roles, numbers


def _are_whole_dates(level: pd.Index) -> bool:
    """A quick test for the usual index, whose dates are finer than years and so complete."""
    if isinstance(level, pd.PeriodIndex):
        return months_in(level.freq) < 12
    is_stamped = isinstance(level, pd.DatetimeIndex) and len(level) > 1
    return is_stamped and abs((level[1] - level[0]).days) < 360


def _is_clearly(role: str, level: pd.Index, numbers: Floats) -> bool:
    """Whether a level is that part of a date beyond doubt: M1 may be money, and Q1 a quartile."""
    if np.nanmax(numbers) > (366 if role == "day" else _LARGEST[role]):
        return False
    if role == "year" or names.is_time_name(level.name):
        return True
    count = len(set(numbers[~np.isnan(numbers)]))
    is_free = names.is_unnamed(level.name) or level.name == "variable"
    return count > 4 or (role == "quarter" and count == 4 and is_free)


def date_parts(candidates: Sequence[pd.Index]) -> list[int]:
    """The places of the levels that together spell a date; none if that is unclear."""
    places: list[int] = []
    if any(map(_are_whole_dates, candidates)):
        return places
    for place, level in enumerate(candidates):
        role, numbers = _read(level)
        if role and _is_clearly(role, level, numbers):
            places.append(place)
    found, _ = _roles([candidates[place] for place in places])
    return places if len(places) > 1 and _is_complete(found) else []


def names_parts_of(per_year: float, level: pd.Index) -> bool:
    """Whether the name or the labels of an index level say that it divides the dates' periods."""
    words = names.words_of(level.name)
    role, numbers = _read(level)
    role = "hour" if _CLOCK.fullmatch(str(level[1])) else role
    if per_year != 1:
        return per_year <= {"day": 12, "hour": 366}.get(role or "", 0)
    first_words = [(*names.words_of(label), "")[0] for label in level[:60]]
    is_count = set(numbers) in ({1, 2, 3, 4}, set(range(1, 13)))
    return (
        names.is_time_name(level.name)
        or not _PART_WORDS.isdisjoint(words)
        or (is_count and bool(role or names.is_unnamed(level.name)))
        or set(map(str.lower, map(str, level))) == {"h1", "h2"}
        or (len(level) > 2 and all(w in _SEASONS or names.month_number(w) for w in first_words))
    )


def _is_complete(roles: Sequence[str | None]) -> bool:
    found = set(roles)
    if "month" in found:
        found -= {"half", "quarter"}
    is_distinct = len(set(roles)) == len(roles)
    return is_distinct and (found in _PERIODS or found - _SECONDS_IN.keys() in _DAYS)


def _named_roles(parts: Sequence[pd.Index]) -> dict[str, tuple[int, Floats]]:
    """Each role's place and numbers, for parts that are known to spell a date."""
    roles, numbers = _roles(parts)
    for place, part in enumerate(parts):
        is_count = not np.isnan(numbers[place]).all()
        if roles[place] is None and not is_count and type(read_stamps(part)) is Moments:
            roles[place] = "date"
        elif roles[place] is None and is_count:
            letters = _LETTERS | {"d": "day", "h": "hour"}
            roles[place] = letters.get(str(part.name).lower())
            # Unnamed counts follow the year as they do in 2020-01-31.
            if roles[place] is None and place and roles[place - 1] == "month":
                roles[place] = "day"
            elif roles[place] is None and 4 < np.nanmax(numbers[place]) <= 12:
                roles[place] = "month"
    if not _is_complete(roles):
        raise DateError(
            f"Cannot tell how {[part.name for part in parts]} make a date. Name them 'year' and "
            "'quarter', 'month' or 'week', with 'day' or 'hour' if needed, or join them with "
            "pd.to_datetime."
        )
    return {str(role): (place, numbers[place]) for place, role in enumerate(roles)}


def joined_parts(parts: Sequence[pd.Index]) -> pd.Index:
    """One date or period for each row; NaT where a part is missing or is no part of a date."""
    roles = _named_roles(parts)
    valid = np.ones(len(parts[0]), bool)
    for role, (_, numbers) in roles.items():
        if role != "date":
            valid &= (numbers >= (0 if role in _SECONDS_IN else 1)) & (numbers <= _LARGEST[role])
    whole = {
        role: np.nan_to_num(np.where(valid, numbers, 2000 if role == "year" else 1)).astype(
            np.int64
        )
        for role, (_, numbers) in roles.items()
    }
    if "date" in roles:
        codes, values = pd.factorize(parts[roles["date"][0]])
        stamps = read_stamps(pd.Index(values))
        assert stamps is not None
        days = np.full(len(values) + 1, np.datetime64("NaT", "D"))
        days[:-1][slice(None) if stamps.readable is None else stamps.readable] = stamps.days
        dates = pd.DatetimeIndex(days[codes].astype("M8[s]"))
    else:
        year_name = parts[roles["year"][0]].name
        is_shifted = {"fy", "fiscal", "financial", "water", "crop"} & {*names.words_of(year_name)}
        if (is_shifted or _is_shifted_year(whole)) and not roles.keys() <= {
            "year",
            "half",
            "quarter",
        }:
            raise DateError(
                f"The years in {year_name!r} may not start in January, so their months cannot be "
                "placed. Give calendar years, or join the parts with pd.to_datetime."
            )
        dates = _dates_from(whole)
    if seconds := [whole[role] * size for role, size in _SECONDS_IN.items() if role in whole]:
        dates = dates + pd.to_timedelta(sum(seconds), unit="s")
    return dates.where(valid)


def _is_shifted_year(fields: dict[str, Ints]) -> bool:
    """Whether January always follows December within a year, as in a table from July to June."""
    years, months = fields["year"], fields.get("month", fields["year"])
    decembers = np.flatnonzero((months[:-1] == 12) & (months[1:] == 1))
    is_in_order = np.isin(np.diff(months) % 12, (0, 1)).mean() > 0.9 if decembers.size else False
    return bool(
        is_in_order
        and np.ptp(years[decembers])
        and (years[decembers] == years[decembers + 1]).all()
    )


def _dates_from(fields: dict[str, Ints]) -> pd.Index:
    years = fields["year"] - 1970
    role = next((role for role in ("month", "quarter", "half") if role in fields), None)
    months = years * 12 + ((fields[role] - 1) * _MONTHS_IN[role] if role else 0)
    first = months.view("M8[M]").astype("M8[D]")
    if "week" in fields:
        # ISO week 1 is the one that holds the year's first Thursday.
        thursdays = np.busday_offset(first, fields["week"] - 1, "forward", "Thu")
        weeks = pd.DatetimeIndex(thursdays.astype("M8[s]")).to_period("W")
        return weeks.where(thursdays.astype("M8[Y]").view(np.int64) == years)
    for day, cycle in (("day", "M8[M]"), ("day of year", "M8[Y]")):
        if day in fields:
            days = first + (fields[day] - 1).astype("m8[D]")
            exists = days.astype(cycle) == first.astype(cycle)
            return pd.DatetimeIndex(days.astype("M8[s]")).where(exists)
    freq, length = {"month": ("M", 1), "quarter": ("Q", 3), "half": ("2Q", 3)}.get(
        role or "", ("Y", 12)
    )
    return pd.PeriodIndex.from_ordinals(months // length, freq=freq)


def split_like(dates: pd.Index, parts: Sequence[pd.Index]) -> list[pd.Index]:
    """`dates`, as `joined_parts` gives them, split again and spelled as `parts` are."""
    roles = _named_roles(parts)
    split: dict[int, pd.Index] = {}
    for role, (place, numbers) in roles.items():
        part = parts[place]
        if role == "date":
            split[place] = dates.normalize().astype(part.dtype).rename(part.name)
            continue
        if "week" in roles:
            wanted = dates.to_timestamp().isocalendar()[role].to_numpy(np.int64)
        elif role == "half":
            wanted = (dates.quarter.to_numpy() + 1) // 2
        else:
            wanted = getattr(dates, role.replace(" ", "_")).to_numpy(np.int64)
        split[place] = _spelled(wanted, part, numbers).rename(part.name)
    return [split[place] for place in range(len(parts))]


def _spelled(wanted: Ints, part: pd.Index, numbers: Floats) -> pd.Index:
    known = ~np.isnan(numbers)
    distinct, firsts = np.unique(numbers[known], return_index=True)
    seen = dict(zip(distinct, part[known][firsts], strict=True))
    example = seen[distinct[0]]
    if not isinstance(example, str):
        return pd.Index(wanted)
    if names.month_number(example):
        seen = dict(enumerate(month_names_like(list(seen.values())), 1))

    def written(number: int) -> str:
        return re.sub(r"\d+", lambda digits: f"{number:0{len(digits[0])}d}", example, count=1)

    return pd.Index([seen.get(number) or written(number) for number in wanted])
