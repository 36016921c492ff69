"""The series that a plot shows, each cut out of its panel so that no other is computed."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from numbers import Real
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from pandas_hp._core.job import Job
from pandas_hp._core.pipeline.run import Run
from pandas_hp._labels.call import Call
from pandas_hp._labels.computation import Complaints, Computation
from pandas_hp._labels.containers.panel import Panel, listed, plain
from pandas_hp._typing import Bools, Floats
from pandas_hp.errors import DataError, LimitError, OptionError

Started = TypeVar("Started", bound=Run)

MOST_SERIES = 30


def _many(value: Any) -> list[Any]:
    is_many = pd.api.types.is_list_like(value) and not isinstance(value, tuple | Mapping)
    return list(value) if is_many else [value]


def _by_levels(labels: pd.Index, wanted: Mapping[Any, Any]) -> Bools:
    chosen = np.full(len(labels), all(name in labels.names for name in wanted))
    for name, values in wanted.items() if chosen.any() else ():
        level = labels.get_level_values(labels.names.index(name))
        values = _many(values)
        if level.dtype.kind == "f" and all(isinstance(value, Real) for value in values):
            grid = level.dropna().unique().to_numpy()
            values = [grid[np.abs(grid - value).argmin()] for value in values]
        chosen &= level.isin(values)
    return chosen


def _named(labels: pd.Index, key: Any) -> Bools:
    """The labels that `key` names: in full, by their first levels, or by any one level."""
    if isinstance(key, Mapping):
        return _by_levels(labels, key)
    levels = [labels.get_level_values(level) for level in range(labels.nlevels)]
    if isinstance(key, tuple) and 0 < len(key) <= len(levels) > 1:
        return np.all([level.isin([part]) for level, part in zip(levels, key, strict=False)], 0)
    return np.any([level.isin([key]) for level in levels], axis=0)


def chosen_places(indexes: list[pd.Index], series: Any) -> list[tuple[int, int]]:
    """Which index and which place in it, for each series in the order asked for."""
    keys = [{}] if series is None else _many(series)
    found: dict[tuple[int, int], None] = {}
    for key in keys:
        places = [np.flatnonzero(_named(labels, key)) for labels in indexes]
        count = sum(map(len, places))
        if not count and series is None:
            raise DataError("There is no series to draw.")
        if not count:
            names = [name for name in indexes[0].names if name is not None]
            raise OptionError(
                f"series names {plain(key)!r}, which is no series here. The series are "
                f"{listed(indexes[0])}{f', labelled by {listed(names)}' if names else ''}."
            )
        if count <= MOST_SERIES:
            found |= {(at, int(place)): None for at, own in enumerate(places) for place in own}
        if (count := max(count, len(found))) > MOST_SERIES:
            raise LimitError(
                f"{count:,} series are too many for one figure; the limit is {MOST_SERIES}. "
                f"Pick some, as in series=[{listed(indexes[0][:2])}]."
            )
    if not found:
        raise OptionError("series is empty. Name the series to draw, or leave it out.")
    return list(found)


def title_of(label: Any, names: Any = ()) -> str:
    """Numbers mean little without the name of what they count."""
    parts = label if isinstance(label, tuple) else (label,)
    names = names if len(names) == len(parts) else [None] * len(parts)
    texts = [
        f"{part:.5g}" if isinstance(part, float | np.floating) else str(part) for part in parts
    ]
    return ", ".join(
        f"{name} {text}" if name is not None and isinstance(part, Real) else text
        for name, part, text in zip(names, parts, texts, strict=True)
    )


def _column_of(array: Any, panel: Any, column: int) -> Any:
    """A lazy array has the panel's own dimensions where others have one axis of series."""
    if isinstance(array, np.ndarray):
        return array[..., [column]] if array.shape[-1] > 1 else array
    cell = array[(..., *map(int, np.unravel_index(column, panel.shape)))]
    return np.ma.filled(cell.compute(), np.nan)[..., None]


class _OneSeries(Panel):
    count = 1

    def __init__(self, panel: Panel, column: int) -> None:
        self.axis, self.positions = panel.axis, panel.positions
        self.values = _column_of(panel.values, panel, column)
        self._name = panel.name(column)

    def name(self, column: int) -> str:
        return self._name


@dataclass(frozen=True)
class Picked:
    computation: Computation
    column: int
    title: str
    units: str | None
    errors: str

    @property
    def panel(self) -> Panel:
        return self.computation.panel

    @property
    def job(self) -> Job:
        return self.computation.job.map_arrays(lambda own: _column_of(own, self.panel, self.column))

    def run(self, start: Callable[[Floats, Job], Started]) -> Started:
        """A run of its own, so that drawing leaves the result and its report as they were.

        What its fit finds follows the call's ``errors``. Later findings are for the plot to tell.
        """
        alone = _OneSeries(self.panel, self.column)
        computation = Computation(alone, self.job, start, Complaints(self.errors), keep=True)
        computation.prepare(lambda run: run.prepare())
        return computation.collect(lambda run, _: run)[0]


def _labels(panel: Panel, variable: Any) -> pd.Index:
    own = pd.Index([variable], name="variable", tupleize_cols=False)
    if panel.is_single:
        return own
    levels = [panel.index.get_level_values(level) for level in range(panel.index.nlevels)]
    return pd.MultiIndex.from_arrays([own.repeat(panel.count), *levels])


def pick(call: Call, series: Any, units: str | None) -> list[Picked]:
    source = call.source
    if not source.panels[0].axis.rows:
        raise DataError("There is nothing to draw: the data have no dates.")
    indexes = [panel.index for panel in source.panels]
    if source.variables:
        indexes = list(map(_labels, source.panels, source.variables))
    picked = []
    for at, column in chosen_places(indexes, series):
        panel: Any = source.panels[at]
        labels = indexes[at]
        attrs = panel.obj.attrs if source.is_pandas else panel._attrs
        title = title_of(labels[column], labels.names)
        if panel.is_single:
            title = str(attrs.get("long_name", "" if title == "0" else title))
        own_units = units or attrs.get("units")
        errors = call.options.get("errors", "raise")
        picked.append(
            Picked(call.computations[at], column, title, own_units and str(own_units), errors)
        )
    return picked
