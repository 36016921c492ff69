"""Options that have a value per date, put on the panel's calendar."""

from collections.abc import Mapping
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from pandas_hp import _limits
from pandas_hp._core.cutting import window_of
from pandas_hp._labels.containers.panel import Panel
from pandas_hp._typing import Bools, Floats
from pandas_hp.errors import HPError, LimitError, OptionError


def as_floats(value: Any, option: str) -> Floats:
    try:
        if isinstance(value, pd.Series | pd.DataFrame):
            return value.astype("Float64" if value.ndim == 1 else float).to_numpy(
                np.float64, na_value=np.nan
            )
        return np.asarray(value, np.float64)
    except (TypeError, ValueError) as error:
        raise OptionError(f"{option} must hold numbers: {error}") from None


def _by_labels(panel: Panel, value: Any, option: str) -> Floats:
    """A Series or DataFrame with dates down its index."""
    value = (
        value.dropna(how="all")
        if value.index.hasnans or not value.index.equals(panel.axis.labels)
        else value
    )
    rows = panel.axis.rows_of(value.index, option) if len(value) else np.zeros(0, np.int64)
    if pd.Index(rows[rows >= 0]).has_duplicates:
        row = rows[pd.Index(rows).duplicated() & (rows >= 0)][0]
        raise OptionError(f"{option} has two values for {panel.axis.date(row)}.")
    if rows.size and rows.max() < 0:
        raise OptionError(f"{option} ends before the data begin.")
    cells = as_floats(value, option).reshape(len(value), -1 if len(value) else value.shape[-1] or 1)
    return panel.on_calendar(cells, rows, option)


def _by_periods(panel: Panel, value: Mapping[Any, Any], option: str, fill: float) -> Floats:
    spans = [panel.axis.span_of(key, option) for key in value]
    furthest = max((last + 1 for _, last in spans), default=0)
    panel.check_reach(furthest, option)
    column = np.full((max(panel.axis.rows, furthest), 1), fill)
    for (key, number), (first, last) in zip(value.items(), spans, strict=True):
        if last < 0 or (first >= panel.axis.rows and not np.isnan(fill)):
            raise OptionError(f"{key!r} in {option} lies outside the data.")
        column[max(first, 0) : last + 1] = as_floats(number, option)
    return column


def side_by_side(panel: Panel, columns: Any, place: Any, fill: float) -> Floats:
    rows = max(map(len, columns), default=panel.axis.rows)
    return np.hstack([window_of(column, 0, rows, fill) for column in columns])[:, place]


def dated_values(panel: Panel, value: Any, option: str, fill: float = np.nan) -> Any:
    """(calendar rows x series or 1), at least as long as the data. `fill` is for mappings."""
    value = panel.own_part(value, option)
    if isinstance(value, Real):
        return np.full((panel.axis.rows, 1), float(value))
    if isinstance(value, Mapping):
        if all(pd.api.types.is_scalar(item) for item in value.values()):
            return _by_periods(panel, value, option, fill)
        place = panel.match(list(value), option, partial=False)
        columns = [dated_values(panel, item, option, fill) for item in value.values()]
        if any(column.shape[1:] != (1,) for column in columns):
            raise OptionError(f"Each value of the mapping {option} must be one series.")
        return side_by_side(panel, columns, place, np.nan)
    if isinstance(value, xr.DataArray) and not hasattr(panel, "space"):
        value = value.to_pandas()
    try:
        shaped = panel.shaped_like_data(value, option)
    except (TypeError, ValueError) as error:
        if isinstance(error, HPError):
            raise
        raise OptionError(f"{option} must hold numbers: {error}") from None
    if shaped is not None:
        return shaped
    if isinstance(value.index, pd.MultiIndex):
        raise OptionError(f"{option} has several index levels that do not match the data's.")
    table = _by_labels(panel, value, option)
    if value.ndim == 1 or (value.shape[1] == 1 and panel.is_single):
        return table
    return table[:, panel.match(value.columns, option, partial=False)]


def marked_dates(panel: Panel, value: Any, option: str) -> Bools:
    """The first row of each given date or period: (calendar rows x series or 1)."""
    value = panel.own_part(value, option, partial=True)
    is_per_series = isinstance(value, Mapping | xr.DataArray) or (
        isinstance(value, pd.Series) and not isinstance(value.index, pd.RangeIndex)
    )
    if isinstance(value, xr.DataArray) and not set(value.dims) <= set(getattr(panel, "space", ())):
        value, is_per_series = value.to_numpy(), False
    items = panel.per_series(value, option, partial=True) if is_per_series else [value]
    marks = np.zeros((panel.axis.rows, len(items)), bool)
    rows: dict[Any, int] = {}
    for column, item in enumerate(items):
        for date in item if pd.api.types.is_list_like(item) else [item]:
            if pd.api.types.is_scalar(date) and pd.isna(date):
                continue
            if not pd.api.types.is_hashable(date) or date not in rows:
                first, _ = panel.axis.span_of(date, option)
                if not 0 < first < panel.axis.rows:
                    raise OptionError(
                        f"{date!r} in {option} is not inside the data: a break is the first date "
                        f"of the new level, from {panel.axis.date(1)} to "
                        f"{panel.axis.date(panel.axis.rows - 1)}."
                    )
                rows[date] = first
            marks[rows[date], column] = True
    if marks.sum(axis=0).max(initial=0) > _limits.BREAKS:
        raise LimitError(f"{option} is past the limit of {_limits.BREAKS} for one series.")
    return marks
