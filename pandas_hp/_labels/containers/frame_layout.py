"""Which parts of a pandas object are the time, the groups and the values."""

from collections.abc import Hashable, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pandas_hp._labels.containers.panel import listed, plain
from pandas_hp._labels.time.stamps import is_year_name, read_stamps
from pandas_hp._labels.time.text_dates import is_written_as_date
from pandas_hp._typing import Ints
from pandas_hp.errors import DataError, DateError, OptionError


class Key(NamedTuple):
    """A value per row, and where it lives: in a column, in an index level, or elsewhere."""

    name: Hashable
    source: Any
    column: int | None = None
    level: int | None = None

    def labels(self) -> pd.Index:
        if isinstance(self.source, pd.MultiIndex):
            return self.source.get_level_values(self.level)
        return self.source if isinstance(self.source, pd.Index) else pd.Index(self.source)

    def factorized(self, sort: bool = False) -> tuple[Ints, pd.Index]:
        """Each row's code, -1 if missing, and the distinct values."""
        source = self.source
        if isinstance(source, pd.MultiIndex):
            source = pd.Categorical.from_codes(source.codes[self.level], source.levels[self.level])
        codes, values = pd.factorize(source)
        values = pd.Index(values)
        if isinstance(values, pd.CategoricalIndex):
            values = values.categories[values.codes]
        if sort:
            try:
                order = values.argsort()
            except TypeError:
                order = values.astype(str).argsort()
            codes, values = np.append(order.argsort(), -1)[codes], values[order]
        return codes, values.rename(self.name)


def column_place(frame: pd.DataFrame, label: Any) -> int | None:
    if not pd.api.types.is_hashable(label) or label not in frame.columns:
        return None
    place = frame.columns.get_loc(label)
    places = np.atleast_1d(np.arange(frame.shape[1])[place])
    if len(places) > 1:
        raise OptionError(f"{label!r} names {len(places)} columns. Give them distinct labels.")
    return int(places[0])


def level_key(index: pd.Index, level: int) -> Key:
    return Key(index.names[level], index, level=level)


def find_key(obj: Any, given: Any, option: str) -> Key:
    index = obj.index
    if isinstance(given, pd.Series):
        if not given.index.equals(index):
            if not (given.index.is_unique and index.isin(given.index).all()):
                raise OptionError(f"The Series passed as {option}= does not have the data's index.")
            given = given.reindex(index)
        place = column_place(obj, given.name) if obj.ndim == 2 else None
        is_own = place is not None and obj.iloc[:, place].equals(given)
        return Key(given.name, given, column=place if is_own else None)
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


def group_keys(obj: Any, by: Any) -> list[Key]:
    if isinstance(by, list | tuple) and len(by):
        known = [*obj.index.names, *getattr(obj, "columns", ())]
        are_keys = all(pd.api.types.is_list_like(one) or one in known for one in by[:50])
        is_label = isinstance(by, tuple) and by in known
        if not is_label and (are_keys or len(by) != len(obj)):
            return [find_key(obj, one, "by") for one in by]
    return [find_key(obj, by, "by")]


def looks_dated(labels: pd.Index) -> bool:
    if is_year_name(labels.name) and labels.dtype.kind in "iuf":
        return True
    try:
        return read_stamps(labels) is not None
    except DateError:
        return True


def time_level(index: pd.MultiIndex, groups: Sequence[Key], per_year: float | None) -> Key | None:
    """The one level that holds dates; None if the rows of each group count in their order."""
    taken = {key.level for key in groups}
    free = [level for level in range(index.nlevels) if level not in taken]
    dated = [level for level in free if looks_dated(index.levels[level])]
    if not dated and per_year == 1:
        dated = [level for level in free if index.levels[level].dtype.kind in "iu"]
    parts = [name for name in index.names if str(name).lower() in ("quarter", "qtr", "month")]
    if len(dated) == 1 and parts and is_year_name(index.names[dated[0]]) and not groups:
        raise DateError(
            f"The index splits the date into a year and {parts[0]!r}. Join them, for instance "
            "with pd.PeriodIndex.from_fields, and pass the result as time=."
        )
    if len(dated) == 1:
        return level_key(index, dated[0])
    if groups and not dated:
        return None
    raise DateError(
        f"{'Several' if dated else 'None'} of the index levels {listed(index.names)} hold dates. "
        "Name the one that is the time with time=."
    )


def is_date_column(column: pd.Series) -> bool:
    if column.dtype.kind in "iuf":
        return is_year_name(column.name)
    return looks_dated(pd.Index(column.dropna().iloc[:50]))


def is_split_wrongly(frame: pd.DataFrame) -> bool:
    """Whether rows such as "2020;1,5" were split at their decimal commas."""
    names = (*frame.index.names, *frame.columns[:2])
    return all(any(";" in str(text) for text in texts) for texts in (names, frame.index[:1]))


def reading_hint(obj: Any) -> str:
    """What the shape of a frame says about how its file was misread, if anything."""
    if not isinstance(obj, pd.DataFrame):
        return ""
    names = [str(name) for name in (*obj.index.names, *obj.columns[:50]) if name is not None]
    for separator in ";\t|":
        if len(names) <= 2 and any(separator in name for name in names):
            return (
                f" The file seems to be split by {separator!r}: pass sep={separator!r} to read_csv."
            )
    is_unnamed = names and all(name.startswith("Unnamed: ") for name in names[1:] or names)
    # Under a title of one field, pandas takes all the fields but the last for an index.
    top = [*obj.index[:1].to_frame().to_numpy().ravel(), *obj.iloc[:1, :2].to_numpy().ravel()]
    is_header = len(top) > 1 and all(isinstance(cell, str) and cell[:1].isalpha() for cell in top)
    if is_unnamed or (len(names) <= 2 and is_header):
        return " The file seems to have a title above its header: pass skiprows= to read_csv."
    return ""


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


def text_column_error(frame: pd.DataFrame, place: int, has_time: bool) -> DataError:
    column = frame.iloc[:, place]
    name = plain(column.name)
    if is_date_column(column) and not has_time:
        return DateError(
            f"The column {name!r} holds the dates. Pass time={name!r}, or make it the index "
            f"with index_col={name!r} in read_csv."
        )
    example = next(iter(column.dropna()), None)
    return DataError(
        f"The column {name!r} holds no numbers ({example!r}, ...). If it "
        f"tells the series apart, pass by={name!r}; else leave it out with columns=[...] or "
        "numeric_only=True."
    )
