"""Options that are given with a value for each row of a pandas object."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pandas_hp._labels.containers.frames.layout import Layout, Table, find_key, joined_key
from pandas_hp._labels.containers.frames.rows import Rows, grouped
from pandas_hp._labels.containers.panel import plain
from pandas_hp._typing import Floats, Ints
from pandas_hp.errors import OptionError


class Entries(NamedTuple):
    """An option's values, each with its calendar row and its group. Either may be -1."""

    row: Ints
    group: Ints
    cells: Floats  # (entries x columns or 1)


def _floats(value: Table | pd.Index) -> Floats:
    return value.to_numpy(np.float64, na_value=np.nan)


def by_row(obj: Table, rows: Rows, labels: pd.Index, value: Any, option: str) -> Floats | None:
    """(rows x columns or 1) from a column's name, an array, or an object with the data's index.

    None if `value` is none of them. In a long table, an array may instead have a value per date.
    """
    if isinstance(value, str):
        value = _floats(find_key(obj, value, option).labels())
    if isinstance(value, Table):
        if not (rows.by or rows.time) or (value.ndim == 2 and not labels.isin(value.columns).all()):
            return None
        if not value.index.equals(obj.index):
            is_reordered = len(value) == len(obj) and obj.index.isin(value.index).all()
            if not (is_reordered and obj.index.is_unique):
                return None
            value = value.reindex(obj.index)
        value = _floats(value if value.ndim == 1 else value[labels])
    cells, shape = np.asarray(value, np.float64), (len(obj), len(labels))
    is_per_date = rows.by and cells.shape == (rows.dates.rows,)
    if not is_per_date and cells.shape not in (shape[:1], (len(obj), 1), shape):
        raise OptionError(f"{option} has the shape {cells.shape}, but the data {shape}.")
    return cells[:, None] if cells.ndim == 1 else cells


def layout_like(obj: Table, layout: Layout, value: object, option: str) -> Layout | None:
    """The groups and the time of a long object that has the data's keys, but other rows."""
    if layout.time is None or not isinstance(value, Table):
        return None
    sources, known = layout.sources, [*value.index.names, *getattr(value, "columns", ())]
    if all(key.name is not None and key.name in known for key in sources):
        keys = [find_key(value, key.name, option) for key in sources]
    elif value.index.nlevels == obj.index.nlevels > 1 and all(k.level is not None for k in sources):
        keys = [key._replace(source=value.index) for key in sources]
    else:
        return None
    return Layout(keys[: len(layout.by)], joined_key(keys[len(layout.by) :]))


def by_keys(rows: Rows, labels: pd.Index, value: Table, layout: Layout, option: str) -> Entries:
    """A long object with the data's keys. Groups that the data lack are ignored."""
    assert layout.time is not None
    group = np.zeros(len(value), np.int64)
    if rows.by:
        codes, names = grouped(layout.by, rows.layout.dropna)
        if len(lacking := rows.groups.difference(names, sort=False)):
            raise OptionError(f"{option} has no value for {plain(lacking[0])!r}.")
        group = np.append(rows.groups.get_indexer(names), -1)[codes]
    codes, dates = layout.time.factorized()
    if (axis := rows.dates).times is None:
        is_same = dates.equals(axis.labels)
        row = np.append(axis.row_of_label if is_same else axis.rows_of(dates, option), -1)[codes]
    else:
        row = _rows_at_times(rows, group, np.append(axis.times_of(dates, option), np.nan)[codes])
    if value.ndim == 2:
        value = value.drop(columns=[key.name for key in layout.sources if key.column is not None])
        if value.shape[1] != 1:
            if missing := [label for label in labels if label not in value.columns]:
                raise OptionError(f"{option} has no column {missing[0]!r}.")
            value = value[labels]
    cells = _floats(pd.DataFrame(value))
    row[(group < 0) | np.isnan(cells).all(axis=1)] = -1
    if pd.Index((row * rows.group_count + group)[row >= 0]).has_duplicates:
        raise OptionError(f"{option} has two values for one series and period.")
    return Entries(row, group, cells)


def _rows_at_times(rows: Rows, group: Ints, times: Floats) -> Ints:
    """The n-th value of a group at a time goes to that group's n-th observation at that time."""

    def identities(group: Ints, times: Floats) -> pd.MultiIndex:
        repeat = pd.Series(group).groupby([group, times], dropna=False).cumcount()
        return pd.MultiIndex.from_arrays([group, times, repeat])

    assert rows.dates.times is not None
    observations = identities(rows.group, np.append(rows.dates.times, np.nan)[rows.date_row])
    return np.append(rows.row, -1)[observations.get_indexer(identities(group, times))]
