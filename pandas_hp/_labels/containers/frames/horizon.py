"""The rows that a horizon adds to a pandas object, and their keys."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from pandas_hp._labels.containers.frames.rows import Rows
from pandas_hp._labels.time.split_dates import split_like
from pandas_hp._typing import Ints
from pandas_hp.errors import OptionError


class Added(NamedTuple):
    """New rows of a table: each one's calendar row and group."""

    row: Ints
    group: Ints


def added_rows(rows: Rows, last: Ints, horizon: int) -> Added:
    """Those of the `horizon` rows after each group's `last` value that the input lacks."""
    groups = np.flatnonzero(last >= 0)
    group = groups.repeat(horizon)
    row = last[group] + np.tile(np.arange(1, horizon + 1), len(groups))
    new = (row >= rows.axis.rows) | ~rows.taken[row.clip(max=rows.axis.rows - 1), group]
    return Added(row[new], group[new])


def with_added_rows(
    index: pd.Index, columns: dict[int, pd.Series], rows: Rows, added: Added
) -> tuple[pd.Index, dict[int, pd.Series]]:
    """The index and the passed-through columns, with the added rows."""
    count, dates = len(added.row), rows.labels_at(added.row, added.group)
    new = [(key, rows.groups.get_level_values(at)[added.group]) for at, key in enumerate(rows.by)]
    if rows.time is not None:
        parts = [part.labels().rename(part.name) for part in rows.time.parts]
        new += zip(rows.time.sources, split_like(dates, parts) if parts else [dates], strict=True)
    if any(key.column is None and key.level is None for key, _ in new):
        raise OptionError(
            "horizon adds rows, which need keys: pass by= and time= as names of columns or "
            "index levels, not as arrays."
        )
    in_columns = {key.column: labels for key, labels in new}
    columns = {at: _extended(column, in_columns.get(at), count) for at, column in columns.items()}
    in_levels = {key.level: labels for key, labels in new if key.level is not None}
    if not new:
        return _joined(index, dates), columns
    if in_levels or index.nlevels > 1:
        blank = pd.Index([None] * count)
        levels = [
            _joined(index.get_level_values(level), in_levels.get(level, blank))
            for level in range(index.nlevels)
        ]
        return levels[0] if index.nlevels == 1 else pd.MultiIndex.from_arrays(levels), columns
    start = index.max() + 1 if index.dtype.kind in "iu" else len(index)
    return _joined(index, pd.RangeIndex(start, start + count)), columns


def _joined(labels: pd.Index, more: pd.Index) -> pd.Index:
    if isinstance(labels, pd.CategoricalIndex):
        unseen = more.dropna().unique().difference(labels.categories, sort=False)
        labels = labels.add_categories(unseen)
    if not more.hasnans and labels.dtype.kind in (more.dtype.kind, "O"):
        more = more.astype(labels.dtype)
    joined = labels.append(more).rename(labels.name)
    if isinstance(joined, pd.DatetimeIndex) and joined.freq is None and labels.freq is not None:
        regular = pd.date_range(joined[0], periods=len(joined), freq=labels.freq, unit=joined.unit)
        return regular.rename(labels.name) if regular.equals(joined) else joined
    return joined


def _extended(column: pd.Series, more: pd.Index | None, count: int) -> pd.Series:
    if more is None:
        return column.reset_index(drop=True).reindex(range(len(column) + count))
    return pd.Series(_joined(pd.Index(column), more))
