"""The series that a plot shows, each cut out of its panel so that no other is computed."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass
from numbers import Real
from typing import Any, TypeAlias, TypeVar

import numpy as np
import pandas as pd

from pandas_hp._checks import conflict
from pandas_hp._core.findings import Message
from pandas_hp._core.job import Job
from pandas_hp._core.pipeline.batch import Start, stacked
from pandas_hp._core.pipeline.one_sided import OneSidedRun
from pandas_hp._core.pipeline.run import Run, TwoSidedRun
from pandas_hp._labels.call import Call
from pandas_hp._labels.computation import Complaints, Computation
from pandas_hp._labels.containers.arrays import ArrayPanel
from pandas_hp._labels.containers.panel import Panel, listed, plain
from pandas_hp._labels.time.axis import TimeAxis
from pandas_hp._lazy import lazy
from pandas_hp._option_types import Date
from pandas_hp._typing import Array, Bools, Floats, Ints
from pandas_hp.errors import DataError, LimitError, OptionError

Started = TypeVar("Started", bound=Run)
# A label, a mapping from level names to values, or a list of either.
SeriesKeys: TypeAlias = Hashable | Mapping[Any, Any] | Sequence[Any] | pd.Index

MOST_SERIES = 30
_MOST_CELLS = 100_000_000


def _as_list(value: Any) -> list[Any]:
    is_many = pd.api.types.is_list_like(value) and not isinstance(value, tuple | Mapping)
    return list(value) if is_many else [value]


def _by_levels(labels: pd.Index, wanted: Mapping[Any, Any]) -> Bools:
    """The labels that have the wanted values in the named levels. Floats match the nearest."""
    chosen = np.full(len(labels), all(name in labels.names for name in wanted))
    for name, values in wanted.items() if chosen.any() else ():
        level = labels.get_level_values(labels.names.index(name))
        values = _as_list(values)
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


def chosen_places(
    indexes: list[pd.Index], series: SeriesKeys, most: int | None = MOST_SERIES, or_else: str = ""
) -> Ints:
    """The position of each chosen series in the joined `indexes`, in the order asked for.

    `or_else` is further advice for the error that more than `most` are chosen.
    """
    found = []
    for key in [{}] if series is None else _as_list(series):
        found.append(np.flatnonzero(np.concatenate([_named(labels, key) for labels in indexes])))
        if not found[-1].size and series is None:
            raise DataError("There is no series to draw.")
        if not found[-1].size:
            names = [name for name in indexes[0].names if name is not None]
            raise OptionError(
                f"series names {plain(key)!r}, which is no series here. The series are "
                f"{listed(indexes[0])}{f', labelled by {listed(names)}' if names else ''}."
            )
    if not found:
        raise OptionError("series is empty. Name the series to draw, or leave it out.")
    places = pd.unique(np.concatenate(found))
    if most is not None and len(places) > most:
        raise LimitError(
            f"{len(places):,} series are too many for one figure; the limit is {most}. "
            f"Pick some, as in series=[{listed(indexes[0][:2])}]{or_else}."
        )
    return places


def title_of(label: Any, names: Any = ()) -> str:
    """A label as a title. Numbers are preceded by the name of their level, as in "lat 10"."""
    parts = label if isinstance(label, tuple) else (label,)
    names = names if len(names) == len(parts) else [None] * len(parts)
    texts = [
        f"{part:.5g}" if isinstance(part, float | np.floating) else str(part) for part in parts
    ]
    return ", ".join(
        f"{name} {text}" if name is not None and isinstance(part, Real) else text
        for name, part, text in zip(names, parts, texts, strict=True)
    )


def _columns_of(array: Any, panel: Panel, columns: Ints) -> Any:
    """Some series of an array, in memory.

    A NumPy array's last axis runs over the series. A dask array keeps the grid's dimensions.
    """
    if isinstance(array, np.ndarray) or not isinstance(panel, ArrayPanel):
        return array[..., columns] if array.shape[-1] > 1 else array
    if len(columns) > MOST_SERIES:
        values = np.ma.filled(array.compute(), np.nan)
        return values.reshape(*values.shape[: values.ndim - len(panel.shape)], -1)[..., columns]
    cells = [array[(..., *map(int, np.unravel_index(at, panel.shape)))] for at in columns]
    still_lazy: Any = np.stack(cells, axis=-1)
    return np.ma.filled(still_lazy.compute(), np.nan)


class _Subset(Panel):
    """Some series of a panel, in memory."""

    def __init__(self, panel: Panel, columns: Ints) -> None:
        self._panel, self._columns = panel, columns
        self.axis, self.positions, self.count = panel.axis, panel.positions, len(columns)
        self.values = _columns_of(panel.values, panel, columns)

    def name(self, column: int) -> str:
        return self._panel.name(int(self._columns[column]))

    def axis_of(self, column: int) -> TimeAxis:
        return self._panel.axis_of(int(self._columns[column]))


def _cycle_units(log: bool, units: str | None) -> str:
    if log:
        return "100 \N{MULTIPLICATION SIGN} log difference (about percent)"
    return units or "Units of the data"


def run_class(job: Job) -> type[Run]:
    return OneSidedRun if job.one_sided else TwoSidedRun


def _separate(
    call: Call, whole: Computation, columns: Ints, start: Start, keep: bool
) -> Computation:
    """A computation of its own, so that drawing leaves the result and its report as they were."""
    job = whole.job.map_arrays(lambda array: _columns_of(array, whole.panel, columns))
    complaints = Complaints(call.options.get("errors", "raise"))
    return Computation(_Subset(whole.panel, columns), job, start, complaints, keep)


@dataclass(frozen=True)
class Picked:
    """One series of a call: the `column` of the panel that `computation` holds."""

    call: Call
    computation: Computation
    column: int
    title: str
    units: str | None

    @lazy
    def axis(self) -> TimeAxis:
        return self.computation.panel.axis_of(self.column)

    @property
    def cycle_units(self) -> str:
        log = _columns_of(self.computation.job.log, self.computation.panel, np.array([self.column]))
        return _cycle_units(log[0], self.units)

    def first_row(self, start: Date) -> int:
        """The row of `start`, which may lie after this series."""
        self.call.source.panels[0].dates.first_row(start)  # raises if it is after all the data
        try:
            return self.axis.first_row(start)
        except OptionError:
            return self.axis.rows

    def render(self, message: Message) -> str:
        return self.computation.panel.render(message, self.column)

    def run(self, start: Callable[[Floats, Job], Started]) -> Started:
        """Fit this series. Failures of the fit follow ``errors``; later ones go in the caption."""
        alone = _separate(self.call, self.computation, np.array([self.column]), start, keep=True)
        alone.prepare(lambda run: run.prepare())
        return alone.collect(lambda run, _: run)[0]


def _labels(panel: Panel, variable: Hashable) -> pd.Index:
    name = pd.Index([variable], name="variable", tupleize_cols=False)
    if panel.is_single:
        return name
    levels = [panel.index.get_level_values(level) for level in range(panel.index.nlevels)]
    return pd.MultiIndex.from_arrays([name.repeat(panel.count), *levels])


class Selection:
    """The series that ``series=`` names. An `item` is a position among them.

    `places` holds their positions among all the series of all the call's panels.
    """

    def __init__(
        self,
        call: Call,
        series: SeriesKeys,
        units: str | None,
        most: int | None = MOST_SERIES,
        or_else: str = "",
    ) -> None:
        self._call, self._units, self._panels = call, units, call.source.panels
        if not self._panels[0].axis.rows:
            raise DataError("There is nothing to draw: the data have no dates.")
        self._indexes = [panel.index for panel in self._panels]
        if call.source.variables:
            self._indexes = list(map(_labels, self._panels, call.source.variables))
        self.places = chosen_places(self._indexes, series, most, or_else)
        starts = np.cumsum([0, *map(len, self._indexes)])
        self.panel_of = starts.searchsorted(self.places, "right") - 1
        self.columns = self.places - starts[self.panel_of]

    def shared_axis(self, needed_for: str) -> TimeAxis:
        if self._panels[0].has_own_times:
            why = "it needs times that all series share, and these groups each have their own"
            raise conflict(needed_for, "uneven=True", why)
        return self._panels[0].axis

    def title(self, item: int) -> str:
        panel, labels = self._panels[self.panel_of[item]], self._indexes[self.panel_of[item]]
        title = title_of(labels[self.columns[item]], labels.names)
        if panel.is_single:
            return str(panel.attrs.get("long_name", "" if title == "0" else title))
        return title

    def units(self, panel: int) -> str | None:
        units = self._units or self._panels[panel].attrs.get("units")
        return str(units) if units else None

    def cycle_units(self, logs: Bools, items: Ints) -> str:
        """The units that these items share. `logs` marks the chosen series that are logged."""
        kinds = np.unique(np.c_[logs[items], self.panel_of[items]], axis=0)
        units = {_cycle_units(log, self.units(panel)) for log, panel in kinds}
        return units.pop() if len(units) == 1 else "Each series' own units, or percent"

    def pick(self, item: int) -> Picked:
        panel = int(self.panel_of[item])
        computation, column = self._call.holder_of(panel, int(self.columns[item]))
        return Picked(self._call, computation, column, self.title(item), self.units(panel))

    def each(self) -> list[Picked]:
        return list(map(self.pick, range(len(self.places))))

    def gather(self, work: Callable[[Run], dict[str, Array]]) -> dict[str, Array]:
        """Named arrays whose last axis runs over the chosen series."""
        if (cells := self._panels[0].axis.rows * len(self.places)) > _MOST_CELLS:
            raise LimitError(
                f"{cells:,} values are too many for one figure; the limit is {_MOST_CELLS:,}. "
                "Pick some series with series=, or thin the data."
            )
        start, tables = run_class(self._call.job), []
        for at in np.unique(self.panel_of):
            items = np.flatnonzero(self.panel_of == at)
            some = _separate(
                self._call, self._call.computations[at], self.columns[items], start, False
            )
            tables.append(some.gather(work))
        order = self.panel_of.argsort(kind="stable").argsort()
        return {name: values[..., order] for name, values in stacked(tables).items()}
