"""Tables of releases as publishers give them: wide or long, for one series or several."""

import re
from collections.abc import Hashable, Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from pandas_hp._core.analysis.revision_history import PastForecasts
from pandas_hp._core.findings import message_array
from pandas_hp._core.inputs.nowcasts import Releases
from pandas_hp._core.spans import ends
from pandas_hp._labels.containers.cells import cure_for, is_date_column, read_cells
from pandas_hp._labels.containers.panel import Panel, listed
from pandas_hp._labels.time.axis import TimeAxis, shown
from pandas_hp._labels.time.reading import looks_dated, read_stamps
from pandas_hp._labels.time.stamps import Moments
from pandas_hp._labels.time.text_dates import read_text
from pandas_hp._typing import Array, Floats, Ints
from pandas_hp.errors import DataError, OptionError

_SHORT_CODE = r"(?i).*?(?<!\d)(\d\d)(q[1-4]|m\d\d?)"
_PREFIXED = r"(?i).*?[a-z_ ]((?:19|20)\d\d(?:[-_:]?[qm]\d\d?|\d{4}|-\d\d(?:-\d\d)?))"
_SHAPE = (
    "A table of vintages has periods down the rows and a column per release, or is long with "
    "columns for the period, the release and the value."
)


class Table(NamedTuple):
    """One series' releases in time order, without empty ones."""

    periods: pd.Index
    labels: pd.Index
    dates: Array  # a day within each release's date, or the first of its period
    values: Floats


def _days(labels: pd.Index) -> Array:
    stamps = read_stamps(labels, as_time=True, years=True)
    if stamps is None or stamps.readable is not None:
        first = 0 if stamps is None or stamps.readable is None else stamps.readable.argmin()
        raise DataError(
            f"Cannot read {labels[first]!r} in the table of vintages as a date. {_SHAPE}"
        )
    if type(stamps) is Moments:
        return stamps.days.view("M8[D]")
    return stamps.months.view("M8[M]").astype("M8[D]")


def _release_date(label: Hashable, last_year: int) -> np.datetime64:
    """A release's date. The year of its last figure gives the century of a code like 65Q4."""
    text = shown(label).strip()
    if short := re.fullmatch(_SHORT_CODE, text):
        text = f"{last_year + (int(short[1]) - last_year + 50) % 100 - 50}{short[2]}"
    date = read_text([text])
    if date is None and (prefixed := re.fullmatch(_PREFIXED, text)):
        date = read_text([prefixed[1]])
    if date is None:
        raise DataError(
            f"The column {label!r} of the table of vintages names no release. Label releases "
            f"like 'ROUTPUT65Q4', '1965Q4' or '1965-11-15'. {_SHAPE}"
        )
    return np.datetime64(int(date.days[0]), "D")


def _numbers(column: pd.Series) -> Floats:
    cells = read_cells(column)
    if cells is None:
        raise DataError(
            f"The column {column.name!r} of the table of vintages holds no numbers. {_SHAPE}"
        )
    if cells.unread is not None:
        item = column.iloc[cells.unread[0]]
        raise DataError(
            f"{item!r} at {shown(column.index[cells.unread[0]])} in the column {column.name!r} of "
            f"the table of vintages is not a number. {cure_for(item)}."
        )
    return cells.numbers


def _from_wide(frame: pd.DataFrame, ahead: bool) -> Table:
    if not looks_dated(frame.index) and frame.shape[1] and is_date_column(frame.iloc[:, 0]):
        frame = frame.iloc[:, 1:].set_axis(pd.Index(frame.iloc[:, 0]))
    frame = frame.dropna(how="all").dropna(how="all", axis=1)
    if ahead and frame.empty:
        raise DataError(f"The table of forecasts is empty. {_SHAPE}")
    if frame.shape[1] < 2 and not ahead:
        raise DataError(f"The table of vintages has fewer than two releases. {_SHAPE}")
    days = _days(frame.index)
    if (repeats := pd.Index(days).duplicated()).any():
        period = shown(frame.index[repeats][0])
        raise DataError(f"The period {period} is repeated in the table of vintages. {_SHAPE}")
    frame, days = frame.iloc[days.argsort()], np.sort(days)
    values = np.column_stack([_numbers(frame.iloc[:, column]) for column in range(frame.shape[1])])
    last_days = days[ends(~np.isnan(values))[1]]
    last_years = last_days.astype("M8[Y]").astype(int) + 1970
    dates = np.array([_release_date(*pair) for pair in zip(frame.columns, last_years, strict=True)])
    if not ahead and (early := dates < last_days.astype("M8[M]")).any():
        raise DataError(
            f"The release {shown(frame.columns[early][0])} has figures for periods after its own "
            "date. If releases run down the rows, transpose the table with .T; else drop the "
            "forecasts, which revisions(forecasts=) takes as a table of their own."
        )
    if (repeats := pd.Index(dates).duplicated()).any():
        raise DataError(f"The release {shown(frame.columns[repeats][0])} is repeated.")
    order = dates.argsort()
    return Table(frame.index, frame.columns[order], dates[order], values[:, order])


def _is_release_column(column: pd.Series) -> bool:
    first = next(iter(column.dropna()), None)
    is_coded = isinstance(first, str) and (
        re.fullmatch(_SHORT_CODE, first) or re.fullmatch(_PREFIXED, first)
    )
    return bool(is_coded) or is_date_column(column)


def _from_long(frame: pd.DataFrame, dated: list[Hashable], ahead: bool) -> dict[Hashable, Table]:
    others = [name for name in frame.columns if name not in (*dated, "realtime_end")]
    numeric = [name for name in others if read_cells(frame[name]) is not None]
    if len(numeric) != 1:
        raise DataError(
            f"A long table of vintages needs one column of values, not {listed(numeric) or 'none'}."
        )
    groups = [name for name in others if name not in numeric and frame[name].nunique() > 1]
    parts = [(None, frame)]
    if groups:
        parts = frame.groupby(groups if len(groups) > 1 else groups[0], observed=True)
    period, release = _period_and_release(frame, dated, ahead)
    tables: dict[Hashable, Table] = {}
    for key, part in parts:
        part = part.dropna(subset=dated)
        if part.duplicated(dated).any():
            row = part[part.duplicated(dated)].iloc[0]
            raise DataError(
                f"The table of vintages has two values for {shown(row[period])} in the release "
                f"{shown(row[release])}."
            )
        index = pd.MultiIndex.from_frame(part[[period, release]])
        figures = pd.Series(_numbers(part.set_index(period)[numeric[0]]), index)
        if release == "realtime_start":
            # ALFRED lists a figure once, under the first release that shows it. A listed NaN is
            # a withdrawn figure, and infinity stands in for it while the others are filled forward.
            wide = figures.fillna(np.inf).unstack().ffill(axis=1).replace(np.inf, np.nan)
        else:
            wide = figures.unstack()
        tables[key] = _from_wide(wide, ahead)
    return tables


def _period_and_release(frame: pd.DataFrame, dated: list[Hashable], ahead: bool) -> list[Hashable]:
    """Order two date columns as period, release. Releases have codes like 65Q4, or come later.

    In a table of forecasts (`ahead`), the release is the column of the earlier dates.
    """
    mean_days = []
    for name in dated:
        codes, labels = pd.factorize(frame[name].dropna())
        is_plain = is_date_column(frame[name])
        days = _days(pd.Index(labels)).astype(float)[codes] if is_plain else None
        mean_days.append(np.inf if days is None else -days.mean() if ahead else days.mean())
    return dated if mean_days[0] <= mean_days[1] else dated[::-1]


def read_tables(given: object, ahead: bool = False) -> dict[Hashable, Table]:
    """The tables in `given`, by series (None for a single one). `ahead` allows forecasts."""
    if isinstance(given, xr.Dataset):
        given = dict(given.data_vars)
    if isinstance(given, Mapping):
        tables = {key: read_tables(item, ahead) for key, item in given.items()}
        if any(len(found) > 1 for found in tables.values()):
            raise DataError("Each table in a mapping of vintages must hold one series.")
        return {key: next(iter(found.values())) for key, found in tables.items()}
    if isinstance(given, xr.DataArray):
        given = given.to_series().dropna()
    if not isinstance(given, pd.Series | pd.DataFrame):
        raise OptionError(
            f"Vintages must be a DataFrame, or a mapping of them, not {given!r}. {_SHAPE}"
        )
    frame = given.to_frame("value") if given.ndim == 1 else given
    if isinstance(frame.columns, pd.MultiIndex):
        return read_tables({key: frame[key] for key in frame.columns.unique(0)}, ahead)
    if frame.shape[1] <= 6:
        flat = frame.reset_index() if frame.index.nlevels > 1 or looks_dated(frame.index) else frame
        dated = [name for name in flat if name != "realtime_end" and _is_release_column(flat[name])]
        if len(dated) == 2:
            return _from_long(flat, dated, ahead)
    return {None: _from_wide(frame, ahead)}


def on_axis(table: Table, axis: TimeAxis, option: str) -> Releases:
    if not axis.is_dated:
        raise OptionError(f"{option} needs dated data, to match the table's periods with.")
    rows = axis.rows_of(table.periods, option)
    if pd.Index(rows).has_duplicates:
        raise OptionError(f"The periods of {option} are of a higher frequency than the data's.")
    if rows.max() < 0 or rows.min() >= axis.rows:
        raise OptionError(f"The periods of {option} do not overlap the data's.")
    grid = np.full((np.ptp(rows) + 1, table.values.shape[1]), np.nan)
    grid[rows - rows.min()] = table.values
    return Releases(grid, int(rows.min()), _rows_of_releases(table.dates, axis, option))


def _rows_of_releases(dates: Array, axis: TimeAxis, option: str) -> Ints:
    return np.array([axis.span_of(pd.Timestamp(date), option)[0] for date in dates])


def _tables_for(panel: Panel, given: object, option: str, ahead: bool) -> dict[Hashable, Table]:
    tables = read_tables(panel.own_part(given, option), ahead)
    if None in tables and panel.count > 1:
        raise OptionError(
            f"{option} is one table for {panel.count} series. Pass a mapping with a table for each."
        )
    return tables


def releases_for(panel: Panel, given: object, option: str) -> tuple[Array, pd.Series]:
    """Each series' `Releases` on the union of the release dates, and those dates by label."""
    tables = _tables_for(panel, given, option, ahead=False)
    dates, firsts = np.unique(np.concatenate([t.dates for t in tables.values()]), return_index=True)
    labels = pd.Index([label for table in tables.values() for label in table.labels])[firsts]
    releases = []
    for table in tables.values():
        values = np.full((len(table.periods), len(dates)), np.nan)
        values[:, np.searchsorted(dates, table.dates)] = table.values
        releases.append(on_axis(Table(table.periods, labels, dates, values), panel.axis, option))
    positions = [0] if None in tables else panel.match(list(tables), option, partial=False)
    return message_array(releases)[positions], pd.Series(dates, labels)


def _matched_forecasts(table: Table, dates: Array, axis: TimeAxis) -> PastForecasts:
    """Match forecasts with the releases of the same date or, failing that, of the same period."""
    forecast_rows, rows = (
        _rows_of_releases(days, axis, "forecasts") for days in (table.dates, dates)
    )
    means = np.full((len(table.periods), len(dates)), np.nan)
    for column, (date, row) in enumerate(zip(table.dates, forecast_rows, strict=True)):
        matches = np.flatnonzero(dates == date if date in dates else rows == row)
        if date not in dates and matches.size and len(matches) + (forecast_rows == row).sum() > 2:
            raise OptionError(
                f"Cannot tell with which release the forecasts of {shown(table.labels[column])} "
                "were made. Label the columns of forecasts as those of vintages."
            )
        means[:, matches] = table.values[:, [column]]
    if np.isnan(means).all():
        raise OptionError("forecasts names no release of vintages. Label their columns alike.")
    return PastForecasts(*axis.spans_of(table.periods, "forecasts"), means)


def past_forecasts_for(panel: Panel, given: object, releases: pd.Series) -> Array:
    """Each series' `PastForecasts` for these releases; None for a series that has none."""
    tables = _tables_for(panel, given, "forecasts", ahead=True)
    dates = releases.to_numpy().astype("M8[D]")
    found = [_matched_forecasts(table, dates, panel.axis) for table in tables.values()]
    positions = [0] if None in tables else panel.match(list(tables), "forecasts", partial=True)
    return np.fromiter([*found, None], object)[positions]
