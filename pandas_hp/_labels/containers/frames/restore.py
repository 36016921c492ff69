"""Results as Series and DataFrames, with the caller's labels and the rows of a horizon."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from pandas.api.extensions import ExtensionArray

from pandas_hp._labels.containers.cells import FLOAT64, Dtype, as_dtype, result_dtype
from pandas_hp._labels.containers.frames.columns import Columns
from pandas_hp._labels.containers.frames.layout import Table
from pandas_hp._labels.containers.frames.rows import Rows
from pandas_hp._labels.containers.panel import with_missing
from pandas_hp._labels.containers.units import (
    Meaning,
    pint_unit,
    rate_unit,
    result_quantity,
    true_attrs,
)
from pandas_hp._labels.time.split_dates import split_like
from pandas_hp._typing import Array, Ints
from pandas_hp.errors import OptionError


class Added(NamedTuple):
    """New rows of a table: each one's calendar row and group."""

    row: Ints
    group: Ints


def added_rows(rows: Rows, last: Ints, horizon: int) -> Added:
    """The rows that a horizon needs after each group's `last` value, and that the table lacks."""
    groups = np.flatnonzero(last >= 0)
    group = groups.repeat(horizon)
    row = last[group] + np.tile(np.arange(1, horizon + 1), len(groups))
    new = (row >= rows.axis.rows) | ~rows.taken[row.clip(max=rows.axis.rows - 1), group]
    return Added(row[new], group[new])


def like_table(
    rows: Rows, columns: Columns, values: Array, added: Added, meaning: Meaning, keyed: bool
) -> Table:
    """A table from values for its rows and then the added ones. `keyed` indexes it by its keys."""
    obj, count = columns.obj, len(added.row)
    index = obj.index.view()  # since an index can be renamed in place
    passed = [] if columns.give_series else columns.passed
    others = {place: obj.iloc[:, place] for place in passed}
    if keyed and (rows.by or rows.time):
        group = np.concatenate([rows.group, added.group])
        date_rows = np.concatenate([rows.date_row, added.row])
        known = date_rows >= 0
        dates = with_missing(rows.labels_at(date_rows[known], group[known]), known)
        index, others = _key_index(rows, group, dates), {}
    elif count:
        index, others = _with_added_rows(index, others, rows, added)
    result = _container(rows, columns, values, index, others, meaning)
    positions = None if rows.by else rows.axis.positions
    if count and positions is not None and (np.diff(positions) < 0).all():
        # Newest first: the added rows go on top.
        return result.iloc[np.r_[len(result) - 1 : len(obj) - 1 : -1, : len(obj)]]
    return result


def at_labels(
    rows: Rows, columns: Columns, values: Array, labels: pd.Index, meaning: Meaning
) -> Table:
    """A table with a row for each group and label, from (labels x series) values.

    A DataFrame that had its keys in columns has them there again; otherwise they are the index.
    """
    count, groups = len(labels), np.arange(rows.group_count)
    values = values.reshape(count, len(groups), len(columns.places)).swapaxes(0, 1)
    index = _key_index(rows, groups.repeat(count), labels[np.tile(np.arange(count), len(groups))])
    values = values.reshape(len(index), len(columns.places))
    keys = [*rows.by, rows.time]
    places = {at: key.column for at, key in enumerate(keys) if key and key.column is not None}
    if columns.give_series or not places:
        are_levels = all(key and key.level is not None for key in keys)
        if are_levels and columns.obj.index.nlevels == index.nlevels > 1:
            index = index.reorder_levels(np.argsort([key.level or 0 for key in keys if key]))
        return _container(rows, columns, values, index, {}, meaning)
    in_order = sorted(places, key=places.__getitem__)
    others = {places[at]: pd.Series(index.get_level_values(at)) for at in in_order}
    index = index.droplevel(in_order) if len(places) < len(keys) else pd.RangeIndex(len(index))
    return _container(rows, columns, values, index, others, meaning)


def _key_index(rows: Rows, group: Ints, dates: pd.Index | ExtensionArray) -> pd.Index:
    dates = pd.Index(dates, name=rows.dates.labels.name)
    if not rows.by:
        return dates
    groups = rows.groups.to_frame(index=False).reindex(group)
    return pd.MultiIndex.from_arrays([*(level for _, level in groups.items()), dates])


def _dtype(given: Dtype, meaning: Meaning, rows: Rows, number: int, width: int) -> Dtype:
    """The type of the result for the column `number`. A pint type carries the units."""
    if (unit := pint_unit(given)) is None:
        return result_dtype(given)
    log = meaning.log[number::width] if meaning.log.size > 1 else meaning.log
    one = result_quantity(unit, meaning._replace(log=log), rate_unit(rows.dates))
    return FLOAT64 if one is None else type(given)(one.units)


def _container(
    rows: Rows,
    columns: Columns,
    values: Array,
    index: pd.Index,
    others: dict[int, pd.Series],
    meaning: Meaning,
) -> Table:
    """`values` in the caller's types, with the `others` columns put back at their places."""
    obj = columns.obj
    kinds = list({result_dtype(kind) for kind in columns.kinds}) or [FLOAT64]
    if not columns.give_series and len(kinds) == 1 and isinstance(kinds[0], np.dtype):
        result = pd.DataFrame(as_dtype(values, kinds[0]), index, columns.labels.view(), copy=False)
    else:
        typed = [
            as_dtype(values[:, number], _dtype(given, meaning, rows, number, values.shape[1]))
            for number, given in enumerate(columns.dtypes)
        ]
        if columns.give_series:
            name = obj.name if obj.ndim == 1 else obj.columns[columns.places[0]]
            result = pd.Series(typed[0], index, name=name, copy=False)
        else:
            result = pd.DataFrame(dict(enumerate(typed)), index, copy=False)
            result = result.set_axis(columns.labels.view(), axis=1)
    places = list(columns.places) if others else []
    in_order = places == sorted(places)
    for count, (place, other) in enumerate(others.items()):
        at = count + (sum(filtered < place for filtered in places) if in_order else 0)
        result.insert(at, obj.columns[place], other.set_axis(index), allow_duplicates=True)
    if obj.attrs:
        result.attrs = true_attrs(obj.attrs, meaning, rate_unit(rows.dates))
    return result


def _with_added_rows(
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
    if isinstance(joined, pd.DatetimeIndex) and not joined.freq and getattr(labels, "freq", None):
        regular = pd.date_range(joined[0], periods=len(joined), freq=labels.freq, unit=joined.unit)
        return regular.rename(labels.name) if regular.equals(joined) else joined
    return joined


def _extended(column: pd.Series, more: pd.Index | None, count: int) -> pd.Series:
    if more is None:
        return column.reset_index(drop=True).reindex(range(len(column) + count))
    return pd.Series(_joined(pd.Index(column), more))
