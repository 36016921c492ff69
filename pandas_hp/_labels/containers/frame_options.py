"""Options that are laid out as a pandas object's own rows are."""

from typing import Any

import numpy as np
import pandas as pd

from pandas_hp._labels.containers import frame_layout as layout
from pandas_hp._labels.containers.frame_layout import Key
from pandas_hp._labels.containers.frame_rows import Rows, grouped
from pandas_hp._labels.containers.panel import plain
from pandas_hp._typing import Floats
from pandas_hp.errors import OptionError


def by_row(obj: Any, rows: Rows, labels: pd.Index, value: Any, option: str) -> Floats | None:
    """A column's name, an array, or an object with the data's index; None if `value` is none."""
    if isinstance(value, str):
        value = layout.find_key(obj, value, option).labels().to_numpy(np.float64, na_value=np.nan)
    if isinstance(value, pd.Series | pd.DataFrame):
        if not (rows.by or rows.time) or (value.ndim == 2 and not labels.isin(value.columns).all()):
            return None
        if not value.index.equals(obj.index):
            is_reordered = len(value) == len(obj) and obj.index.isin(value.index).all()
            if not (is_reordered and obj.index.is_unique):
                return None
            value = value.reindex(obj.index)
        value = (value if value.ndim == 1 else value[labels]).to_numpy(np.float64, na_value=np.nan)
    cells, shape = np.asarray(value, np.float64), (len(obj), len(labels))
    if rows.by and cells.shape == (rows.axis.rows,) != shape[:1]:
        return cells[:, None]
    if cells.shape not in (shape[:1], (len(obj), 1), shape):
        raise OptionError(f"{option} has the shape {cells.shape}, but the data {shape}.")
    cells = cells[:, None] if cells.ndim == 1 else cells
    if rows.are_in_place:
        return cells
    return rows.scattered(np.broadcast_to(cells, shape) if rows.by else cells)


def own_keys(obj: Any, rows: Rows, value: Any, option: str) -> list[Key] | None:
    """The groups and the time of a long object that has the data's keys, in rows of its own."""
    if rows.time is None or not isinstance(value, pd.Series | pd.DataFrame):
        return None
    keys = [*rows.by, rows.time]
    known = [*value.index.names, *getattr(value, "columns", ())]
    if all(key.name is not None and key.name in known for key in keys):
        return [layout.find_key(value, key.name, option) for key in keys]
    if value.index.nlevels == obj.index.nlevels > 1 and all(key.level is not None for key in keys):
        return [key._replace(source=value.index) for key in keys]
    return None


def by_keys(panel: Any, value: Any, keys: list[Key], option: str) -> Floats:
    rows, labels = panel.rows, panel.columns.labels
    codes, dates = keys[-1].factorized()
    row = np.append(rows.axis.rows_of(dates, option), -1)[codes]
    panel.check_reach(int(row.max(initial=0)) + 1, option)
    group = np.zeros(len(row), np.int64)
    if rows.by:
        codes, names = grouped(keys[:-1])
        if len(odd := names.symmetric_difference(rows.groups, sort=False)):
            problem = "names the unknown group" if odd[0] in names else "has no value for"
            raise OptionError(f"{option} {problem} {plain(odd[0])!r}.")
        group = np.append(rows.groups.get_indexer(names), -1)[codes]
    if value.ndim == 2:
        value = value.drop(columns=[key.name for key in keys if key.column is not None])
        if value.shape[1] != 1:
            if missing := [label for label in labels if label not in value.columns]:
                raise OptionError(f"{option} has no column {missing[0]!r}.")
            value = value[labels]
    kept = (row >= 0) & (group >= 0)
    if pd.Index((row * rows.group_count + group)[kept]).has_duplicates:
        raise OptionError(f"{option} has two values for one series and period.")
    length = max(rows.axis.rows, row.max(initial=0) + 1)
    grid = np.full((length, rows.group_count, len(labels)), np.nan)
    cells = pd.DataFrame(value).to_numpy(np.float64, na_value=np.nan)
    grid[row[kept], group[kept]] = cells[kept]
    return grid.reshape(length, -1)
