"""The caller's object as one panel or, for a Dataset, as one per variable."""

import copy
from collections.abc import Hashable
from functools import reduce
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from pandas_hp._labels.containers.arrays import ArrayPanel, measurements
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
from pandas_hp._labels.time.axis import Spacing
from pandas_hp._labels.time.even import EvenAxis
from pandas_hp._labels.time.frequency import frequency_from
from pandas_hp._labels.time.uneven import UnevenAxis
from pandas_hp._options import PANDAS_LAYOUT, Options
from pandas_hp._typing import Bools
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


class Source:
    """The caller's object, read as panels. It joins their results into one object again.

    `sides` are the columns or variables that options name, which are not filtered.
    """

    dataset: xr.Dataset | None = None
    table: FramePanel | None = None
    variables: tuple[Hashable, ...] = ()
    panels: list[Panel]

    def __init__(self, obj: Table | Labelled, options: Options, sides: tuple[str, ...]) -> None:
        self.doubts: list[str] = []  # warnings about the data, which `Call` gives to the user
        per_year = frequency_from(options["freq"]) if "freq" in options else None
        spacing = Spacing(UnevenAxis if options.get("uneven") else EvenAxis, per_year)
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

    def join(self, parts: list[Any], horizon: int = 0) -> Any:
        """The panels' results as one object of the caller's type."""
        if self.dataset is None:
            return parts[0]
        rest = self.dataset.drop_vars(self.variables)
        if horizon:
            rest = lengthened(rest, self.dim, self.panels[0].axis, horizon)
        return self._beside(snapshot(rest), parts)

    def join_at(self, parts: list[Any]) -> Any:
        """Results at new times as one object. Unfiltered variables along time are dropped."""
        if self.dataset is None:
            return parts[0]
        rest = snapshot(self.dataset.drop_dims([self.dim]))
        return self._beside(rest.assign_coords({self.dim: parts[0][self.dim].variable}), parts)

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

    def join_tables(self, parts: list[Any]) -> Any:
        """The panels' tables, which have a row per series, as one table."""
        if self.dataset is None:
            return parts[0]
        if isinstance(parts[0], xr.Dataset):
            variables = pd.Index(self.variables, name="variable")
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
