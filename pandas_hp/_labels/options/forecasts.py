"""The option ``forecasts``: values by date or in order, and means of longer periods."""

from collections.abc import Hashable, Iterable, Mapping
from dataclasses import replace
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from pandas_hp import _limits
from pandas_hp._core.inputs.forecast_path import Period
from pandas_hp._core.inputs.forecasts import Forecasts
from pandas_hp._core.job import Job
from pandas_hp._labels.containers.arrays import ArrayPanel
from pandas_hp._labels.containers.panel import Panel
from pandas_hp._labels.containers.warn import warn_caller
from pandas_hp._labels.options.dated import (
    as_floats,
    as_pandas,
    dated_values,
    names_series,
    outer_level,
    side_by_side,
)
from pandas_hp._options import Options
from pandas_hp._typing import Floats, Ints
from pandas_hp.errors import HPError, HPWarning, LimitError, OptionError

_OPTION = "forecasts"


class _Dated(NamedTuple):
    """Forecasts with dates. Each array has a column for each series, or one that all share."""

    values: Floats
    means: dict[Period, Floats]


def _is_undated(value: object) -> bool:
    return isinstance(value, list | tuple | np.ndarray | Real)


def _places(panel: Panel, keys: Iterable[Hashable]) -> Ints:
    """Each series' place among the keys, or -1 if it has no forecasts.

    A key that names no series is ignored if every series has a key. Otherwise it is an error,
    since it may be the misspelt name of a series that seems to be left out.
    """
    keys = list(keys)
    try:
        return panel.match(keys, _OPTION, partial=False)
    except OptionError:
        return panel.match(keys, _OPTION, partial=True)


def _by_column(panel: Panel, columns: list[Floats], places: Ints) -> Floats:
    """The columns side by side, in the order of the series, with NaN for those at place -1."""
    return side_by_side(panel, [*columns, np.full((1, 1), np.nan)], places, np.nan)


def _with_every_series(panel: Panel, value: Any) -> Any:
    """The part of the option that concerns this panel, with NaN for the cells that it omits."""
    if isinstance(value, pd.DataFrame) and value.columns.isin(getattr(panel, "siblings", ())).any():
        value = dict(value.items())
    try:
        value = panel.own_part(value, _OPTION)
    except OptionError:
        value = panel.own_part(value, _OPTION, partial=True)
    if isinstance(value, xr.DataArray) and isinstance(panel, ArrayPanel):
        for level, dim in enumerate(panel.space):
            labels, given = panel.index.unique(level), value.indexes.get(dim)
            if given is not None and given.is_unique and set(given) < set(labels):
                value = value.reindex({dim: labels.to_numpy()})
    return {} if value is None else value


def _in_order(panel: Panel, value: Any) -> Floats | None:
    """The forecasts, if they have no dates and so count from each series' end."""
    if _is_undated(value):
        values = np.atleast_1d(as_floats(value, _OPTION))
        values = values.reshape(len(values), -1 if values.size else 1)
        if values.shape[1] not in (1, panel.count):
            raise OptionError(f"forecasts has {values.shape[1]} columns for {panel.count} series.")
        return values
    is_lists = isinstance(value, Mapping) and any(map(pd.api.types.is_list_like, value.values()))
    if is_lists and all(map(_is_undated, value.values())):
        columns = [as_floats(item, _OPTION).reshape(-1, 1) for item in value.values()]
        return _by_column(panel, columns, _places(panel, value))
    return None


def _long_periods(panel: Panel, labels: pd.Index) -> list[Period] | None:
    """The rows that each label covers, if they are dates and any is longer than the data's."""
    if labels.nlevels > 1 or labels.hasnans or labels.empty:
        return None
    try:
        firsts, lasts = panel.axis.spans_of(labels, _OPTION)
    except HPError:
        # They may yet be the rows of a long table, or be refused later with a clearer message.
        return None
    if any(lasts > firsts):
        return list(zip(firsts.tolist(), lasts.tolist(), strict=True))
    year = panel.axis.calendar.period
    if year > 1 and set(np.diff(np.sort(firsts))) == {year} and labels.dtype.kind == "M":
        warn_caller(
            "The timestamps of forecasts are a year apart, and each is read as one period of the "
            "data. Label annual means by year, as in {'2026': ...}, and single periods by period.",
            HPWarning,
        )
    return None


def _by_period(panel: Panel, value: Any) -> list[tuple[Period, Any]] | None:
    """Each period with its figure, or a figure per series, if any period is a long one."""
    if isinstance(value, Mapping):
        periods = [panel.axis.span_of(key, _OPTION) for key in value]
        is_long = any(last > first for first, last in periods)
        # `dated_values` would give groups with different year-ends a column each.
        is_plain = not is_long and len(panel.date_axes()) == 1
        return None if is_plain else list(zip(periods, value.values(), strict=True))
    if isinstance(value, xr.DataArray):
        for dim, labels in value.indexes.items():
            if dim not in getattr(panel, "space", ()) and (found := _long_periods(panel, labels)):
                return [(span, value.isel({dim: at}, drop=True)) for at, span in enumerate(found)]
    elif isinstance(value, pd.Series) and value.index.nlevels > 1:
        for level in reversed(range(value.index.nlevels)):
            if _long_periods(panel, value.index.unique(level)) and value.index.is_unique:
                return _by_period(panel, value.unstack(level).T)
    elif isinstance(value, pd.Series | pd.DataFrame):
        value = value.dropna(how="all")
        if value.ndim == 2 and value.shape[1] == 1 and panel.is_single:
            value = value.iloc[:, 0]
        if found := _long_periods(panel, value.index):
            return [(span, value.iloc[at]) for at, span in enumerate(found)]
    return None


def _is_by_date(panel: Panel, value: Mapping[Hashable, Any]) -> bool:
    """Whether a nested mapping has the dates outside and the series inside."""
    if names_series(panel, value):
        return False
    return outer_level(panel, value) == "date" or any(
        isinstance(item, xr.DataArray) and set(item.dims) <= set(getattr(panel, "space", ()))
        for item in value.values()
    )


def _figures(panel: Panel, figure: Any) -> Floats:
    """One period's forecast for each series, or one for all."""
    figure = _with_every_series(panel, figure)
    if isinstance(figure, Mapping | pd.Series):
        numbers = np.append(as_floats(pd.Series(figure), _OPTION), np.nan)
        return numbers[_places(panel, figure.keys())]
    figure = np.nan if figure is pd.NA else figure
    return as_floats(panel.per_series(figure, _OPTION), _OPTION).reshape(-1)


def _dated(panel: Panel, value: Any) -> _Dated:
    if isinstance(value, Mapping) and not all(map(pd.api.types.is_scalar, value.values())):
        if not _is_by_date(panel, value):
            return _by_series(panel, value)
        figures = [(panel.axis.span_of(key, _OPTION), item) for key, item in value.items()]
    elif found := _by_period(panel, value):
        figures = found
    elif _omits_series(panel, value):
        return _by_series(panel, dict(value.items()))
    else:
        return _Dated(dated_values(panel, value, _OPTION), {})
    furthest = max(last + 1 for (_, last), _ in figures)
    if furthest <= 0:
        raise OptionError("forecasts lies outside the data: it ends before they begin.")
    panel.check_reach(furthest, _OPTION)
    means: dict[Period, Floats] = {}
    for (first, last), figure in figures:
        if (first, last) in means:
            dates = f"{panel.axis.date(first)} to {panel.axis.date(last)}"
            raise OptionError(f"forecasts has two values for {dates}.")
        if last >= 0:
            means[first, last] = _figures(panel, figure)
    width = max(map(len, means.values()))
    values = np.full((max(furthest, panel.axis.rows), width), np.nan)
    for first, last in list(means):
        if first == last:
            values[first] = means.pop((first, last))
    return _Dated(values, {period: np.resize(one, width) for period, one in means.items()})


def _omits_series(panel: Panel, value: object) -> bool:
    """Whether it is a table with columns for only some of the series."""
    if not isinstance(value, pd.DataFrame) or value.index.nlevels > 1 or panel.is_single:
        return False
    is_wide = all(names_series(panel, [name]) for name in value.columns)
    return is_wide and bool((_places(panel, value.columns) < 0).any())


def _lists_series(panel: Panel, labels: pd.Index | pd.Series) -> bool:
    """Whether these are text that names series. Numbers could as well be dates or figures."""
    return labels.dtype.kind == "O" and names_series(panel, labels)


def _as_wide(panel: Panel, value: Any, options: Options) -> Any:
    """A long or transposed table with a column per series. Anything else as it is."""
    if isinstance(value, xr.DataArray) and value.ndim == 2 and not isinstance(panel, ArrayPanel):
        value = as_pandas(value)
    is_table = isinstance(value, pd.DataFrame) and value.index.nlevels == 1
    if is_table and value.index.is_unique and _lists_series(panel, value.index):
        return value if names_series(panel, value.columns) else value.T
    if isinstance(value, pd.DataFrame) and value.shape[1] == 3:
        by = options.get("by")
        by = by[0] if isinstance(by, list) and len(by) == 1 else by
        named = [by] if pd.api.types.is_hashable(by) else []
        keys = [name for name, one in value.items() if name in named or _lists_series(panel, one)]
        others = list(value.columns.drop(keys))
        if len(others) == 2:
            time = options["time"] if options.get("time") in others else others[0]
            if value[others[1 - others.index(time)]].dtype.kind in "iuf":
                value = value.set_index([*keys, time]).iloc[:, 0]
    if isinstance(value, pd.Series) and value.index.nlevels == 2 and value.index.is_unique:
        for level in (0, 1):
            if names_series(panel, value.index.unique(level)):
                return value.unstack(level)
    return value


def _by_series(panel: Panel, value: Mapping[Hashable, Any]) -> _Dated:
    places = _places(panel, value)
    parts = [_dated(panel, {} if item is None else item) for item in value.values()]
    if any(part.values.shape[1:] != (1,) for part in parts):
        raise OptionError("Each value of the mapping forecasts must be one series.")
    periods = sorted({period for part in parts for period in part.means})
    means = {
        period: np.hstack([*(part.means.get(period, np.nan) for part in parts), np.nan])[places]
        for period in periods
    }
    return _Dated(_by_column(panel, [part.values for part in parts], places), means)


def with_forecasts(panel: Panel, options: Options, job: Job) -> Job:
    value = _with_every_series(panel, _as_wide(panel, options[_OPTION], options))
    kind = options.get("forecasts_as", "level")
    if (values := _in_order(panel, value)) is not None:
        part, rows = Forecasts(values, follow=True, kind=kind), panel.axis.rows + len(values)
    else:
        values, means = _dated(panel, value)
        part, rows = Forecasts(values, kind=kind), len(values)
        if means:
            part = replace(part, periods=tuple(means), means=np.array(list(means.values())))
            _check_size(part, rows - min(first for first, _ in means), panel.axis.rows)
    if part.periods or kind == "growth":
        # The path between the forecasts keeps the series' seasonal pattern.
        job = replace(job, period=max(job.period, panel.axis.calendar.period))
    panel.check_reach(rows, _OPTION)
    return replace(job, rows=max(job.rows, rows)).having(part)


def _check_size(part: Forecasts, spanned: int, data_rows: int) -> None:
    spanned = max(spanned, len(part.values) - data_rows)
    is_given = ~np.isnan(part.values).all(axis=1)
    if (len(part.periods) + is_given.sum()) * spanned > _limits.FORECAST_CELLS:
        raise LimitError(
            "With means of longer periods, the number of forecasts times the periods that they "
            f"span is past the limit of {_limits.FORECAST_CELLS:,}. Give a value for every date."
        )
