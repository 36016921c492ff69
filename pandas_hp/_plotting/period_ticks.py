"""Ticks for quarters, half-years and years. Importing this module imports matplotlib."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib import dates

from pandas_hp._typing import Array

_YEARS_BETWEEN_TICKS = [1, 2, 5, 10, 20, 50, 100, 200, 500, 1000, 2000]
# A view of more periods than this has a tick at the start of each year, or of every few years.
_MOST_PERIODS = 21


def date_locator(most: int) -> dates.AutoDateLocator:
    locator = dates.AutoDateLocator(minticks=most // 3 + 1, maxticks=most + 1)
    locator.intervald[dates.YEARLY] = _YEARS_BETWEEN_TICKS
    return locator


class PeriodLocator(dates.DateLocator):
    """In a view of few periods, puts ticks on the periods, which lie at the dates `x`."""

    def __init__(self, x: Array, per_year: int, most: int) -> None:
        super().__init__()
        # As a float, the last instant of a quarter would round up into the next.
        self._places = dates.date2num(x.astype("M8[s]"))
        self._per_year, self._most = per_year, most
        self._by_year = date_locator(most)
        self._by_year.minticks = 2

    def __call__(self) -> Sequence[float]:
        assert self.axis is not None
        low, high = sorted(self.axis.get_view_interval())
        if high - low > _MOST_PERIODS * 365 / self._per_year:
            return self._by_year.tick_values(*dates.num2date([low, high]))
        shown = self._places[(self._places >= low) & (self._places <= high)]
        # "2020Q3" is longer than "2020", so only two thirds as many ticks fit.
        step = next(step for step in (1, 2, 4, 8) if len(shown) <= step * self._most * 2 / 3)
        return shown[::-step][::-1].tolist()


class PeriodFormatter(dates.DateFormatter):
    """Names ticks like 2020Q3 or 2020H2, or like 2020 if they all start a year."""

    def __init__(self, labels: pd.Index, per_year: int) -> None:
        super().__init__("%Y-%m-%d")
        self._per_year = per_year
        # Fiscal quarters keep their own names.
        self._quarter = labels.freq if isinstance(labels, pd.PeriodIndex) and per_year == 4 else "Q"

    def format_ticks(self, values: list[float]) -> list[str]:
        days = pd.DatetimeIndex(np.array([day.date() for day in dates.num2date(values)], "M8[s]"))
        if self._per_year == 1 or (days.day_of_year == 1).all():
            return [str(day.year) for day in days]
        if self._per_year == 2:
            return [f"{day.year}H{(day.month + 5) // 6}" for day in days]
        return [str(pd.Period(day, self._quarter)) for day in days]
