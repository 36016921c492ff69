"""Which parts of a pandas object are the time, the groups and the values."""

from collections.abc import Hashable, Sequence
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import pandas as pd

from pandas_hp._labels.containers.panel import listed, plain
from pandas_hp._labels.time.axis import Spacing
from pandas_hp._labels.time.reading import likeliest_time, looks_dated
from pandas_hp._labels.time.split_dates import date_parts, joined_parts
from pandas_hp._typing import Ints
from pandas_hp.errors import DateError, OptionError

Table: TypeAlias = pd.Series | pd.DataFrame

# A date has at most a year, month, day, hour, minute and second.
_MOST_PARTS = 6


class Key(NamedTuple):
    """A value per row, taken from a column, an index level or a separate array.

    A date that was joined from a year, a month and the like has those keys as its `parts`.
    """

    name: Hashable
    source: pd.Index | pd.Series
    column: int | None = None
    level: int | None = None
    parts: tuple["Key", ...] = ()

    @property
    def sources(self) -> tuple["Key", ...]:
        return self.parts or (self,)

    def labels(self) -> pd.Index:
        if isinstance(self.source, pd.MultiIndex):
            return self.source.get_level_values(self.level)
        return self.source if isinstance(self.source, pd.Index) else pd.Index(self.source)

    def factorized(self, sort: bool = False) -> tuple[Ints, pd.Index]:
        """Each row's code, -1 if missing, and the distinct values."""
        source = self.source
        if isinstance(source, pd.MultiIndex):
            source = pd.Categorical.from_codes(
                source.codes[self.level], _uncategorized(source.levels[self.level])
            )
        codes, values = pd.factorize(source)
        values = _uncategorized(pd.Index(values))
        if sort:
            try:
                order = values.argsort()
            except TypeError:
                order = values.astype(str).argsort()
            codes, values = np.append(order.argsort(), -1)[codes], values[order]
        return codes, values.rename(self.name)


def _uncategorized(values: pd.Index) -> pd.Index:
    return values.categories[values.codes] if isinstance(values, pd.CategoricalIndex) else values


class Layout(NamedTuple):
    """`time` is None if the index is the time, or if each group's rows count in their order."""

    by: list[Key]
    time: Key | None
    dropna: bool = True  # otherwise a missing key is a group of its own

    @property
    def sources(self) -> list[Key]:
        """The columns, levels and arrays that hold the groups and the time."""
        return [*self.by, *(self.time.sources if self.time else ())]


def column_place(frame: pd.DataFrame, label: object) -> int | None:
    if not pd.api.types.is_hashable(label) or label not in frame.columns:
        return None
    place = frame.columns.get_loc(label)
    places = np.atleast_1d(np.arange(frame.shape[1])[place])
    if len(places) > 1:
        raise OptionError(f"{label!r} names {len(places)} columns. Give them distinct labels.")
    return int(places[0])


def level_key(index: pd.Index, level: int) -> Key:
    return Key(index.names[level], index, level=level)


def find_key(obj: Table, given: Any, option: str) -> Key:
    index = obj.index
    if isinstance(given, pd.Series):
        if not given.index.equals(index):
            if not (given.index.is_unique and index.isin(given.index).all()):
                raise OptionError(f"The Series passed as {option}= does not have the data's index.")
            given = given.reindex(index)
        place = column_place(obj, given.name) if obj.ndim == 2 else None
        is_column = place is not None and obj.iloc[:, place].equals(given)
        return Key(given.name, given, column=place if is_column else None)
    if pd.api.types.is_list_like(given) and not isinstance(given, tuple):
        if len(given) != len(index):
            raise OptionError(f"{option}= has {len(given)} values for {len(index)} rows.")
        return Key(getattr(given, "name", None), pd.Index(given, tupleize_cols=False))
    if obj.ndim == 2 and (place := column_place(obj, given)) is not None:
        return Key(given, obj.iloc[:, place], column=place)
    if given in index.names:
        return level_key(index, index.names.index(given))
    if isinstance(given, int) and isinstance(index, pd.MultiIndex) and abs(given) < index.nlevels:
        return level_key(index, given % index.nlevels)
    names = [*(name for name in index.names if name is not None), *getattr(obj, "columns", ())]
    hint = f"There are {listed(names, 12)}." if names else "Pass an array with a value per row."
    raise OptionError(f"{option}={given!r} is neither a column nor an index level. {hint}")


def _keys(obj: Table, given: Any, option: str) -> list[Key]:
    """One key, or each of a list of keys."""
    if isinstance(given, list | tuple) and len(given):
        known = [*obj.index.names, *getattr(obj, "columns", ())]
        are_keys = all(pd.api.types.is_list_like(one) or one in known for one in given[:50])
        is_label = isinstance(given, tuple) and given in known
        is_short = len(given) != len(obj) and (option == "by" or len(given) <= _MOST_PARTS)
        if not is_label and (are_keys or is_short):
            return [find_key(obj, one, option) for one in given]
    return [find_key(obj, given, option)]


def joined_key(parts: Sequence[Key]) -> Key:
    if len(parts) == 1:
        return parts[0]
    dates = joined_parts([part.labels().rename(part.name) for part in parts])
    return Key("date", dates.rename("date"), parts=tuple(parts))


def find_layout(obj: Table, by: object, time: object, spacing: Spacing, dropna: bool) -> Layout:
    index, time_kinds = obj.index, spacing.kind.time_kinds
    year_kinds = "iu" if spacing.per_year == 1 else ""
    groups = [] if by is None else _keys(obj, by, "by")
    when = None if time is None else joined_key(_keys(obj, time, "time"))
    if isinstance(index, pd.MultiIndex):
        when = when or _time_levels(index, groups, time_kinds or year_kinds)
        taken = {key.level for key in when.sources} if when else {None}
        if not groups and None not in taken:
            groups = [level_key(index, at) for at in range(index.nlevels) if at not in taken]
    elif groups and when is None and all(key.level is None for key in groups):
        is_row_number = index.name is None and index.dtype.kind in "iu"
        is_measured = index.dtype.kind in time_kinds and not is_row_number
        if is_measured or (year_kinds and not index.is_unique) or looks_dated(index[:1000]):
            when = level_key(index, 0)
    if time_kinds and groups and when is None:
        raise OptionError("uneven=True needs each row's time. Name its column with time=.")
    return Layout(groups, when, dropna)


def _time_levels(index: pd.MultiIndex, groups: Sequence[Key], kinds: str) -> Key | None:
    """The level or levels that hold the time; None if each group's rows count in their order.

    If no level holds dates, one whose NumPy type is among `kinds` is the time.
    """
    taken = {key.level for key in groups}
    free = [level for level in range(index.nlevels) if level not in taken]
    if parts := date_parts([index.levels[level] for level in free]):
        return joined_key([level_key(index, free[part]) for part in parts])
    dated = [level for level in free if looks_dated(index.levels[level])]
    if len(dated) > 1:
        dated = [dated[place] for place in likeliest_time([index.levels[at] for at in dated])]
    if not dated:
        dated = [level for level in free if index.levels[level].dtype.kind in kinds]
    if len(dated) == 1:
        return level_key(index, dated[0])
    if groups and not dated:
        return None
    raise DateError(
        f"{'Several' if dated else 'None'} of the index levels {listed(index.names)} hold dates. "
        "Name the one that is the time with time=."
    )


def picked_columns(frame: pd.DataFrame, columns: Any) -> tuple[list[int], bool]:
    """The places of the picked columns, and whether one label was given."""
    is_label = not pd.api.types.is_list_like(columns) or isinstance(columns, tuple)
    if isinstance(columns, tuple) and columns not in frame.columns:
        is_label = False
    places: list[int] = []
    for label in [columns] if is_label else columns:
        if not pd.api.types.is_hashable(label) or label not in frame.columns:
            raise OptionError(
                f"columns= names {plain(label)!r}, which is not there. "
                f"The columns are {listed(frame.columns, 12)}."
            )
        found = frame.columns.get_loc(label)
        places += [found] if isinstance(found, int) else list(np.arange(frame.shape[1])[found])
    return places, is_label and len(places) == 1
