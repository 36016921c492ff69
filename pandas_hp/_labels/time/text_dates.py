"""Dates written as text: reading them, and writing more in the same spelling."""

import re
from collections import defaultdict
from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np
import pandas as pd

from pandas_hp._labels.time.fields import LARGEST, dates_from, field_of, months_spanned
from pandas_hp._labels.time.names import ROMANS, bare, month_names_like, month_number
from pandas_hp._labels.time.stamps import DAY, Moments, Months, Stamps
from pandas_hp.errors import DateError

# A group is named after the field that it holds. The groups `term` and `fiscal` only mark a
# quarter that may be another part of the year, and a fiscal year.
_YEAR = r"(?P<year>\d{4})"
_GAP = r"[\s\-_/.:,]*"
_OF = r"(?:\s+(?:de|of)\s+|" + _GAP + ")"
_NAME = r"(?P<name>[^\W\d_]{3,10}\.?)"
_CLOCK = r"(?:[t\s]+(?P<clock>\d{1,2}:\d\d(?::\d\d(?:\.\d+)?)?)\s*(?P<half_day>[ap]m)?"
_CLOCK += r"\s*(?P<zone>z|utc|[+-]\d\d:?\d\d)?)?"
_Q = r"(?:q|qtr|quarter|quartal|kwartaal|kvartal|kv|(?P<term>t|k|trim|trimestre))\.?"
_QUARTER = r"0?(?P<quarter>[1-4])"
_ORDINAL = r"(?:\.|st|nd|rd|th|er|e|ème|º|°|o)?"
_SPLIT_YEAR = r"(?P<opening>\d{4})[-/_\N{EN DASH}](?P<closing>\d\d|\d{4})"
_FISCAL = rf"(?:fy{_GAP}{_YEAR}|(?:fy{_GAP})?{_SPLIT_YEAR})(?P<fiscal>)"
# A part of a year that says what it is may stand before or after the year.
_PARTS = (
    rf"{_Q}{_GAP}{_QUARTER}",
    rf"(?<!\d){_QUARTER}{_ORDINAL}\s*{_Q}",
    rf"q?(?P<roman>iv|i{{1,3}})(?P<term>)(?:{_GAP}trim[^\W\d]*)?",
    r"[hs](?P<half>[12])",
    r"mm?(?P<month>\d\d?)(?!\d)",
    r"w(?P<week>\d\d?)(?!\d)",
    _NAME,
)
# Bare numbers are known by their order. The commonest spellings are tried first.
_SPELLINGS = (
    rf"{_YEAR}[-/.](?P<month>\d\d?)[-/.](?P<day>\d\d?){_CLOCK}",
    rf"(?:yr)?{_YEAR}(?:\s*\[yr\d{{4}}\])?",
    rf"{_YEAR}(?:[-/]|:(?=\d\d))(?P<month>\d\d?)",
    *(order for part in _PARTS for order in (_YEAR + _GAP + part, part + _OF + _YEAR)),
    rf"{_YEAR}(?P<term>:)(?P<quarter>[1-4])",
    rf"(?P<month>\d\d?)[-/.\s]{_YEAR}",
    rf"(?P<left>\d\d?)[-/.](?P<right>\d\d?)[-/.]{_YEAR}{_CLOCK}",
    r"(?P<year>[12]\d{3})(?P<month>\d\d)(?P<day>\d\d)?",
    r"a?(?P<year>19\d\d|20\d\d)-?(?P<day_of_year>[0-3]\d\d)",
    rf"(?P<day>\d\d?){_OF}{_NAME}{_OF}{_YEAR}{_CLOCK}",
    rf"{_NAME}{_GAP}(?P<day>\d\d?)[\s,/-]+{_YEAR}{_CLOCK}",
    rf"{_YEAR}[年년]\s*(?:(?P<month>\d\d?)[月월]\s*(?:(?P<day>\d\d?)[日일])?)?",
    rf"{_YEAR}年?第?{_QUARTER}(?:季度?|四半期)",
)
_FISCAL_SPELLINGS = rf"{_FISCAL}(?:{_GAP}q{_QUARTER})?", rf"q{_QUARTER}{_GAP}{_FISCAL}"
_SHORT_YEAR = r"\d\d?[-/.]\d\d?[-/.]\d\d|(\d\d?[-\s])?(?P<name>[a-z]{3})[-\s]\d\d|\d\d:?q[1-4]"
_FOUR_DIGITS = re.compile(r"\d{4}")
Matches = Sequence[re.Match[str] | None]


class Spelling(NamedTuple):
    """How ambiguous texts are read. This is decided from all the texts together."""

    day_first: bool | None = None
    has_split_years: bool = False  # 2004-05 is a fiscal year, not May
    weeks_restart: bool = False  # 2020w1 is Stata's week from 1 January, not the ISO week
    # With freq='Q', 2020:03 is a quarter. This then holds (":", "quarter").
    months_mean: tuple[str, str] | None = None

    def fields(self, match: re.Match[str]) -> dict[str, str]:
        """For each group of the match that holds text, the field that it stands for."""
        left, right = ("day", "month") if self.day_first else ("month", "day")
        renamed = {"left": left, "right": right}
        if self.months_mean and _without_digits(match.string) == self.months_mean[0]:
            renamed["month"] = self.months_mean[1]
        return {
            group: renamed.get(group, group) for group, text in match.groupdict().items() if text
        }

    def written(self, examples: pd.Index, dates: pd.DatetimeIndex) -> pd.Index:
        """`dates` in the spelling of the last of `examples`."""
        matches = [_match(text, self.has_split_years) for text in examples]
        if (last := matches[-1]) is None:
            return pd.Index(dates.year.astype(str))  # years of fewer than four digits
        peers = [match for match in matches if match and match.re is last.re]
        groups = {group: self._texts(group, peers, dates) for group in self.fields(last)}
        # The words around a quarter may depend on its number, as in "1st" and "2nd".
        by_quarter = {peer["quarter"]: peer for peer in _having(peers, "quarter")}
        labels = []
        for at, (year, quarter) in enumerate(zip(dates.year, dates.quarter, strict=True)):
            model = by_quarter.get(str(quarter), last)
            text = model.string
            for group in sorted(filter(model.group, groups), key=model.start, reverse=True):
                if groups[group]:
                    text = text[: model.start(group)] + groups[group][at] + text[model.end(group) :]
            labels.append(re.sub(r"(?i)(?<=\[yr)\d{4}", str(year), text))
        return pd.Index(labels)

    def _texts(self, group: str, peers: list[re.Match[str]], dates: pd.DatetimeIndex) -> list[str]:
        """One group's text for each date, in the style of `peers`; none if it never changes."""
        fields, example = self.fields(peers[-1]), peers[-1][group]
        field, width = fields[group], min(len(peer[group] or "00") for peer in peers)
        cased = str.upper if example.isupper() else str.lower
        if field == "name":
            names = month_names_like([peer["name"] for peer in peers])
            return [names[month - 1] for month in dates.month]
        if field == "roman":
            return [cased(ROMANS[quarter - 1]) for quarter in dates.quarter]
        if field == "half_day":
            return [cased("am" if hour < 12 else "pm") for hour in dates.hour]
        if field == "clock":
            clocks = dates.strftime("%I:%M:%S.%f" if "half_day" in fields else "%H:%M:%S.%f")
            return list(clocks.str[: len(example) + 2 - example.index(":")])
        if field in ("opening", "closing"):
            numbers = dates.year - 1 if field == "opening" else dates.year % 10**width
        elif field == "week" and self.weeks_restart:
            numbers = np.minimum((dates.day_of_year + 6) // 7, 52)
        elif field in LARGEST:
            numbers = field_of(dates, field, "week" in fields and not self.weeks_restart)
        else:
            return []
        return [str(number).zfill(width) for number in numbers]


@cache
def _patterns(fiscal_first: bool) -> list[re.Pattern[str]]:
    spellings = _FISCAL_SPELLINGS + _SPELLINGS if fiscal_first else _SPELLINGS + _FISCAL_SPELLINGS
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
    return [one for one in matches if one and group in one.re.groupindex and one[group] is not None]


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
        # The number that never changes is the day in monthly data, and the month in finer data.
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


def _without_digits(text: str) -> str:
    return re.sub(r"[\d\s]", "", text)


def _months_mean(matches: Matches, per_year: float | None) -> tuple[str, str] | None:
    """Whether ``freq`` says that what look like months are quarters or halves; see `Spelling`."""
    months = _having(matches, "month") if per_year in (2, 4) else []
    numbers = {int(match["month"]) for match in months}
    if 2 not in numbers or max(numbers) > (per_year or 0) or _having(months, "day"):
        return None
    return _without_digits(months[0].string), "quarter" if per_year == 4 else "half"


def _microseconds(clock: str) -> int:
    parts = [*map(float, clock.split(":")), 0.0]
    return round((parts[0] * 3600 + parts[1] * 60 + parts[2]) * 1e6)


def _clock(texts: dict[str, str]) -> tuple[int, int]:
    """The microseconds into the day, and those by which the clock is ahead of UTC."""
    clock, zone = _microseconds(texts["clock"]), texts.get("zone", "z")
    if "half_day" in texts:
        clock = clock % (DAY // 2) + (DAY // 2 if texts["half_day"].lower() == "pm" else 0)
    ahead = _microseconds(f"{zone[1:3]}:{zone[-2:]}") if zone[0] in "+-" else 0
    return clock, -ahead if zone[0] == "-" else ahead


def _numbers(texts: dict[str, str], spelling: Spelling) -> dict[str, int]:
    """The fields of one date. A fiscal year counts as the calendar year in which it ends."""
    numbers = {field: int(text) for field, text in texts.items() if field in LARGEST}
    if "opening" in texts:
        numbers["year"] = int(texts["opening"]) + 1
    if "name" in texts:
        numbers["month"] = month_number(texts["name"])
    if "roman" in texts:
        numbers["quarter"] = ROMANS.index(bare(texts["roman"]).upper()) + 1
    if "week" in texts and spelling.weeks_restart:
        numbers["day_of_year"] = 7 * numbers.pop("week") - 3
    return numbers


def _stamps(matches: Matches, spelling: Spelling) -> Stamps | None:
    # The places and fields of the dates, gathered by the fields that they have.
    kinds: dict[tuple[str, ...], list[tuple[int, ...]]] = defaultdict(list)
    for at, match in enumerate(matches):
        if match:
            texts = {field: match[group] for group, field in spelling.fields(match).items()}
            numbers = _numbers(texts, spelling)
            clock = _clock(texts) if "clock" in texts else (0, 0)
            kinds[tuple(numbers)].append((at, *clock, *numbers.values()))
    wall = np.full(len(matches), np.datetime64("NaT", "us"))
    ahead, lengths = np.zeros((2, len(matches)), np.int64)
    for fields, rows in kinds.items():
        places, clocks, zones, *columns = np.array(rows, np.int64).T
        wall[places] = dates_from(dict(zip(fields, columns, strict=True))) + clocks.astype("m8[us]")
        ahead[places], lengths[places] = zones, months_spanned(fields)
    readable = ~np.isnat(wall)
    dates = [match for match, is_date in zip(matches, readable, strict=True) if match and is_date]
    if not dates:
        return None
    wall, ahead, lengths = wall[readable], ahead[readable], lengths[readable]
    if np.ptp(lengths):
        raise DateError(
            f"The dates mix periods of different lengths, such as {dates[0].string!r} and "
            f"{dates[(lengths != lengths[0]).argmax()].string!r}. Keep the rows of one frequency."
        )
    stamps: Stamps
    if lengths[0]:
        stamps = Months(wall.astype("M8[M]").view(np.int64), int(lengths[0]))
        stamps.is_fiscal = bool(_having(dates, "fiscal"))
    else:
        days = 7 if len(_having(dates, "week")) == len(dates) else 1
        absolute = wall - ahead.view("m8[us]") if _having(dates, "zone") else None
        stamps = Moments(wall, absolute, 0 if _having(dates, "clock") else days * DAY)
    stamps.readable, stamps.spelling = None if readable.all() else readable, spelling
    return stamps


def _may_not_be_quarters(matches: Matches) -> bool:
    """T1 or II may count terms or halves, so labels of several years must include a fourth."""
    terms = [match.groupdict() for match in _having(matches, "term")]
    numbers = {(term.get("quarter") or term["roman"]).lower() for term in terms}
    return len({term["year"] for term in terms}) > 1 and numbers.isdisjoint({"4", "iv"})


def read_text(
    texts: Sequence[object], like: Spelling | None = None, per_year: float | None = None
) -> Stamps | None:
    """None if no text is a date. `like` is the data's spelling, if these texts are an option's."""
    is_split = bool(like and like.has_split_years) or _has_split_years(texts)
    matches = [_match(text, is_split) for text in texts]
    if like is None and per_year != 4 and _may_not_be_quarters(matches):
        return None
    day_first = like and like.day_first
    if day_first is None:
        day_first = _is_day_first(texts, matches, per_year)
    if like is None:
        weeks = [week.string.strip() for week in _having(matches, "week")]
        are_stata = all(re.fullmatch(r"\d{4}w(?!53)[1-9]\d?", week) for week in weeks)
        like = Spelling(None, False, bool(weeks) and are_stata, _months_mean(matches, per_year))
    is_split = is_split or bool(_having(matches[:1], "opening"))
    return _stamps(matches, like._replace(day_first=day_first, has_split_years=is_split))


def has_short_year(text: str) -> bool:
    match = re.fullmatch(_SHORT_YEAR, text.strip(), re.IGNORECASE)
    return match is not None and (not match["name"] or month_number(match["name"]) > 0)


def is_written_as_date(text: object) -> bool:
    """Whether `text` has the form of a date, even one that is ambiguous or does not exist."""
    return isinstance(text, str) and (_match(text) is not None or has_short_year(text))
