"""The dates in a model (its events and calendar regressors) as rows of a panel, and back."""

from collections.abc import Hashable
from contextlib import suppress
from functools import cache

import numpy as np
import pandas as pd

from pandas_hp._arima.calendar import Months, Regressor, plain_date
from pandas_hp._arima.placed import NOWHERE, Event, Placed
from pandas_hp._arima.spec import EVENT_KINDS, Arima
from pandas_hp._arima.stored import FittedArima
from pandas_hp._labels.time.axis import TimeAxis
from pandas_hp._labels.time.calendar import Monthly
from pandas_hp._labels.time.stamps import shown
from pandas_hp._limits import HORIZON
from pandas_hp._typing import Floats
from pandas_hp.errors import OptionError

_RECENT_YEARS = 2


def date_of(axis: TimeAxis, row: int) -> Hashable:
    """A row's date as text or a number, which names it in a longer or shorter sample too."""
    (label,) = axis.labels_at(np.array([row])).tolist()
    date = plain_date(label) if axis.is_dated else label
    if not isinstance(date, str) and axis.calendar.unit == "M" and axis.calendar.step < 12:
        # A month written as 1990.083 or 199002 would mean nothing beside other labels.
        return str(axis.day_bounds(np.array([row]))[0][0])
    # In hourly data midnight keeps its time, since a date alone would mean the whole day.
    if isinstance(date, str) and (axis.calendar.per_year or 0) <= 366:
        return date.removesuffix(" 00:00:00")
    return date


def _first_month(axis: TimeAxis, option: str) -> int:
    first_days, _ = axis.day_bounds(np.zeros(1, np.int64), option)
    return int(first_days.astype("M8[M]").astype(np.int64)[0])


def trading_months(axis: TimeAxis) -> Months | None:
    """The months of the rows, if they are months or quarters that can have trading-day effects."""
    calendar = axis.calendar
    if axis.rows and axis.is_dated and isinstance(calendar, Monthly) and calendar.step in (1, 2, 3):
        # The calendars of climate models have no days of the week.
        with suppress(OptionError):
            return _first_month(axis, "trading days"), int(calendar.step)
    return None


class Placer:
    """Turns the dates in models into rows of one time axis, caching those that models share."""

    def __init__(self, axis: TimeAxis) -> None:
        self.axis = axis
        self.stored_row = cache(self._stored_row)
        self.on_rows = cache(self._on_rows)

    def place(self, spec: Arima) -> Placed:
        effects = spec.calendar or ()
        built_in = [effect for effect in effects if isinstance(effect, str)]
        events, examined = self._events(spec), (0, 0)
        if isinstance(spec, FittedArima) and spec._seeks_outliers and spec.examined:
            # The kind of a recent outlier shows only as data arrive, so those are sought again.
            first, last = map(self.stored_row, spec.examined)
            stop = last + 1 - max(round(_RECENT_YEARS * (self.axis.calendar.per_year or 4)), 2)
            examined = first, stop
            events = tuple(e for e in events if e.is_named or not stop <= e.row <= last)
        return Placed(
            events=events,
            regressors={
                effect.name: self.on_rows(effect) for effect in effects if effect not in built_in
            },
            months=self._months(built_in[0]) if built_in else (0, 1),
            examined=examined,
        )

    def _events(self, spec: Arima) -> tuple[Event, ...]:
        stored = spec if isinstance(spec, FittedArima) else None
        sizes = dict(stored.sizes) if stored else {}
        events: dict[Hashable, Event] = {}
        for date, kind in spec.events or ():
            code, size = EVENT_KINDS.index(kind) + 1, sizes.get((date, kind), np.nan)
            is_named = stored is None or date in stored.named
            for row in [self.stored_row(date)] if stored else self._rows(date, kind):
                # A date has one event, the last that names it.
                key = shown(date) if row == NOWHERE else row
                events[key] = Event(code, row, size, shown(date), is_named)
        return tuple(events.values())

    def _rows(self, date: Hashable, kind: str) -> range:
        """The rows of an event that the user names: all of a period for an AO, else its first."""
        first, last = self.axis.span_of(date, "events")
        if last < 0 or first >= self.axis.rows:
            raise OptionError(f"The event at {date!r} lies outside the data.")
        first = max(first, 0)
        return range(first, min(last + 1, self.axis.rows) if kind == "AO" else first + 1)

    def _stored_row(self, date: Hashable) -> int:
        """The row of a date from an earlier fit, which these data need not have."""
        try:
            first, last = self.axis.span_of(date, "the fitted model")
        except OptionError:
            return NOWHERE
        return first if first == last else NOWHERE

    def _months(self, effect: str) -> Months:
        calendar = self.axis.calendar
        if not self.axis.is_dated:
            raise OptionError(
                f"calendar={effect!r} needs dates, and the data have none. Give them an index "
                "such as pd.period_range('2000-01', periods=len(data), freq='M')."
            )
        if not isinstance(calendar, Monthly):
            raise OptionError(
                f"calendar={effect!r} needs monthly, quarterly or annual dates. "
                "For other data, pass regressors of your own in calendar=."
            )
        return _first_month(self.axis, f"calendar={effect!r}"), int(calendar.step)

    def _on_rows(self, regressor: Regressor) -> Floats:
        name = f"the calendar regressor {regressor.name!r}"
        dates = pd.Index(regressor.dates)
        if self.axis.is_dated and dates.equals(pd.RangeIndex(len(dates))):
            raise OptionError(
                f"The data have dates, but {name} has labels like {dates[0]}. Give it dates."
            )
        if self.axis.stamps is None and dates.dtype.kind != "i" and self.axis.labels.is_unique:
            # Labels that are neither dates nor steps have a row only if the data have them.
            rows = self.axis.labels.get_indexer(dates)
        else:
            rows = self.axis.rows_of_values(dates, name)
        useful = (rows >= 0) & (rows < self.axis.rows + HORIZON)
        rows = rows[useful]
        if (repeated := pd.Index(rows).duplicated()).any():
            raise OptionError(
                f"There are two values for {self.axis.date(int(rows[repeated][0]))} in {name}. "
                "Add it up to one value for each period of the data."
            )
        values = np.full(rows.max(initial=-1) + 1, np.nan)
        values[rows] = np.array(regressor.values)[useful]
        return values
