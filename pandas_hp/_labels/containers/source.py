"""The caller's object as one panel or, for a Dataset, as one per variable."""

import copy
from collections.abc import Hashable, Sequence
from functools import reduce
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from pandas_hp._labels.containers.arrays import ArrayPanel, clear_of, measurements
from pandas_hp._labels.containers.codes import is_flag
from pandas_hp._labels.containers.frames.layout import Table
from pandas_hp._labels.containers.frames.table import FramePanel, Stretch
from pandas_hp._labels.containers.panel import Panel
from pandas_hp._labels.containers.snapshot import snapshot
from pandas_hp._labels.containers.time_dimension import (
    Labelled,
    bounds_of,
    lengthened,
    read_axis,
    time_dimension,
)
from pandas_hp._labels.containers.units import Meaning
from pandas_hp._labels.time.axis import Spacing
from pandas_hp._labels.time.even import EvenAxis
from pandas_hp._labels.time.frequency import frequency_from
from pandas_hp._labels.time.uneven import UnevenAxis
from pandas_hp._options import PANDAS_LAYOUT, Options
from pandas_hp._typing import Array, Bools, Ints
from pandas_hp.errors import DataError, OptionError


def filtered_variables(
    dataset: xr.Dataset, dim: Hashable, sides: tuple[str, ...] = ()
) -> tuple[Hashable, ...]:
    """The variables with numbers along `dim`, except bounds, flags and what options name."""
    passed = {*bounds_of(dataset), *sides}
    return tuple(
        name
        for name, array in dataset.data_vars.items()
        if dim in array.dims and array.dtype.kind in "iufc" and name not in passed
        if not is_flag(array)
    )


def spacing_from(options: Options) -> Spacing:
    per_year = None if options.get("freq") is None else frequency_from(options["freq"])
    return Spacing(UnevenAxis if options.get("uneven") else EvenAxis, per_year)


class Source:
    """The caller's object, read as panels. It joins their results into one object again.

    `sides` are the columns or variables that options name, which are not filtered.
    """

    dataset: xr.Dataset | None = None
    table: FramePanel | None = None
    variables: tuple[Hashable, ...] = ()
    panels: Sequence[Panel]

    def __init__(self, obj: Table | Labelled, options: Options, sides: tuple[str, ...]) -> None:
        self.doubts: list[str] = []  # warnings about the data, which `Call` gives to the user
        spacing = spacing_from(options)
        if isinstance(obj, xr.DataArray | xr.Dataset):
            for name in options.keys() & PANDAS_LAYOUT:
                raise OptionError(
                    f"{name}= is for pandas objects. For xarray, use dim= and .sel()."
                )
            self.dim = time_dimension(obj, options.get("dim"))
            self.panels = self._array_panels(obj, spacing, sides)
        else:
            if "dim" in options:
                raise OptionError("dim= is for xarray objects. For pandas, use time= and by=.")
            layout = {name: options[name] for name in PANDAS_LAYOUT if name in options}
            self.table = FramePanel(obj, spacing, sides, **layout)
            self.panels = [self.table]
        doubts = [self.panels[0].dates.doubt, *(text for p in self.panels for text in p.doubts)]
        self.doubts = list(dict.fromkeys(filter(None, [*self.doubts, *doubts])))

    def _array_panels(self, obj: Labelled, spacing: Spacing, sides: tuple[str, ...]) -> list[Panel]:
        dim, named = self.dim, None
        if isinstance(obj, xr.DataArray):
            arrays = [obj]
        else:
            self.dataset, self.variables = obj, filtered_variables(obj, dim, sides)
            if not self.variables:
                raise DataError(f"The Dataset has no variable of measurements along {dim!r}.")
            arrays, named = [obj[name] for name in self.variables], obj
        numbers = [measurements(array, self.doubts) for array in arrays]

        def observed() -> Bools:
            steps = (one.notnull().any(set(one.dims) - {dim}).to_numpy() for one in numbers)
            return reduce(np.logical_or, steps)

        is_lazy = any(one.chunks is not None for one in numbers)
        axis = read_axis(obj, dim, spacing, None if is_lazy else observed)
        return [
            ArrayPanel(array, values, dim, axis, self.variables, named)
            for array, values in zip(arrays, numbers, strict=True)
        ]

    @property
    def is_pandas(self) -> bool:
        return self.table is not None

    @property
    def stretches(self) -> list[Stretch]:
        """The parts of a ragged long table; none for any other data."""
        return [] if self.table is None else self.table.stretches

    @property
    def is_single(self) -> bool:
        return self.dataset is None and self.panels[0].is_single

    def members(self, panel: int) -> list[tuple[int, Ints, int]]:
        """The parts that hold a table or variable: their places, series and first rows."""
        return [(panel, np.arange(self.panels[panel].count), 0)]

    def join_fields(self, parts: list[Array], meanings: list[Meaning], keyed: bool) -> Any:
        """The panels' results, which are shaped like the data, in the caller's type."""
        if self.table is not None:
            return self.table.restore(parts[0], meanings[0], keyed)
        results = zip(self.panels, parts, meanings, strict=True)
        arrays = [panel.restore(values, meaning) for panel, values, meaning in results]
        if self.dataset is None:
            return arrays[0]
        rest = self.dataset.drop_vars(self.variables)
        if horizon := meanings[0].horizon:
            rest = lengthened(rest, self.dim, self.panels[0].axis, horizon)
        return self._beside(snapshot(rest), arrays)

    def join_fields_at(self, parts: list[Array], meanings: list[Meaning], labels: pd.Index) -> Any:
        """Results with a row for each of `labels`. Unfiltered variables along time are dropped."""
        results = zip(self.panels, parts, meanings, strict=True)
        arrays = [panel.restore_at(values, labels, meaning) for panel, values, meaning in results]
        if self.dataset is None:
            return arrays[0]
        rest = snapshot(self.dataset.drop_dims([self.dim]))
        return self._beside(rest.assign_coords({self.dim: arrays[0][self.dim].variable}), arrays)

    def _beside(self, rest: xr.Dataset, parts: list[xr.DataArray]) -> xr.Dataset:
        assert self.dataset is not None
        results = {name: part.variable for name, part in zip(self.variables, parts, strict=True)}
        joined = rest.assign(results)
        in_order = {name: joined[name].variable for name in self.dataset if name in joined}
        return xr.Dataset(in_order, joined.coords, copy.deepcopy(self.dataset.attrs))

    def join_per_series(self, parts: list[Any]) -> Any:
        if self.dataset is None:
            return parts[0]
        return xr.Dataset(dict(zip(self.variables, parts, strict=True)))

    def join_tables(self, parts: list[Any], series: Sequence[Ints] | None = None) -> Any:
        """The panels' tables as one. They have a row per series, or `series` says whose each is."""
        if self.dataset is None:
            return parts[0]
        if isinstance(parts[0], xr.Dataset):
            variables = pd.Index(self.variables, name="variable")
            parts = [clear_of(part, ["variable"]) for part in parts]
            return xr.concat(parts, variables, coords="minimal", compat="override", join="outer")
        if all(panel.is_single for panel in self.panels):
            return pd.concat(parts).rename_axis("variable")
        if len({tuple(part.index.names) for part in parts}) == 1:
            return pd.concat(parts, keys=self.variables, names=["variable"])
        variables = np.arange(len(parts)).repeat([len(part) for part in parts])
        codes, series = pd.factorize(np.fromiter((key for p in parts for key in p.index), object))
        levels = [pd.Index(self.variables), pd.Index(series, tupleize_cols=False)]
        index = pd.MultiIndex(levels, [variables, codes], names=["variable", "series"])
        return pd.concat(parts, ignore_index=True).set_axis(index)


class Stretched(Source):
    """A ragged long table, whose panels are its stretches. Results are put back in its order."""

    table: FramePanel

    def __init__(self, source: Source) -> None:
        vars(self).update(vars(source), panels=source.stretches)
        # Each series' place among those of all stretches.
        self._order = np.concatenate([stretch.series for stretch in self.stretches]).argsort()

    def members(self, panel: int) -> list[tuple[int, Ints, int]]:
        return [(at, one.series, one.rows.first_date_row) for at, one in enumerate(self.stretches)]

    def _meaning(self, meanings: list[Meaning]) -> Meaning:
        pairs = zip(meanings, self.panels, strict=True)
        logs = [np.broadcast_to(meaning.log, panel.count) for meaning, panel in pairs]
        return meanings[0]._replace(log=np.concatenate(logs)[self._order])

    def join_fields(self, parts: list[Array], meanings: list[Meaning], keyed: bool) -> Any:
        return self.table.restore_stretches(parts, self._meaning(meanings), keyed)

    def join_fields_at(self, parts: list[Array], meanings: list[Meaning], labels: pd.Index) -> Any:
        values = np.hstack(parts)[:, self._order]
        return self.table.restore_at(values, labels, self._meaning(meanings))

    def join_per_series(self, parts: list[Any]) -> Any:
        return self.join_tables(parts)

    def join_tables(self, parts: list[Any], series: Sequence[Ints] | None = None) -> Any:
        if series is None:
            return pd.concat(parts).iloc[self._order]
        numbers = [one.series[ids] for one, ids in zip(self.stretches, series, strict=True)]
        table = pd.concat([part for part in parts if len(part)] or parts[:1])
        return table.iloc[np.concatenate(numbers).argsort(kind="stable")]
