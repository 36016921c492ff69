"""The dated parts of a model, with rows in place of dates."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple, Self

import numpy as np

from pandas_hp._arima.calendar import COLUMNS, Months, built_in_on_rows
from pandas_hp._typing import Floats

# The row of a date that is not on the data's calendar.
NOWHERE = 2**40


class Event(NamedTuple):
    """An outlier that is known beforehand."""

    kind: int
    row: int
    size: float  # NaN if it is to be estimated
    date: str  # for notes
    is_named: bool  # by the user; otherwise an earlier search found it


@dataclass(frozen=True, eq=False)
class Placed:
    """The events and regressors of an `Arima`, with their dates turned into rows of one panel."""

    events: tuple[Event, ...] = ()
    regressors: Mapping[str, Floats] = field(default_factory=dict)  # the user's; NaN if not given
    months: Months = (0, 1)
    examined: tuple[int, int] = (0, 0)  # the start and stop of rows already searched for outliers


class Column(NamedTuple):
    """A calendar regressor: the user's values, or a built-in one on these months."""

    name: str
    values: Floats | None
    months: Months

    @classmethod
    def of(cls, name: str, placed: Placed) -> Self:
        return cls(name, placed.regressors.get(name), placed.months)

    def on_rows(self, top: int, count: int) -> Floats:
        """Its values on `count` rows from row `top`; NaN where the user gave none."""
        if self.values is None:
            return built_in_on_rows(self.months, top, count)[COLUMNS.index(self.name)]
        rows = top + np.arange(count)
        inside = (rows >= 0) & (rows < len(self.values))
        return np.append(self.values, np.nan)[np.where(inside, rows, -1)]


class Regressors:
    """The distinct calendar regressors of a block of series, whose first row is `top`."""

    def __init__(self, top: int) -> None:
        self.top = top
        self.columns: list[Column] = []

    def places(self, names: Iterable[str], placed: Placed) -> list[int]:
        """The rows of the table that hold these regressors of one model. New ones are added."""
        found = []
        for column in (Column.of(name, placed) for name in names):
            same = [old.name == column.name and old.values is column.values for old in self.columns]
            if not any(same):
                self.columns.append(column)
            found.append([*same, True].index(True))
        return found

    def table(self, count: int) -> Floats:
        """(regressors, count); NaN where the user gave no value."""
        rows = [column.on_rows(self.top, count) for column in self.columns]
        return np.array(rows, np.float64).reshape(len(rows), count)
