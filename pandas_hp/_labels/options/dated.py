"""Options that have a value per date, put on the panel's calendar."""

from collections.abc import Hashable, Iterable, Mapping
from numbers import Real
from typing import Any, Literal

import numpy as np
import pandas as pd
import xarray as xr

from pandas_hp import _limits
from pandas_hp._core.cutting import window_of
from pandas_hp._labels.containers.arrays import ArrayPanel, measurements
from pandas_hp._labels.containers.panel import Panel
from pandas_hp._labels.time.axis import TimeAxis
from pandas_hp._typing import Bools, Floats, Ints
from pandas_hp.errors import HPError, LimitError, OptionError

Level = Literal["date", "series"]


def as_floats(value: object, option: str) -> Floats:
    try:
        if isinstance(value, pd.Series | pd.DataFrame):
            numbers = value.astype("Float64" if value.ndim == 1 else float)
            return numbers.to_numpy(np.float64, na_value=np.nan)
        return np.asarray(value, np.float64)
    except (TypeError, ValueError) as error:
        raise OptionError(f"{option} must hold numbers: {error}") from None


def as_pandas(array: xr.DataArray) -> Any:
    """The array's decoded values as a Series or a DataFrame."""
    return array.copy(data=measurements(array).data).to_pandas()


def _by_labels(panel: Panel, value: pd.Series | pd.DataFrame, option: str) -> Floats:
    """A Series or DataFrame with dates down its index, on the rows of ``panel.dates``."""
    axis = panel.dates
    if value.index.equals(axis.labels):
        rows = axis.row_of_label
    else:
        value = value.dropna(how="all")
        rows = axis.rows_of_values(value.index, option) if len(value) else np.zeros(0, np.int64)
    if (repeated := pd.Index(rows).duplicated() & (rows >= 0)).any():
        raise OptionError(f"{option} has two values for {axis.date(rows[repeated][0])}.")
    if rows.size and rows.max() < 0:
        problem = "has none of the data's times" if axis.is_uneven else "ends before the data begin"
        raise OptionError(f"{option} {problem}.")
    cells = as_floats(value, option)
    return panel.on_calendar(cells[:, None] if cells.ndim == 1 else cells, rows, option)


def _by_periods(
    panel: Panel, value: Mapping[Any, Any], option: str, fill: float, series: Ints | slice
) -> Floats:
    """A number for each date or period, as (rows of ``panel.dates`` x series or 1)."""
    length = panel.dates.rows
    spans = [panel.span_of(key, option, series) for key in value]
    furthest = max((int(last.max()) + 1 for _, last in spans), default=0)
    panel.check_reach(furthest, option)
    table = np.full((max(length, furthest), spans[0].shape[1] if spans else 1), fill)
    for (key, number), (first, last) in zip(value.items(), spans, strict=True):
        if last.max() < 0 or (first.min() >= length and not np.isnan(fill)):
            raise OptionError(f"{key!r} in {option} lies outside the data.")
        rows = np.arange(max(first.min(), 0), last.max() + 1)
        is_covered = (first <= rows[:, None]) & (rows[:, None] <= last)
        table[rows] = np.where(is_covered, as_floats(number, option), table[rows])
    return table


def side_by_side(panel: Panel, columns: list[Floats], place: Ints | slice, fill: float) -> Floats:
    """The arrays, padded to one length with `fill` and joined; then the columns at `place`."""
    rows = max(map(len, columns), default=panel.axis.rows)
    return np.hstack([window_of(column, 0, rows, fill) for column in columns])[:, place]


def names_series(panel: Panel, keys: Iterable[Hashable]) -> bool:
    names = [one.keys for one in getattr(panel, "table", panel).key_sets]
    return any(key in some for key in keys for some in (*names, getattr(panel, "siblings", ())))


def outer_level(panel: Panel, value: Mapping[Hashable, Any]) -> Level | None:
    """What the outer keys of a nested mapping are; None if both levels name series, or neither."""
    nested = (item for item in value.values() if isinstance(item, Mapping | pd.Series))
    has_series_inside = names_series(panel, (key for item in nested for key, _ in item.items()))
    if names_series(panel, value) == has_series_inside:
        return None
    return "date" if has_series_inside else "series"


def nested_by(outer: Level, panel: Panel, value: Any) -> Any:
    """A mapping of mappings with the keys of `outer` outside. Anything else as it is."""
    items = value.items() if isinstance(value, Mapping) else ()
    if not items or not all(isinstance(item, Mapping | pd.Series) for _, item in items):
        return value
    if outer_level(panel, value) in (outer, None):
        return value
    swapped: dict[Hashable, dict[Hashable, Any]] = {}
    for key, item in items:
        for inner, number in item.items():
            swapped.setdefault(inner, {})[key] = number
    return swapped


def dated_values(panel: Panel, value: Any, option: str, fill: float = np.nan) -> Any:
    """The option as (calendar rows x series or 1), at least as long as the data.

    The dates that a mapping leaves out get `fill`.
    """
    by_series = nested_by("series", panel, value)
    # A mapping with the dates outside names only the series that it concerns.
    partial = by_series is not value
    value = panel.own_part(by_series, option, partial)
    value = {} if value is None and partial else value
    if not isinstance(value, Mapping) or all(map(pd.api.types.is_scalar, value.values())):
        return _dated(panel, value, option, fill, slice(None))
    items: list[Any] = [*value.values(), {}]  # the last is for the series at place -1
    place = panel.match(list(value), option, partial)
    if not len(place):
        return np.zeros((panel.axis.rows, 0))
    # Series that get the same item of the mapping are read together.
    order, blocks = place.argsort(kind="stable"), []
    for series in np.split(order, np.flatnonzero(np.diff(place[order])) + 1):
        block = _dated(panel, items[place[series[0]]], option, fill, series)
        if block.shape[1:] not in ((1,), series.shape):
            raise OptionError(f"Each value of the mapping {option} must be one series.")
        blocks.append(np.broadcast_to(block, (len(block), len(series))))
    return side_by_side(panel, blocks, order.argsort(), np.nan)


def _dated(panel: Panel, value: Any, option: str, fill: float, series: Ints | slice) -> Any:
    """One value of a dated option, for the given series."""
    if isinstance(value, Real):
        return np.full((panel.axis.rows, 1), float(value))
    if isinstance(value, Mapping):
        return panel.from_dates(_by_periods(panel, value, option, fill, series), series)
    if isinstance(value, xr.DataArray) and not isinstance(panel, ArrayPanel):
        value = as_pandas(value)
    try:
        shaped = panel.shaped_like_data(value, option)
    except (TypeError, ValueError) as error:
        if isinstance(error, HPError):
            raise
        raise OptionError(f"{option} must hold numbers: {error}") from None
    if shaped is not None:
        is_for_all = isinstance(series, slice) or shaped.shape[1:] != (panel.count,)
        return shaped if is_for_all else shaped[:, series]
    if isinstance(value.index, pd.MultiIndex):
        raise OptionError(f"{option} has several index levels that do not match the data's.")
    if value.ndim == 1 or (value.shape[1] == 1 and panel.is_single):
        return panel.from_dates(_by_labels(panel, value, option), series)
    places = panel.match(value.columns, option, partial=False)[series]
    used, places = np.unique(places, return_inverse=True)
    return panel.from_dates(_by_labels(panel, value.iloc[:, used], option)[:, places], series)


def marked_dates(panel: Panel, value: Any, option: str) -> Bools:
    """True at the first row of each given date or period, (calendar rows x series or 1)."""
    value = panel.own_part(value, option, partial=True)
    is_per_series = isinstance(value, Mapping | xr.DataArray) or (
        isinstance(value, pd.Series) and not isinstance(value.index, pd.RangeIndex)
    )
    space = panel.space if isinstance(panel, ArrayPanel) else ()
    if isinstance(value, xr.DataArray) and not set(value.dims) <= set(space):
        value, is_per_series = value.to_numpy(), False
    items = panel.per_series(value, option, partial=True) if is_per_series else [value]
    rows: dict[Any, int] = {}
    axes = panel.date_axes()
    width = panel.count if panel.has_own_times or len(axes) > 1 else len(items)
    marks = np.zeros((panel.axis.rows, width), bool)
    for column, item in enumerate(items):
        dates = [
            date
            for date in (item if pd.api.types.is_list_like(item) else [item])
            if not (pd.api.types.is_scalar(date) and pd.isna(date))
        ]
        for date in dates:
            if not pd.api.types.is_hashable(date) or date not in rows:
                rows[date] = _first_row(panel.dates, date, option)
        firsts = {rows[date] for date in dates}
        if len(firsts) > _limits.BREAKS:
            raise LimitError(f"{option} is past the limit of {_limits.BREAKS} for one series.")
        for axis, series in axes if dates else ():
            if len(items) > 1 and not (isinstance(series, slice) or column in series):
                continue
            picked, starts = series if len(items) == 1 else np.array([column]), firsts
            if axis is not panel.dates:
                starts = {axis.span_of(date, option, may_be_empty=True)[0] for date in dates}
            # A row is marked if more of the dates precede it than precede the row before.
            passed = np.searchsorted(sorted(starts), panel.date_rows(picked), "right")
            marks[1:, picked] = np.diff(passed, axis=0) > 0
    return marks


def _first_row(axis: TimeAxis, date: object, option: str) -> int:
    # On uneven times a break may fall between two observations.
    first, _ = axis.span_of(date, option, may_be_empty=axis.is_uneven)
    if not 0 < first < axis.rows:
        raise OptionError(
            f"{date!r} in {option} is not inside the data: a break is the first date of the new "
            f"level, from {axis.date(1)} to {axis.date(axis.rows - 1)}."
        )
    return first
