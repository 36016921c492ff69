"""``.hp`` on the result of ``groupby``: the accessor with ``by=`` and ``columns=`` filled in."""

from collections.abc import Hashable, Mapping, Sequence
from functools import wraps
from typing import Any

import pandas as pd
from pandas.api.typing import DataFrameGroupBy, SeriesGroupBy

from pandas_hp._accessor import Data, HPAccessor
from pandas_hp._checks import conflict
from pandas_hp._option_types import Lambda
from pandas_hp._options import Options
from pandas_hp.errors import OptionError

# pandas' private record of one key. There is no public way to the keys, or to the frame that a
# column was selected from.
Grouping = Any


def _is_binned(grouping: Grouping) -> bool:
    """Whether the key is a ``Grouper(freq=...)``."""
    return getattr(grouping._orig_grouper, "freq", None) is not None


def _whole_table(groups: DataFrameGroupBy | SeriesGroupBy) -> pd.Series | pd.DataFrame:
    """The grouped table with all its columns, if pandas has kept it."""
    # A Grouper may hold a sorted copy of the table. Only one with `freq` records the order.
    grouping = min(groups._grouper.groupings, key=lambda one: type(one._orig_grouper) is pd.Grouper)
    if groups.obj.ndim == 2 or not isinstance(grouping.obj, pd.DataFrame):
        return groups.obj
    order = grouping.grouping_vector.indexer if _is_binned(grouping) else None
    return grouping.obj if order is None else grouping.obj.take(order.argsort())


def _key(grouping: Grouping, table: pd.Series | pd.DataFrame) -> Hashable | pd.Series:
    """A key as ``by=`` takes it: the label of a column or level, or else each row's value."""
    name = grouping.name
    if name in getattr(table, "columns", ()):
        is_label = grouping.in_axis
    else:
        is_label = grouping.level is not None and name in table.index.names
    if is_label and name is not None and not _is_binned(grouping):
        return name
    codes, keys = grouping._codes_and_uniques
    return pd.Series(keys, name=name).reindex(codes).set_axis(table.index)


class GroupByAccessor(HPAccessor[Data]):
    """The accessor of ``df.groupby(keys)``, which filters all groups in one call."""

    def __init__(self, groups: DataFrameGroupBy | SeriesGroupBy) -> None:
        self._groups, table = groups, _whole_table(groups)
        self._layout: Options = {"by": [_key(one, table) for one in groups._grouper.groupings]}
        if table.ndim == 2 and groups._selection is not None:
            self._layout["columns"] = groups._selection
        if not groups.dropna:
            self._layout["dropna"] = False
        super().__init__(table)

    def _checked(
        self, method: str, given: Mapping[str, object], accepted: type, chained: Sequence[str] = ()
    ) -> Options:
        options = super()._checked(method, given, accepted, chained)
        for name in options.keys() & self._layout:
            raise conflict(f"{name}=", "groupby", "groupby has set it already")
        key = getattr(self._groups.keys, "key", None)
        if self._obj.ndim == 1 and isinstance(time := options.get("time"), str) and time == key:
            raise OptionError(
                f"pandas drops the column {key!r} when one column is selected after a lone Grouper "
                f"with freq. Put the Grouper in a list: groupby([pd.Grouper(key={key!r}, ...)])."
            )
        return options | self._layout

    def _trend_or_cycle(self, name: str, lamb: Lambda, options: Mapping[str, object]) -> Data:
        # The shortcut for plain data knows nothing of groups.
        return self._filter(name, lamb, options).field(name)

    @wraps(HPAccessor.nowcast)
    def nowcast(self, **options: Any) -> pd.DataFrame:
        self._refuse_chained("nowcast()", "nothing is filtered; pass nowcast= to cycle or trend")
        keys = [key for key in self._layout["by"] if not isinstance(key, pd.Series)]
        levels = [key for key in keys if key in self._obj.index.names]
        # nowcast reads a mapping of tables as several series.
        tables: Any = {
            name: table.drop(columns=keys, errors="ignore").droplevel(levels)
            for name, table in self._groups
        }
        return HPAccessor(tables).nowcast(**options)
