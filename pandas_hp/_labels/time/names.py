"""What the name of an index, and the names of months, say about time."""

import re
import unicodedata
from collections.abc import Hashable, Sequence
from functools import cache, lru_cache

_PART_WORDS = {
    "year": "year years yr yyyy yy fy annee an jahr ano anio anno jaar ar rok vuosi 年",
    "half": "half semester semestre halbjahr",
    "quarter": "quarter quarters qtr qrt quart qq trimestre quartal kwartaal kvartal 季度",
    "month": "month months mon mo mth mm mois monat mes mese maand manad maned 月",
    "week": "week weeks wk woche semaine semana settimana",
    "day_of_year": "doy dayofyear yday jday",
    "day": "day days dd dy dom jour tag dia giorno dag 日",
    "hour": "hour hours hr hh heure stunde hora ora",
    "minute": "minute minutes",
    "second": "second seconds sec",
}
_PART_OF_WORD = {word: part for part, words in _PART_WORDS.items() for word in words.split()}
_TIME_WORDS = "t time times date dates datetime timestamp period periods periode periodo obs "
_TIME_WORDS += "datum fecha zeit temps tiempo tid yyyymm yyyymmdd yearmonth ym yq"
# These measure something else, or count backwards in time, so their numbers are never years.
_OTHER_WORDS = "wavelength wavelengths wavenumber wave wl wvl lambda nm frequency hz energy mass "
_OTHER_WORDS += "depth height altitude alt elevation distance level lev plev pressure hpa x y z m "
_OTHER_WORDS += "wellenlange longueur onde onda tiefe profondeur "
_OTHER_WORDS += "km easting northing position band channel shift age bp"
# Beside these, "month" or "year" is the unit of a length, and not a part of a date.
_LENGTH_WORDS = {"maturity", "tenor", "horizon", "lead", "lag", "ahead", "duration", "term", "age"}
_ROW_NUMBERS = r"index|idx|id|row|rowid|rownames|level_\d+|unnamed: \d+|"

ROMANS = "I", "II", "III", "IV"
_MONTH_NAMES = tuple(
    names.split()
    for names in (
        "january february march april may june july august september october november december",
        "janvier février mars avril mai juin juillet août septembre octobre novembre décembre",
        "januar februar märz april mai juni juli august september oktober november dezember",
        "enero febrero marzo abril mayo junio julio agosto septiembre octubre noviembre diciembre",
        "gennaio febbraio marzo aprile maggio giugno luglio agosto settembre ottobre novembre "
        "dicembre",
        "janeiro fevereiro março abril maio junho julho agosto setembro outubro novembro dezembro",
        "januari februari maart april mei juni juli augustus september oktober november december",
        "januari februari mars april maj juni juli augusti september oktober november december",
        "januar februar marts april maj juni juli august september oktober november desember",
    )
)
_CONTRACTIONS = {"mrz": 3, "mrt": 3, "maerz": 3, "janner": 1}


def bare(text: str) -> str:
    """`text` in lower case, without accents or a closing full stop."""
    letters = unicodedata.normalize("NFKD", text.strip().rstrip(".").casefold())
    return "".join(letter for letter in letters if not unicodedata.combining(letter))


@cache
def _months_by_start() -> dict[str, int]:
    """Each name and its first letters, from three on. A start that two months share maps to 0."""
    found: dict[str, int] = {}
    for names in _MONTH_NAMES:
        for number, month in enumerate(map(bare, names), 1):
            for end in range(3, len(month) + 1):
                found[month[:end]] = number if found.get(month[:end], number) == number else 0
    return found | _CONTRACTIONS


@lru_cache(1024)
def month_number(name: str) -> int:
    """The month that a name or its first letters mean in a western European language, else 0."""
    return _months_by_start().get(bare(name), 0)


def month_names_like(examples: Sequence[str]) -> list[str]:
    """The twelve months in the language, length and letter case of `examples`."""
    seen = {month_number(name): name for name in examples}
    names = max(
        _MONTH_NAMES,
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


@lru_cache(1024)
def words_of(name: Hashable) -> tuple[str, ...]:
    if not isinstance(name, str):
        return ()
    return tuple(re.findall(r"[^\W\d_]+", bare(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name))))


def part_named(name: Hashable) -> str | None:
    """The one part of a date that a name such as "Jahr" or "fiscal_quarter" stands for."""
    words = words_of(name)
    if is_length_name(name):
        return None
    if "".join(words) in _PART_OF_WORD:
        return _PART_OF_WORD["".join(words)]
    parts = {_PART_OF_WORD[word] for word in words if word in _PART_OF_WORD}
    return parts.pop() if len(parts) == 1 else None


def is_length_name(name: Hashable) -> bool:
    return len(words := words_of(name)) > 1 and not _LENGTH_WORDS.isdisjoint(words)


def is_year_name(name: Hashable) -> bool:
    """Whether any number under this name is a year, be it 1 or 12000."""
    return isinstance(name, str) and name.strip().lower() == "year"


def is_time_name(name: Hashable) -> bool:
    words = words_of(name)
    is_timed = any(word in _PART_OF_WORD or word in _TIME_WORDS.split() for word in words)
    return is_timed and not is_other_measure(name)


def is_other_measure(name: Hashable) -> bool:
    return not set(words_of(name)).isdisjoint(_OTHER_WORDS.split())


def is_unnamed(name: Hashable) -> bool:
    """Whether a name says nothing, as those that pandas gives to row numbers do."""
    return not isinstance(name, str) or bool(re.fullmatch(_ROW_NUMBERS, name.strip().lower()))
