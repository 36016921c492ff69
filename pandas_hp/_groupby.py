"""``.hp`` on the result of ``groupby``: the accessor with ``by=`` and ``columns=`` filled in."""

from collections.abc import Hashable, Mapping, Sequence
from typing import Any

import pandas as pd
from pandas.api.typing import DataFrameGroupBy, SeriesGroupBy

from pandas_hp._accessor import Data, HPAccessor
from pandas_hp._checks import conflict
from pandas_hp._options import Options


def _key(grouping: Any, table: pd.Series | pd.DataFrame) -> Hashable | pd.Series:
    """One of pandas' groupings as ``by=`` takes it: a label, or else each row's key."""
    is_binned = getattr(grouping._orig_grouper, "freq", None) is not None
    in_columns = grouping.name in getattr(table, "columns", ())
    is_level = grouping.level is not None and not in_columns and grouping.name in table.index.names
    if (
        grouping.name is not None
        and not is_binned
        and (is_level or (grouping.in_axis and in_columns))
    ):
        return grouping.name
    codes, keys = grouping._codes_and_uniques
    return pd.Series(keys, name=grouping.name).reindex(codes).set_axis(table.index)


class GroupByAccessor(HPAccessor[Data]):
    """The accessor of ``df.groupby(keys)``, which filters all groups in one call."""

    def __init__(self, groups: DataFrameGroupBy | SeriesGroupBy) -> None:
        # pandas has no public way to the keys, or to the frame that a column was selected from.
        groupings, table = groups._grouper.groupings, groups.obj
        self._groups = groups
        self._layout: Options = {}
        if isinstance(frame := groupings[0].obj, pd.DataFrame) and groups._selection is not None:
            table, self._layout["columns"] = frame, groups._selection
        self._layout["by"] = [_key(grouping, table) for grouping in groupings]
        if not groups.dropna:
            self._layout["dropna"] = False
        super().__init__(table)

    def _checked(
        self, method: str, given: Mapping[str, object], accepted: type, chained: Sequence[str] = ()
    ) -> Options:
        options = super()._checked(method, given, accepted, chained)
        for name in options.keys() & self._layout:
            raise conflict(f"{name}=", "groupby", "groupby has set it already")
        return options | self._layout

    def _trend_or_cycle(self, name: str, lamb: Any, options: Mapping[str, object]) -> Data:
        return self._filter(name, lamb, options).field(name)

    def nowcast(self, **options: Any) -> pd.DataFrame:
        """:meth:`HPAccessor.nowcast` of each group's table of vintages, side by side."""
        self._refuse_chained("nowcast()", "nothing is filtered; pass nowcast= to cycle or trend")
        keys = [key for key in self._layout["by"] if not isinstance(key, pd.Series)]
        nowcasts = {
            name: HPAccessor(table.drop(columns=keys, errors="ignore")).nowcast(**options)
            for name, table in self._groups
        }
        return pd.concat(nowcasts, axis=1)
