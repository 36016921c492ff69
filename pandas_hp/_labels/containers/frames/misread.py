"""Signs that a frame is not laid out as the call assumes, or that its file was misread."""

import re
from collections.abc import Callable

import numpy as np
import pandas as pd

from pandas_hp._labels.containers.cells import is_date_column, is_numeric, read_cells
from pandas_hp._labels.containers.frames.layout import Key
from pandas_hp._labels.containers.frames.rows import Rows
from pandas_hp._labels.containers.panel import listed, plain
from pandas_hp._labels.time.names import is_length_name, is_year_name, part_named, words_of
from pandas_hp._labels.time.reading import looks_dated
from pandas_hp._labels.time.split_dates import date_parts, names_parts_of
from pandas_hp._labels.time.text_dates import is_written_as_date
from pandas_hp._typing import Array, Floats
from pandas_hp.errors import DataError, DateError

_YEAR = re.compile(r"(?<!\d)(?<!\d\.)(19|20)\d\d(?!\d)")
# A year has at most 73 parts, its pentads.
_MOST_PARTS = 73
# Seasons must be closer than this share of a year's change. A random walk's quarters give 0.5.
_CLOSER = 0.75
# Seasons of white noise give a ratio of 1. Series that drift apart give more.
_DRIFTING = 1.15


def separator_left_in(frame: pd.DataFrame) -> str | None:
    """A separator that both the header and the first row still hold."""
    if frame.shape[1] > 2 or not len(frame):
        return None
    header = "".join(map(str, [*frame.index.names, *frame.columns.tolist()]))
    marks = (
        mark
        for mark in ";\t|"
        if mark in header and repr(mark)[1:-1] in str([frame.index[0], *frame.iloc[0]])
    )
    return next(marks, None)


def has_header_among_rows(frame: pd.DataFrame) -> bool:
    """Whether the columns lack names of their own, and have words above their numbers."""
    if not frame.shape[1] or is_numeric(frame.dtypes.iloc[-1]):
        return False
    # Under a title of one field, pandas takes all the fields but the last for an index.
    is_unnamed = str(frame.columns[-1]).startswith("Unnamed: ") or (
        frame.shape[1] == 1 and not any(frame.index.names) and frame.index.dtype.kind == "O"
    )
    column = frame.iloc[:50, -1].dropna()
    cells = read_cells(column) if is_unnamed else None
    if cells is None or cells.unread is None:
        return False
    label, word = column.index[0], str(column.iloc[0])
    is_dated = is_written_as_date(str(label[0] if isinstance(label, tuple) else label))
    return cells.unread.tolist() == [0] and word[:1].isalpha() and not is_dated


def reading_hint(obj: object) -> str:
    """What the shape of a frame says about how its file was misread, if anything."""
    if not isinstance(obj, pd.DataFrame):
        return ""
    if separator := separator_left_in(obj):
        return f" The file seems to be split by {separator!r}: pass sep={separator!r} to read_csv."
    if has_header_among_rows(obj):
        return " The file seems to have a title above its header: pass skiprows= to read_csv."
    return ""


def parts_hint(obj: object, time: object) -> str:
    """Advice to pass several columns as ``time``, if together they make a date."""
    if not isinstance(obj, pd.DataFrame) or not (time is None or isinstance(time, str)):
        return ""
    columns = [column for name, column in obj.iloc[:, :50].items() if part_named(name)]
    places = date_parts([pd.Index(column) for column in columns]) if columns else []
    names = [plain(columns[place].name) for place in places]
    is_undated = time is None and obj.index.nlevels == 1 and not looks_dated(obj.index[:50])
    if not names or not (is_undated or time in names):
        return ""
    return f" The date seems to be split over columns: pass time={names}."


def refuse_dates_along_columns(frame: pd.DataFrame) -> None:
    columns = frame.columns
    if len(columns) < 3 or (isinstance(columns, pd.RangeIndex) and not columns.start):
        return
    if columns.dtype.kind in "iuf":
        found = is_year_name(columns.name) or (
            columns.min() >= 1500 and columns.max() <= 2500 and frame.index.dtype.kind not in "iu"
        )
    else:
        texts = [label if isinstance(label, str) else str(label) for label in columns[-100:]]
        # Four digits are as likely to be a station's number, unless they make a recent year.
        dated = [is_written_as_date(t) and (not t.isdigit() or "18" < t < "22") for t in texts]
        found = 2 * sum(dated) > len(texts)
    if found:
        raise DateError(
            f"The dates seem to run along the columns ({listed(columns[len(columns) // 2 :], 3)}), "
            "but time must run down the rows. Put the names in the index, drop other text "
            "columns, and transpose: df.set_index(...).T"
        )


def year_headers(frame: pd.DataFrame) -> str | None:
    """A warning if most headers hold years in order, whatever else they say, as Y1961 does."""
    if frame.columns[:1].tolist() == [0]:
        return None
    columns = frame.columns[-100:]
    years = [int(year[0]) for label in columns.tolist() if (year := _YEAR.search(str(label)))]
    if 2 * len(years) <= len(columns):
        return None
    steps = np.diff(years) * np.sign(years[-1] - years[0])
    if len(set(years)) < 3 or not 0 <= steps.min() <= steps.max() <= 10 or not steps.any():
        return None
    return (
        f"The columns ({listed(columns[len(columns) // 2 :], 3)}) seem to be dates, but each is "
        "filtered down its rows. If time runs along the columns, transpose the table with .T; if "
        "not, confirm the layout with columns=."
    )


def text_column_error(column: pd.Series, has_time: bool) -> DataError:
    name = plain(column.name)
    if is_date_column(column) and not has_time:
        return DateError(
            f"The column {name!r} holds dates. If they are the time, pass time={name!r}, "
            f"or make them the index with index_col={name!r} in read_csv."
        )
    example = next(iter(column.dropna()), None)
    return DataError(
        f"The column {name!r} holds no numbers ({example!r}, ...). If it "
        f"tells the series apart, pass by={name!r}; else leave it out with columns=[...] or "
        "numeric_only=True."
    )


def split_date_doubt(rows: Rows, cells: Array) -> str | None:
    """A warning if an index level that was taken for the groups may be a part of the date."""
    per_year = rows.dates.calendar.per_year
    if rows.time is None or rows.time.parts or per_year is None:
        return None
    for key in rows.by:
        level = key.factorized()[1]
        if len(level) < 2 or is_length_name(key.name) or "id" in words_of(key.name):
            continue
        if names_parts_of(per_year, level) or (per_year == 1 and _are_seasons(rows, key, cells)):
            name = "" if key.name is None else f" in {key.name!r}"
            return (
                "The index seems to split the date over two levels, but each of "
                f"{listed(level, 2)}{name} is filtered as a series of its own. If they are parts "
                "of the date, join the levels into one, or number them in a level named 'quarter', "
                "'month' or 'week'. If they are series, pass the level as by=."
            )
    return None


def _are_seasons(rows: Rows, key: Key, cells: Array) -> bool:
    """Whether annual "series" are really the parts of a year, by the distances between values.

    Seasons lie closer to the next season than to themselves a year later, and the last season is
    as close to the first of the next year. Series that only move together fail the second test.
    """
    codes, parts = key.factorized()
    if len(parts) > _MOST_PARTS or not cells.shape[1]:
        return False
    # With further keys, look at the rows that share them with the first row.
    kept = rows.row >= 0
    for other in rows.by:
        if other is not key:
            kept &= (other_codes := other.factorized()[0]) == other_codes[0]
    grid = np.full((rows.axis.rows, len(parts)), np.nan)
    grid[rows.row[kept], codes[kept]] = cells[:, :1][kept, 0]
    grid = grid[(np.abs(grid) < 1e100).all(axis=1)][-100:]
    if len(grid) < 5:
        return False
    # Chance brings short series close, and more so if any two of many may be neighbours.
    limits = (
        _CLOSER * min(1, (grid.size / 40) ** 0.5) * np.array([1, min(1, 2 / len(parts) ** 0.5)])
    )
    # The root mean square sees a common trend, and the standard deviation ignores a seasonal
    # pattern. Series that grow alike can pass the first test, but they drift apart.
    by_size, by_spread = _closeness(grid, _root_mean_square), _closeness(grid, np.std)
    is_close = ((by_size < limits) & ~(by_spread > _DRIFTING)).any()
    return bool(is_close or (len(grid) >= 10 and (by_spread < limits).any()))


def _closeness(grid: Floats, size: Callable[..., Floats]) -> Floats:
    """The step between the columns of a (years x parts) grid, over the step between years.

    The first ratio takes the columns in their order, and the second takes each one's nearest.
    """
    same_year, next_year = grid[:, None] - grid[..., None], grid[1:, None] - grid[:-1, :, None]
    yearly = np.diag(size(next_year, axis=0))
    if not yearly.min() > 1e-9 * np.abs(grid).max():
        return np.full(2, np.nan)
    scale = np.minimum.outer(yearly, yearly)
    within, across = size(same_year, axis=0) / scale, size(next_year, axis=0) / scale
    in_order = max(np.median(np.diag(within, 1)), across[-1, 0])
    return np.array([in_order, max(np.median(np.sort(within)[:, 1]), across.min())])


def _root_mean_square(steps: Floats, axis: int) -> Floats:
    return np.sqrt((steps**2).mean(axis=axis))
