"""A model's events and calendar regressors, with row numbers in place of dates."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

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
    is_named: bool  # true if the user named it, false if an earlier search found it


@dataclass(frozen=True, eq=False)
class Placed:
    """The events and regressors of an `Arima`, with their dates turned into rows of one panel."""

    events: tuple[Event, ...] = ()
    regressors: Mapping[str, Floats] = field(default_factory=dict)  # the user's; NaN if not given
    months: Months = (0, 1)
    examined: tuple[int, int] = (0, 0)  # the start and stop of rows already searched for outliers

    def regressor(self, name: str, top: int, count: int) -> Floats:
        """A calendar regressor on `count` rows from row `top`; NaN where the user gave no value."""
        if name not in self.regressors:
            return built_in_on_rows(self.months, top, count)[COLUMNS.index(name)]
        values, rows = self.regressors[name], top + np.arange(count)
        inside = (rows >= 0) & (rows < len(values))
        return np.append(values, np.nan)[np.where(inside, rows, -1)]


class Regressors:
    """The distinct calendar regressors of a block of series, whose first row is `top`."""

    def __init__(self, top: int) -> None:
        self.top = top
        self.columns: list[tuple[str, Placed]] = []  # each name, with a model that has its values

    def place(self, name: str, placed: Placed) -> int:
        """The row of `table` that holds one model's regressor, which is added if it is new."""
        for row, (old, owner) in enumerate(self.columns):
            if old == name and owner.regressors.get(name) is placed.regressors.get(name):
                return row
        self.columns.append((name, placed))
        return len(self.columns) - 1

    def table(self, count: int) -> Floats:
        """The regressors' values, (regressors, count); NaN where the user gave no value."""
        rows = [placed.regressor(name, self.top, count) for name, placed in self.columns]
        return np.array(rows, np.float64).reshape(len(rows), count)
