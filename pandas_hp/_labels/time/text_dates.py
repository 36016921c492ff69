"""Dates written as text: reading them, and writing more in the same spelling."""

import datetime as dt
import re
from collections.abc import Iterable
from functools import cache
from typing import NamedTuple

from pandas_hp.errors import DateError

_MONTHS = [
    "january",
    "february",
    "march",
    "april",
    "may",
    "june",
    "july",
    "august",
    "september",
    "october",
    "november",
    "december",
]
_YEAR = r"(?P<year>\d{4})"
_GAP = r"[\s\-_/.:,]*"
_NAME = r"(?P<name>[a-z]{3,9})\.?"
_CLOCK = r"(?:[t\s]+(?P<clock>\d{1,2}:\d\d(?::\d\d(?:\.\d+)?)?)\s*(?P<half_day>[ap]m)?"
_CLOCK += r"\s*(?P<zone>z|utc|[+-]\d\d:?\d\d)?)?"
_SPELLINGS = (
    rf"{_YEAR}[-/.](?P<month>\d\d?)[-/.](?P<day>\d\d?){_CLOCK}",
    rf"{_YEAR}{_GAP}q(?:tr)?{_GAP}0?(?P<quarter>[1-4])",
    rf"(?:yr)?{_YEAR}(?:\s*\[yr\d{{4}}\])?",
    rf"{_YEAR}(?:{_GAP}m|[-/]|:(?=\d\d))(?P<month>\d\d?)",
    rf"q(?:tr)?\s*(?P<quarter>[1-4]){_GAP}{_YEAR}",
    rf"(?P<quarter>[1-4])q{_GAP}{_YEAR}",
    rf"{_YEAR}{_GAP}[hs](?P<half>[12])",
    rf"h(?P<half>[12]){_GAP}{_YEAR}",
    rf"{_YEAR}{_GAP}w(?P<week>\d\d?)",
    rf"m?(?P<month>\d\d?)[-/.\s]{_YEAR}",
    rf"{_NAME}{_GAP}{_YEAR}",
    rf"{_YEAR}{_GAP}{_NAME}",
    rf"(?P<day>\d\d?){_GAP}{_NAME}{_GAP}{_YEAR}{_CLOCK}",
    rf"{_NAME}{_GAP}(?P<day>\d\d?)[\s,/-]+{_YEAR}{_CLOCK}",
    rf"(?P<left>\d\d?)[-/.](?P<right>\d\d?)[-/.]{_YEAR}{_CLOCK}",
    r"(?P<year>[12]\d{3})(?P<month>\d\d)(?P<day>\d\d)?",
)
_SHORT_YEAR = r"\d\d?[-/.]\d\d?[-/.]\d\d|(\d\d?[-\s])?(?P<name>[a-z]{3})[-\s]\d\d|\d\d:?q[1-4]"
_DAY = 86_400_000_000
_EPOCH = dt.date(1970, 1, 1).toordinal()


class TextDate(NamedTuple):
    month: int  # since January 1970
    length: int  # the months that it spans, or 0 for a day or a moment
    day: int = 0  # since 1970
    clock: int = 0  # microseconds into the day
    zone: int = 0  # microseconds ahead of UTC
    has_zone: bool = False


@cache
def _patterns() -> list[re.Pattern[str]]:
    return [re.compile(rf"\s*(?:{spelling})\s*", re.IGNORECASE) for spelling in _SPELLINGS]


def _match(text: str) -> re.Match[str] | None:
    for pattern in _patterns():
        if match := pattern.fullmatch(text):
            return match
    return None


def _month_number(name: str) -> int:
    name = name.lower()
    return next((n for n, month in enumerate(_MONTHS, 1) if month.startswith(name)), 0)


def _is_day_first(matches: Iterable[re.Match[str] | None]) -> bool:
    numeric = [match for match in matches if match and "left" in match.re.groupindex]
    day_first = next((match for match in numeric if int(match["left"]) > 12), None)
    month_first = next((match for match in numeric if int(match["right"]) > 12), None)
    unclear = next((match for match in numeric if int(match["left"]) != int(match["right"])), None)
    if day_first and month_first:
        raise DateError(
            f"The dates mix day-first ({day_first.string!r}) and month-first "
            f"({month_first.string!r}) spellings. Write them all as YYYY-MM-DD."
        )
    if unclear and not (day_first or month_first):
        raise DateError(
            f"The date {unclear.string!r} could be day-first or month-first. Say which: "
            "pd.to_datetime(dates, dayfirst=...), or read_csv(parse_dates=..., date_format=...)."
        )
    return day_first is not None


def _roles(match: re.Match[str], day_first: bool) -> dict[str, str]:
    """The part of a date that each of a match's groups holds."""
    swap = {"left": "day", "right": "month"} if day_first else {"left": "month", "right": "day"}
    return {group: swap.get(group, group) for group, text in match.groupdict().items() if text}


def _microseconds(clock: str) -> int:
    parts = [*map(float, clock.split(":")), 0.0]
    return round((parts[0] * 3600 + parts[1] * 60 + parts[2]) * 1e6)


def _read(match: re.Match[str], day_first: bool) -> TextDate | None:
    parts = {role: match[group] for group, role in _roles(match, day_first).items()}
    year = int(parts["year"])
    january = (year - 1970) * 12
    for role, length in (("quarter", 3), ("half", 6)):
        if role in parts:
            return TextDate(january + (int(parts[role]) - 1) * length, length)
    if len(parts) == 1:
        return TextDate(january, 12)
    month = _month_number(parts["name"]) if "name" in parts else int(parts.get("month", 0))
    try:
        if "week" in parts:
            date = dt.date.fromisocalendar(year, int(parts["week"]), 4)
        elif "day" in parts:
            date = dt.date(year, month, int(parts["day"]))
        else:
            return TextDate(january + month - 1, 1) if 1 <= month <= 12 else None
    except ValueError:
        return None
    clock = _microseconds(parts.get("clock", "0:0"))
    if "half_day" in parts:
        clock = clock % (_DAY // 2) + _DAY // 2 * (parts["half_day"].lower() == "pm")
    zone = parts.get("zone", "z")
    ahead = int(f"{zone[0]}1") * _microseconds(f"{zone[1:3]}:{zone[-2:]}") if zone[0] in "+-" else 0
    months = (date.year - 1970) * 12 + date.month - 1
    return TextDate(months, 0, date.toordinal() - _EPOCH, clock, ahead, "zone" in parts)


def read_texts(texts: Iterable[object]) -> list[TextDate | None]:
    """Each text as a date, or None where it is not one."""
    matches = [_match(text) if isinstance(text, str) else None for text in texts]
    day_first = _is_day_first(matches)
    return [match and _read(match, day_first) for match in matches]


def is_written_as_date(text: object) -> bool:
    """Whether `text` has the form of a date, even one that is ambiguous or does not exist."""
    if not isinstance(text, str):
        return False
    match = _match(text) or re.fullmatch(_SHORT_YEAR, text.strip(), re.IGNORECASE)
    name = match and match.groupdict().get("name")
    return match is not None and (not name or _month_number(name) > 0)


def spelled_like(examples: list[str], dates: Iterable[dt.datetime]) -> list[str]:
    """`dates` in the spelling of the last of `examples`."""
    matches = [_match(text) for text in examples]
    model = matches[-1]
    assert model is not None
    peers = [match for match in matches if match and match.re is model.re]
    roles = _roles(model, _is_day_first(matches))
    widths = {group: min(len(peer[group] or "00") for peer in peers) for group in roles}
    is_long = "name" in roles and any(len(peer["name"]) > 4 for peer in peers)

    def written(date: dt.datetime, group: str) -> str:
        role, year = roles[group], date.isocalendar().year if "week" in roles else date.year
        if role == "name":
            name = _MONTHS[date.month - 1][: None if is_long else 3]
            sample = model[group]
            return name.upper() if sample.isupper() else name if sample.islower() else name.title()
        if role == "clock" and "half_day" not in roles:
            return date.strftime("%H:%M:%S.%f")[: max(len(model[group]), 5)]
        numbers = {
            "year": year,
            "half": (date.month + 5) // 6,
            "quarter": (date.month + 2) // 3,
            "month": date.month,
            "week": date.isocalendar().week,
            "day": date.day,
        }
        return str(numbers[role]).zfill(widths[group]) if role in numbers else model[group]

    def spelled(date: dt.datetime) -> str:
        text = model.string
        for group in sorted(roles, key=model.start, reverse=True):
            text = text[: model.start(group)] + written(date, group) + text[model.end(group) :]
        return re.sub(r"(?i)(?<=\[yr)\d{4}", str(date.year), text)

    return [spelled(date) for date in dates]
