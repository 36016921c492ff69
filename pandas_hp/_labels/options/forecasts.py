"""The option ``forecasts``: values by date or in order, and means of longer periods."""

from collections.abc import Mapping
from dataclasses import replace
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from pandas_hp import _limits
from pandas_hp._core.inputs.forecasts import Forecasts, Period
from pandas_hp._core.job import Job
from pandas_hp._labels.containers.panel import Panel
from pandas_hp._labels.containers.warn import warn_caller
from pandas_hp._labels.options.dated import as_floats, dated_values, side_by_side
from pandas_hp._options import Options
from pandas_hp._typing import Floats
from pandas_hp.errors import HPError, HPWarning, LimitError, OptionError

_OPTION = "forecasts"


class _Dated(NamedTuple):
    """Forecasts with dates. Each array has a column for each series, or one that all share."""

    values: Floats
    means: dict[Period, Floats]


def _is_bare(value: Any) -> bool:
    return isinstance(value, list | tuple | np.ndarray | Real)


def _in_order(panel: Panel, value: Any) -> Floats | None:
    """The forecasts, if they have no dates and so count from each series' end."""
    if _is_bare(value):
        values = np.atleast_1d(as_floats(value, _OPTION))
        values = values.reshape(len(values), -1 if values.size else 1)
        if values.shape[1] not in (1, panel.count):
            raise OptionError(f"forecasts has {values.shape[1]} columns for {panel.count} series.")
        return values
    is_lists = isinstance(value, Mapping) and any(map(pd.api.types.is_list_like, value.values()))
    if is_lists and all(map(_is_bare, value.values())):
        columns = [as_floats(item, _OPTION).reshape(-1, 1) for item in value.values()]
        return side_by_side(
            panel, columns, panel.match(list(value), _OPTION, partial=False), np.nan
        )
    return None


def _long_periods(panel: Panel, labels: pd.Index) -> list[Period] | None:
    """The rows that each label covers, if they are dates and any is longer than the data's."""
    if labels.nlevels > 1 or labels.hasnans or labels.empty:
        return None
    try:
        firsts, lasts = panel.axis.spans_of(labels, _OPTION)
    except HPError:
        # They may yet be the rows of a long table, or be refused in better words.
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
        return list(zip(periods, value.values(), strict=True)) if is_long else None
    if isinstance(value, xr.DataArray):
        for dim, labels in value.indexes.items():
            if dim not in getattr(panel, "space", ()) and (found := _long_periods(panel, labels)):
                return [(own, value.isel({dim: at}, drop=True)) for at, own in enumerate(found)]
    elif isinstance(value, pd.Series) and value.index.nlevels > 1:
        for level in reversed(range(value.index.nlevels)):
            if _long_periods(panel, value.index.unique(level)) and value.index.is_unique:
                return _by_period(panel, value.unstack(level).T)
    elif isinstance(value, pd.Series | pd.DataFrame):
        value = value.dropna(how="all")
        if value.ndim == 2 and value.shape[1] == 1 and panel.is_single:
            value = value.iloc[:, 0]
        if found := _long_periods(panel, value.index):
            return [(own, value.iloc[at]) for at, own in enumerate(found)]
    return None


def _dated(panel: Panel, value: Any) -> _Dated:
    value = panel.own_part(value, _OPTION)
    if isinstance(value, Mapping) and not all(map(pd.api.types.is_scalar, value.values())):
        return _by_series(panel, value)
    if (figures := _by_period(panel, value)) is None:
        return _Dated(dated_values(panel, value, _OPTION), {})
    furthest = max(last + 1 for (_, last), _ in figures)
    panel.check_reach(furthest, _OPTION)
    means: dict[Period, Floats] = {}
    for (first, last), figure in figures:
        dates = f"{panel.axis.date(first)} to {panel.axis.date(last)}"
        if last < 0:
            raise OptionError(f"{dates} in forecasts lies outside the data.")
        if (first, last) in means:
            raise OptionError(f"forecasts has two values for {dates}.")
        figure = np.nan if figure is pd.NA else figure
        means[first, last] = as_floats(panel.per_series(figure, _OPTION), _OPTION).reshape(-1)
    values = np.full((max(furthest, panel.axis.rows), max(map(len, means.values()))), np.nan)
    for first, last in list(means):
        if first == last:
            values[first] = means.pop((first, last))
    return _Dated(values, means)


def _by_series(panel: Panel, value: Mapping[Any, Any]) -> _Dated:
    place = panel.match(list(value), _OPTION, partial=False)
    parts = [_dated(panel, item) for item in value.values()]
    if any(part.values.shape[1:] != (1,) for part in parts):
        raise OptionError("Each value of the mapping forecasts must be one series.")
    periods = sorted({period for part in parts for period in part.means})
    means = {
        period: np.hstack([part.means.get(period, np.nan) for part in parts])[place]
        for period in periods
    }
    return _Dated(side_by_side(panel, [part.values for part in parts], place, np.nan), means)


def with_forecasts(panel: Panel, options: Options, job: Job) -> Job:
    value = panel.own_part(options[_OPTION], _OPTION)
    if (values := _in_order(panel, value)) is not None:
        part, rows = Forecasts(values, follow=True), panel.axis.rows + len(values)
    else:
        values, means = _dated(panel, value)
        part, rows = Forecasts(values), len(values)
        if means:
            part = replace(part, periods=tuple(means), means=np.array(list(means.values())))
            _check_size(part, rows - min(first for first, _ in means), panel.axis.rows)
            # The path keeps the series' seasonal pattern.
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
