"""Calendar regressors: what `Arima(calendar=)` accepts, and the values of the built-in ones."""

from collections.abc import Hashable
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
from dateutil.easter import easter  # type: ignore[import-untyped]

from pandas_hp._typing import Floats
from pandas_hp.errors import LimitError, OptionError

# The columns that each built-in effect adds to the regression.
BUILT_IN = {
    "weekdays": ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat"),
    "workdays": ("workdays",),
    "leap": ("leap",),
    "easter": ("easter",),
}
COLUMNS = tuple(column for columns in BUILT_IN.values() for column in columns)
MAX_REGRESSORS = 50

_DAYS_BEFORE_EASTER = 8
# The share of those days that falls in March, averaged over the years 1600 to 2099.
_USUALLY_IN_MARCH = 0.382
_ACCEPTED = (
    "calendar must be 'auto', or a list of 'weekdays', 'workdays', 'leap', 'easter' and your own "
    "dated Series or DataFrames"
)


def plain_date(date: Hashable) -> str | float:
    """A label as a number or as text. A week, written "first/last", is named by its last day."""
    return date if isinstance(date, int | float | str) else str(date).rpartition("/")[2]


@dataclass(frozen=True, repr=False, eq=False)
class Regressor:
    """A frozen copy of one of the user's regressors, without its missing values."""

    name: str
    dates: tuple[Hashable, ...]
    values: tuple[float, ...]

    def __eq__(self, other: object) -> bool:
        """A date equals its text, which is the form that JSON stores."""
        if (
            not isinstance(other, Regressor)
            or self.name != other.name
            or self.values != other.values
        ):
            return False
        return self.dates == other.dates or (
            list(map(plain_date, self.dates)) == list(map(plain_date, other.dates))
        )

    def __hash__(self) -> int:
        return hash((self.name, self.values))

    def __repr__(self) -> str:
        return f"<regressor {self.name!r}>"


Effects = tuple[str | Regressor, ...]
# The month in which row 0 begins, counted from January 1970, and the number of months in a row.
Months = tuple[int, int]


def column_names(effects: Effects) -> list[str]:
    """The regression's columns, without those that "auto" may add."""
    return [
        name
        for effect in effects
        for name in (BUILT_IN.get(effect, ()) if isinstance(effect, str) else (effect.name,))
    ]


def read_calendar(given: object) -> Effects | None:
    """The value of ``calendar=`` as a tuple of built-in names and regressors."""
    if given is None or given is False:
        return None
    effects: list[str | Regressor] = []
    for item in given if isinstance(given, list | tuple) else [given]:
        effects += _read_effect(item, len(effects))
    built_in = {effect for effect in effects if isinstance(effect, str)}
    if "auto" in built_in and len(built_in) > 1:
        raise OptionError(
            "calendar='auto' chooses among the built-in effects. Name them all, or none of them."
        )
    if {"weekdays", "workdays"} <= built_in:
        raise OptionError("In calendar, 'weekdays' includes 'workdays'. Keep one of the two.")
    names = column_names(tuple(effects))
    if len(names) > MAX_REGRESSORS:
        raise LimitError(f"calendar has {len(names)} regressors; the limit is {MAX_REGRESSORS}.")
    names += COLUMNS if "auto" in built_in else ()
    if repeated := [name for name in names if names.count(name) > 1]:
        raise OptionError(
            f"calendar has two regressors called {repeated[0]!r}. Drop or rename one of them."
        )
    return tuple(effects) or None


def _read_effect(item: Any, place: int) -> list[str | Regressor]:
    if isinstance(item, Regressor):
        return [item]
    if isinstance(item, str):
        if (name := item.strip().lower()) not in (*BUILT_IN, "auto"):
            raise OptionError(f"{_ACCEPTED}; got {item!r}.")
        return [name]
    if hasattr(item, "to_pandas") and len(getattr(item, "dims", ())) <= 2:
        item = item.to_pandas()
    if hasattr(item, "to_frame") and hasattr(item, "index"):
        item = item.to_frame(f"regressor{place + 1}" if item.name is None else item.name)
    if not (hasattr(item, "columns") and hasattr(item, "items")):
        raise OptionError(f"{_ACCEPTED}; got a {type(item).__name__}.")
    return [_read_regressor(str(name), column) for name, column in item.items()]


def _read_regressor(name: str, column: Any) -> Regressor:
    """Check and copy one of the user's regressors, a pandas Series."""
    if column.index.nlevels > 1:
        raise OptionError(
            f"The calendar regressor {name!r} must have dates alone in its index. To give each "
            "series its own, pass model={series: Arima(calendar=...), ...}."
        )
    column = column[column.notna().to_numpy() & column.index.notna()]
    try:
        values = column.to_numpy(np.float64)
    except (TypeError, ValueError):
        values = np.array([np.nan])
    if column.dtype.kind in "mM" or not len(values) or not np.isfinite(values).all():
        raise OptionError(
            f"The calendar regressor {name!r} must hold finite numbers, with dates in its index: "
            "one for each period, such as its count of holidays."
        )
    return Regressor(name, tuple(column.index.tolist()), tuple(values.tolist()))


def built_in_on_rows(months: Months, top: int, rows: int) -> Floats:
    """The built-in regressors on `rows` rows from row `top`. The first six are the weekdays."""
    first, step = months
    return built_in_values(first + top * step, step, rows)


@lru_cache(maxsize=8)
def built_in_values(first_month: int, step: int, rows: int) -> Floats:
    """An array (`COLUMNS`, rows) for periods of `step` months, counted from January 1970."""
    months = first_month + np.arange(rows * step, dtype=np.int64)
    begins, ends = ((months + k).astype("M8[M]").astype("M8[D]") for k in (0, 1))
    days = np.array([np.busday_count(begins, ends, day) for day in (*COLUMNS[:6], "Sun")])
    years, month = 1970 + months // 12, months % 12 + 1
    in_march = np.zeros(len(months))
    for place in np.flatnonzero((month == 3) | (month == 4)):
        # Python's dates end at these years, beyond which Easter has little meaning.
        sunday = easter(int(years[place].clip(1, 9999)))
        days_in_april = sunday.day - 1 if sunday.month == 4 else 0
        in_march[place] = max(1 - days_in_april / _DAYS_BEFORE_EASTER, 0) - _USUALLY_IN_MARCH
    monthly = np.vstack(
        [
            days[:6] - days[6],
            days[:5].sum(axis=0) - 2.5 * days[5:].sum(axis=0),
            np.where(month == 2, days.sum(axis=0) - 28.25, 0),
            np.where(month == 4, -in_march, in_march),
        ]
    )
    values = monthly.reshape(len(COLUMNS), rows, step).sum(axis=2)
    values.flags.writeable = False
    return values
