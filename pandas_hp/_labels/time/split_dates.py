"""Dates that are split over several columns or index levels, such as a year and a month."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from pandas_hp._labels.time import fields, names
from pandas_hp._labels.time.frequency import months_in
from pandas_hp._labels.time.reading import are_years, read_stamps
from pandas_hp._labels.time.stamps import Moments
from pandas_hp._typing import Floats, Ints
from pandas_hp.errors import DateError

_SAMPLE = 8  # so many values are tried before a part is read in full
_NAT = np.iinfo(np.int64).min
_LETTERS = {"y": "year", "h": "half", "s": "half", "q": "quarter", "m": "month", "w": "week"}
_CODE = re.compile(r"\s*([^\W\d]*)[\s.]*(\d{1,4})(?:\.0)?\s*(q?)\s*", re.IGNORECASE)
_CLOCK = re.compile(r"(?:0 days )?\d\d?:\d\d(?::\d\d)?")
_PART_WORDS = {"season", "dekad", "pentad", "term"}
_SEASONS = {"djf", "mam", "jja", "son", "winter", "spring", "summer", "autumn", "fall"}
_SHIFTED_YEARS = {"fy", "fiscal", "financial", "water", "crop"}
# The sets of parts that make a day, and those that make a longer period.
_DAYS = [{"year", "month", "day"}, {"year", "day_of_year"}, {"date"}]
_PERIODS = [{"year", role} for role in ("week", *fields.MONTHS_IN)]


def _read_item(item: object) -> tuple[str | None, float]:
    """The part of a date that a value such as 'Mar' or 'Q1' says it is, and its number."""
    text = str(item)
    if code := _CODE.fullmatch(text):
        word = (code[1] or code[3]).lower()
        role = _LETTERS.get(word) or names.part_named(word)
        return role, float(code[2]) if role or word in ("", "t", "k") else np.nan
    if month := names.month_number(text):
        return "month", month
    return None, names.ROMANS.index(text.strip()) + 1 if text.strip() in names.ROMANS else np.nan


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
        items = [_read_item(value) for value in values[: fields.LARGEST["year"]]]
        numbers[: len(items)] = [number for _, number in items]
    known = numbers[~np.isnan(numbers)]
    if 2 * len(known) <= len(values):
        return None, numbers[codes]
    said = [role for role, _ in items if role]
    role = max(said, key=said.count) if said else names.part_named(part.name)
    name = part.name
    is_free = names.is_unnamed(name) or names.is_time_name(name) or name in ("y", "Y")
    if role is None and is_free and are_years(known):
        role = "year"
    if role is None and set(known) == {1, 2, 3, 4} and not str(values[0]).strip()[0].isdigit():
        role = "quarter"
    return role, numbers[codes]


def _roles(parts: Sequence[pd.Index]) -> tuple[list[str | None], list[Floats]]:
    found = [_read(part) for part in parts]
    roles, numbers = [role for role, _ in found], [numbers for _, numbers in found]
    if "day" in roles and "month" not in roles and None not in roles:
        roles[roles.index("day")] = "day_of_year"
    return roles, numbers


def _are_whole_dates(level: pd.Index) -> bool:
    """Whether a level holds dates finer than years, which need no other level."""
    if isinstance(level, pd.PeriodIndex):
        return months_in(level.freq) < 12
    is_stamped = isinstance(level, pd.DatetimeIndex) and len(level) > 1
    return is_stamped and abs((level[1] - level[0]).days) < 360


def _is_clearly(role: str, level: pd.Index, numbers: Floats) -> bool:
    """Whether a level is that part of a date beyond doubt: M1 may be money, and Q1 a quartile."""
    if np.nanmax(numbers) > (366 if role == "day" else fields.LARGEST[role]):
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
    return is_distinct and (found in _PERIODS or found - fields.SECONDS_IN.keys() in _DAYS)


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
    numbers = {role: values for role, (_, values) in roles.items()}
    if "date" in roles:
        codes, values = pd.factorize(parts[roles["date"][0]])
        stamps = read_stamps(pd.Index(values))
        assert stamps is not None
        days = np.append(stamps.spread(stamps.days, _NAT), _NAT).view("M8[D]")
        numbers["year"] = np.full_like(numbers.pop("date"), 1970)
        # On 1 January 1970, a time's number is its length since midnight.
        return pd.DatetimeIndex(days[codes] + fields.dates_from(numbers).view("m8[s]"))
    year_name, length = parts[roles["year"][0]].name, fields.months_spanned(roles)
    is_shifted = _SHIFTED_YEARS & {*names.words_of(year_name)} or _is_shifted_year(numbers)
    if is_shifted and length <= 1:
        raise DateError(
            f"The years in {year_name!r} may not start in January, so their months cannot be "
            "placed. Give calendar years, or join the parts with pd.to_datetime."
        )
    dates = pd.DatetimeIndex(fields.dates_from(numbers)).where(numbers["year"] > 0)
    freq = "W" if "week" in roles else {1: "M", 3: "Q", 6: "2Q", 12: "Y"}.get(length)
    return dates.to_period(freq) if freq else dates


def _is_shifted_year(numbers: dict[str, Floats]) -> bool:
    """Whether January always follows December within a year, as in a table from July to June."""
    years, months = numbers["year"], numbers.get("month", numbers["year"])
    decembers = np.flatnonzero((months[:-1] == 12) & (months[1:] == 1))
    if not decembers.size or np.isin(np.diff(months) % 12, (0, 1)).mean() <= 0.9:
        return False
    return bool(np.ptp(years[decembers]) and (years[decembers] == years[decembers + 1]).all())


def split_like(dates: pd.Index, parts: Sequence[pd.Index]) -> list[pd.Index]:
    """`dates`, as `joined_parts` gives them, split again and spelled as `parts` are."""
    roles = _named_roles(parts)
    split: dict[int, pd.Index] = {}
    if isinstance(dates, pd.PeriodIndex):
        dates = dates.to_timestamp()
    for role, (place, numbers) in roles.items():
        part = parts[place]
        if role == "date":
            split[place] = dates.normalize().astype(part.dtype).rename(part.name)
        else:
            wanted = fields.field_of(dates, role, "week" in roles)
            split[place] = _spelled(wanted, part, numbers).rename(part.name)
    return [split[place] for place in range(len(parts))]


def _spelled(wanted: Ints, part: pd.Index, numbers: Floats) -> pd.Index:
    """The `wanted` numbers, written as `part` writes its own `numbers`."""
    known = ~np.isnan(numbers)
    distinct, firsts = np.unique(numbers[known], return_index=True)
    seen = dict(zip(distinct, part[known][firsts], strict=True))
    example = seen[distinct[0]]
    if not isinstance(example, str):
        return pd.Index(wanted)
    if names.month_number(example):
        seen = dict(enumerate(names.month_names_like(list(seen.values())), 1))

    def written(number: int) -> str:
        return re.sub(r"\d+", lambda digits: f"{number:0{len(digits[0])}d}", example, count=1)

    return pd.Index([seen.get(number) or written(number) for number in wanted])
