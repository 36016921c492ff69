"""Dates written as text: reading them, and writing more in the same spelling."""

import datetime as dt
import re
from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

from pandas_hp._labels.time.names import MONTH_NAMES, bare, month_number
from pandas_hp.errors import DateError

_YEAR = r"(?P<year>\d{4})"
_GAP = r"[\s\-_/.:,]*"
_OF = r"(?:\s+(?:de|of)\s+|" + _GAP + ")"
_NAME = r"(?P<name>[^\W\d_]{3,10}\.?)"
_CLOCK = r"(?:[t\s]+(?P<clock>\d{1,2}:\d\d(?::\d\d(?:\.\d+)?)?)\s*(?P<half_day>[ap]m)?"
_CLOCK += r"\s*(?P<zone>z|utc|[+-]\d\d:?\d\d)?)?"
_Q = r"(?:q|qtr|quarter|quartal|kwartaal|kvartal|kv|(?P<term>t|k|trim|trimestre))\.?"
_QUARTER = r"0?(?P<quarter>[1-4])"
_ROMAN = r"(?P<roman>iv|i{1,3})"
_ORDINAL = r"(?:\.|st|nd|rd|th|er|e|ème|º|°|o)?"
_SPLIT_YEAR = r"(?P<opening>\d{4})[-/_\N{EN DASH}](?P<closing>\d\d|\d{4})"
_FISCAL = rf"(?:fy{_GAP}{_YEAR}|(?:fy{_GAP})?{_SPLIT_YEAR})(?P<fiscal>)"
_SPELLINGS = (
    rf"{_YEAR}[-/.](?P<month>\d\d?)[-/.](?P<day>\d\d?){_CLOCK}",
    rf"{_YEAR}{_GAP}{_Q}{_GAP}{_QUARTER}",
    rf"(?:yr)?{_YEAR}(?:\s*\[yr\d{{4}}\])?",
    rf"{_YEAR}(?:{_GAP}mm?|[-/]|:(?=\d\d))(?P<month>\d\d?)",
    rf"{_Q}\s*{_QUARTER}{_GAP}{_YEAR}",
    rf"{_QUARTER}{_ORDINAL}\s*{_Q}{_OF}{_YEAR}",
    rf"{_YEAR}{_GAP}[hs](?P<half>[12])",
    rf"[hs](?P<half>[12]){_GAP}{_YEAR}",
    rf"{_YEAR}{_GAP}w(?P<week>\d\d?)",
    rf"m?(?P<month>\d\d?)[-/.\s]{_YEAR}",
    rf"{_NAME}{_OF}{_YEAR}",
    rf"{_YEAR}{_GAP}{_NAME}",
    rf"(?P<day>\d\d?){_OF}{_NAME}{_OF}{_YEAR}{_CLOCK}",
    rf"{_NAME}{_GAP}(?P<day>\d\d?)[\s,/-]+{_YEAR}{_CLOCK}",
    rf"(?P<left>\d\d?)[-/.](?P<right>\d\d?)[-/.]{_YEAR}{_CLOCK}",
    r"(?P<year>[12]\d{3})(?P<month>\d\d)(?P<day>\d\d)?",
    rf"{_YEAR}[\s\-_/.:,]+{_QUARTER}{_ORDINAL}\s*{_Q}",
    rf"{_YEAR}(?P<term>:)(?P<quarter>[1-4])",
    rf"{_YEAR}{_GAP}q?{_ROMAN}(?P<term>)",
    rf"{_ROMAN}(?P<term>){_GAP}(?:trim\w*{_OF})?{_YEAR}",
    rf"{_YEAR}[年년]\s*(?:(?P<month>\d\d?)[月월]\s*(?:(?P<day>\d\d?)[日일])?)?",
    rf"{_YEAR}年?第?{_QUARTER}(?:季度?|四半期)",
    r"a?(?P<year>19\d\d|20\d\d)-?(?P<yearday>[0-3]\d\d)",
    rf"{_FISCAL}(?:{_GAP}q{_QUARTER})?",
    rf"q{_QUARTER}{_GAP}{_FISCAL}",
)
_SHORT_YEAR = r"\d\d?[-/.]\d\d?[-/.]\d\d|(\d\d?[-\s])?(?P<name>[a-z]{3})[-\s]\d\d|\d\d:?q[1-4]"
_FOUR_DIGITS = re.compile(r"\d{4}")
Matches = Sequence[re.Match[str] | None]

_ROMANS = "i", "ii", "iii", "iv"
_DAY = 86_400_000_000
_EPOCH = dt.date(1970, 1, 1).toordinal()


class Spelling(NamedTuple):
    """How ambiguous texts are read. This is decided from all the texts together."""

    day_first: bool | None = None
    has_split_years: bool = False  # 2004-05 is a fiscal year, not May
    weeks_restart: bool = False  # 2020w1 is Stata's week from 1 January, not the ISO week
    # With freq='Q', 2020:03 is a quarter. This then holds (":", "quarter").
    counts: tuple[str, str] | None = None


class TextDate(NamedTuple):
    """One text, read. A fiscal year counts as the calendar year in which it ends."""

    month: int  # since January 1970
    length: int  # the months that it spans, or 0 for a week, a day or a moment
    day: int = 0  # since 1970; the middle of a week
    clock: int = 0  # microseconds into the day
    zone: int = 0  # microseconds ahead of UTC
    has_zone: bool = False
    days: int = 0  # the days that it spans, or 0 for a moment
    is_fiscal: bool = False


@cache
def _patterns(split_years_first: bool) -> list[re.Pattern[str]]:
    spellings = (*_SPELLINGS[-2:], *_SPELLINGS[:-2]) if split_years_first else _SPELLINGS
    return [re.compile(rf"\s*(?:{spelling})\s*", re.IGNORECASE) for spelling in spellings]


def _is_split_year(match: re.Match[str]) -> bool:
    return str(int(match["opening"]) + 1).endswith(match["closing"])


def _match(text: object, has_split_years: bool = False) -> re.Match[str] | None:
    if not isinstance(text, str) or not _FOUR_DIGITS.search(text):
        return None
    for pattern in _patterns(has_split_years):
        if match := pattern.fullmatch(text):
            groups = pattern.groupindex
            if "name" in groups and not month_number(match["name"]):
                continue
            if "opening" not in groups or not match["opening"] or _is_split_year(match):
                return match
    return None


def _having(matches: Matches, group: str) -> list[re.Match[str]]:
    found = list(filter(None, matches))
    if not any(group in pattern.groupindex for pattern in {match.re for match in found}):
        return []
    return [match for match in found if group in match.re.groupindex and match[group] is not None]


def _has_split_years(texts: Sequence[object]) -> bool:
    pattern = re.compile(rf"(?i)\s*(?:fy{_GAP})?{_SPLIT_YEAR}\b(?![-/]\d)")
    found = [pair for text in texts[:200] if (pair := pattern.match(str(text)))]
    # A lone 2004-05 is taken for May.
    is_no_month = len({pair[0] for pair in found}) > 1 or any(
        not 1 <= int(pair["closing"]) <= 12 or "f" in pair[0].lower() for pair in found
    )
    return is_no_month and all(map(_is_split_year, found))


def _is_day_first(texts: Sequence[object], matches: Matches, per_year: float | None) -> bool | None:
    numeric = _having(matches, "left")
    day_first = next((match for match in numeric if int(match["left"]) > 12), None)
    month_first = next((match for match in numeric if int(match["right"]) > 12), None)
    unclear = next((match for match in numeric if int(match["left"]) != int(match["right"])), None)
    if day_first and month_first:
        raise DateError(
            f"The dates mix day-first ({day_first.string!r}) and month-first "
            f"({month_first.string!r}) spellings. Write them all as YYYY-MM-DD."
        )
    if unclear and not (day_first or month_first):
        # Months keep their day, and a few days or weeks keep their month.
        is_fixed = [len({int(match[side]) for match in numeric}) == 1 for side in ("left", "right")]
        if per_year and sum(is_fixed) == 1 and per_year > 1:
            return is_fixed[0] == (per_year <= 12)
        stray = [text for text, match in zip(texts, matches, strict=True) if not match]
        first = f"The label {stray[0]!r} is no date: drop that row. " if stray else ""
        raise DateError(
            f"{first}The date {unclear.string!r} could be day-first or month-first. Say which: "
            "pd.to_datetime(dates, dayfirst=...), or read_csv(parse_dates=..., date_format=...)."
        )
    return day_first is not None if day_first or month_first else None


def _roles(match: re.Match[str], spelling: Spelling) -> dict[str, str]:
    """The part of a date that each of a match's groups holds."""
    left, right = ("day", "month") if spelling.day_first else ("month", "day")
    swap = {"left": left, "right": right}
    if spelling.counts and _without_digits(match.string) == spelling.counts[0]:
        swap["month"] = spelling.counts[1]
    return {group: swap.get(group, group) for group, text in match.groupdict().items() if text}


def _without_digits(text: str) -> str:
    return re.sub(r"[\d\s]", "", text)


def _counts(matches: Matches, per_year: float | None) -> tuple[str, str] | None:
    """`Spelling.counts`, if ``freq`` says that what look like months are quarters or halves."""
    months = _having(matches, "month") if per_year in (2, 4) else []
    numbers = {int(match["month"]) for match in months}
    if 2 not in numbers or max(numbers) > (per_year or 0) or _having(months, "day"):
        return None
    return _without_digits(months[0].string), "quarter" if per_year == 4 else "half"


def _microseconds(clock: str) -> int:
    parts = [*map(float, clock.split(":")), 0.0]
    return round((parts[0] * 3600 + parts[1] * 60 + parts[2]) * 1e6)


def _read(match: re.Match[str], spelling: Spelling) -> TextDate | None:
    parts = {role: match[group] for group, role in _roles(match, spelling).items()}
    year = int(parts["year"]) if "year" in parts else int(parts["opening"]) + 1
    january, is_fiscal = (year - 1970) * 12, "fiscal" in match.re.groupindex
    if "roman" in parts:
        parts["quarter"] = str(_ROMANS.index(bare(parts["roman"]).replace("\u0131", "i")) + 1)
    for role, length in (("quarter", 3), ("half", 6)):
        if role in parts:
            month = (int(parts[role]) - 1) * length
            return (
                TextDate(january + month, length, is_fiscal=is_fiscal) if 0 <= month < 12 else None
            )
    if len(parts) == 1 or is_fiscal:
        return TextDate(january, 12, is_fiscal=is_fiscal)
    month = month_number(parts["name"]) if "name" in parts else int(parts.get("month", 0))
    try:
        if "week" in parts and spelling.weeks_restart and 1 <= int(parts["week"]) <= 52:
            date = dt.date(year, 1, 4) + dt.timedelta(weeks=int(parts["week"]) - 1)
        elif "week" in parts:
            date = dt.date.fromisocalendar(year, int(parts["week"]), 4)
        elif "yearday" in parts:
            date = dt.date(year, 1, 1) + dt.timedelta(days=int(parts["yearday"]) - 1)
            if date.year != year:
                return None
        elif "day" in parts:
            date = dt.date(year, month, int(parts["day"]))
        else:
            return TextDate(january + month - 1, 1) if 1 <= month <= 12 else None
    except ValueError:
        return None
    clock = _microseconds(parts.get("clock", "0:0"))
    if "half_day" in parts:
        clock = clock % (_DAY // 2) + (_DAY // 2 if parts["half_day"].lower() == "pm" else 0)
    zone = parts.get("zone", "z")
    ahead = int(f"{zone[0]}1") * _microseconds(f"{zone[1:3]}:{zone[-2:]}") if zone[0] in "+-" else 0
    months = (date.year - 1970) * 12 + date.month - 1
    days = 7 if "week" in parts else 0 if "clock" in parts else 1
    return TextDate(months, 0, date.toordinal() - _EPOCH, clock, ahead, "zone" in parts, days)


def _may_not_be_quarters(matches: Matches) -> bool:
    """T1 or II may count terms or halves, so labels of several years must include a fourth."""
    terms = [match.groupdict() for match in _having(matches, "term")]
    has_fourth = any(
        (term.get("quarter") or term["roman"]).lower() in ("4", "iv") for term in terms
    )
    return len({term["year"] for term in terms}) > 1 and not has_fourth


def read_spelled(
    texts: Sequence[object], like: Spelling | None = None, per_year: float | None = None
) -> tuple[list[TextDate | None], Spelling]:
    """Each text as a date, or None where it is not one. `like` is the spelling of other texts."""
    is_split = bool(like and like.has_split_years) or _has_split_years(texts)
    matches = [_match(text, is_split) for text in texts]
    if like is None and per_year != 4 and _may_not_be_quarters(matches):
        return [None] * len(texts), Spelling()
    weeks = _having(matches, "week")
    are_stata_weeks = all(
        re.fullmatch(r"\d{4}w(?!53)[1-9]\d?", week.string.strip()) for week in weeks
    )
    spelling = Spelling(
        _is_day_first(texts, matches, per_year)
        if like is None or like.day_first is None
        else like.day_first,
        is_split or bool(_having(matches[:1], "opening")),
        bool(weeks) and are_stata_weeks if like is None else like.weeks_restart,
        like.counts if like else _counts(matches, per_year),
    )
    return [match and _read(match, spelling) for match in matches], spelling


def read_texts(texts: Sequence[object]) -> list[TextDate | None]:
    return read_spelled(texts)[0]


def has_short_year(text: str) -> bool:
    match = re.fullmatch(_SHORT_YEAR, text.strip(), re.IGNORECASE)
    return match is not None and (not match["name"] or month_number(match["name"]) > 0)


def is_written_as_date(text: object) -> bool:
    """Whether `text` has the form of a date, even one that is ambiguous or does not exist."""
    return isinstance(text, str) and (_match(text) is not None or has_short_year(text))


def month_names_like(examples: Sequence[str]) -> list[str]:
    """The twelve months in the language, length and letter case of `examples`."""
    seen = {month_number(name): name for name in examples}
    names = max(
        MONTH_NAMES,
        key=lambda months: sum(
            bare(months[at - 1]).startswith(bare(name)) for at, name in seen.items()
        ),
    )
    last, is_long = examples[-1], any(len(bare(name)) > 4 for name in examples)
    cased = str.upper if last.isupper() else str.lower if last.islower() else str.title
    return [
        seen.get(at) or cased(name if is_long else name[: 3 if month_number(name[:3]) else 4])
        for at, name in enumerate(names, 1)
    ]


def spelled_like(examples: list[str], spelling: Spelling, dates: list[dt.datetime]) -> list[str]:
    """`dates` in the spelling of the last of `examples`."""
    matches = [_match(text, spelling.has_split_years) for text in examples]
    model = matches[-1]
    assert model is not None
    peers = [match for match in matches if match and match.re is model.re]
    roles = _roles(model, spelling)
    widths = {group: min(len(peer[group] or "00") for peer in peers) for group in roles}
    names = month_names_like([peer["name"] for peer in peers]) if "name" in roles else []

    def written(date: dt.datetime, group: str) -> str:
        role, year, quarter = roles[group], date.year, (date.month + 2) // 3
        week = min(date.timetuple().tm_yday - 1, 363) // 7 + 1
        if "week" in roles and not spelling.weeks_restart:
            year, week, _ = date.isocalendar()
        if role == "name":
            return names[date.month - 1]
        if role == "roman":
            return _ROMANS[quarter - 1].upper() if model[group].isupper() else _ROMANS[quarter - 1]
        if role == "clock" and "half_day" not in roles:
            return date.strftime("%H:%M:%S.%f")[: max(len(model[group]), 5)]
        numbers = {
            "year": year,
            "opening": year - 1,
            "closing": year % 10 ** widths[group],
            "half": (date.month + 5) // 6,
            "quarter": quarter,
            "month": date.month,
            "week": week,
            "day": date.day,
            "yearday": date.timetuple().tm_yday,
        }
        return str(numbers[role]).zfill(widths[group]) if role in numbers else model[group]

    def spelled(date: dt.datetime) -> str:
        # The words around a quarter may depend on its number, as in "1st" and "2nd".
        template = by_quarter.get(str((date.month + 2) // 3), model)
        text = template.string
        for group in sorted(filter(template.group, roles), key=template.start, reverse=True):
            text = (
                text[: template.start(group)] + written(date, group) + text[template.end(group) :]
            )
        return re.sub(r"(?i)(?<=\[yr)\d{4}", str(date.year), text)

    by_quarter = {peer["quarter"]: peer for peer in _having(peers, "quarter")}
    return [spelled(date) for date in dates]
