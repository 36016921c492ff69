"""The caller's object as one panel or, for a Dataset, as one per variable."""

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from pandas_hp._labels.containers import arrays
from pandas_hp._labels.containers.frames import FramePanel
from pandas_hp._labels.containers.panel import Panel
from pandas_hp._labels.time.calendar import frequency_from
from pandas_hp._options import PANDAS_LAYOUT
from pandas_hp.errors import DataError, OptionError


class Source:
    def __init__(self, obj: Any, options: dict[str, Any], side_columns: tuple[str, ...]) -> None:
        per_year = frequency_from(options["freq"]) if "freq" in options else None
        self.dataset: xr.Dataset | None = None
        self.variables: tuple[Any, ...] = ()
        self.panels: list[Panel]
        self.is_pandas = isinstance(obj, pd.Series | pd.DataFrame)
        if self.is_pandas:
            if "dim" in options:
                raise OptionError("dim= is for xarray objects. For pandas, use time= and by=.")
            layout = {name: options[name] for name in PANDAS_LAYOUT if name in options}
            self.panels = [FramePanel(obj, per_year, side_columns=side_columns, **layout)]
            return
        for name in options.keys() & PANDAS_LAYOUT:
            raise OptionError(f"{name}= is for pandas objects. For xarray, use dim= and .sel().")
        self.dim = dim = arrays.time_dimension(obj, options.get("dim"))
        axis = arrays.time_axis(obj, dim, per_year)
        if isinstance(obj, xr.DataArray):
            self.panels = [arrays.ArrayPanel(obj, dim, axis)]
            return
        self.dataset = obj.copy()
        passed = {*arrays.bounds_of(obj), *side_columns}
        self.variables = tuple(
            name
            for name, own in obj.data_vars.items()
            if dim in own.dims and own.dtype.kind in "iufc" and name not in passed
        )
        if not self.variables:
            raise DataError(f"The Dataset has no numeric variable along {dim!r}.")
        with_sides = obj.set_coords([name for name in side_columns if name in obj.data_vars])
        self.panels = [
            arrays.ArrayPanel(obj[name], dim, axis, self.variables, with_sides[name].coords)
            for name in self.variables
        ]

    @property
    def is_single(self) -> bool:
        return self.dataset is None and self.panels[0].is_single

    def join(self, parts: list[Any], horizon: int = 0) -> Any:
        """The panels' results as one object of the caller's type."""
        if self.dataset is None:
            return parts[0]
        rest = self.dataset.drop_vars(self.variables)
        if horizon:
            longer = arrays.carried_on(rest, self.dim, self.panels[0].axis, horizon)
            coords = {name: own for name, own in longer.items() if name in rest.coords}
            others = {name: own for name, own in longer.items() if name not in coords}
            rest = rest.drop_dims([self.dim], errors="ignore").assign_coords(coords).assign(others)
        results = {name: part.variable for name, part in zip(self.variables, parts, strict=True)}
        joined = rest.assign(results)
        in_order = {name: joined[name].variable for name in self.dataset.data_vars}
        return xr.Dataset(in_order, joined.coords, self.dataset.attrs)

    def join_per_series(self, parts: list[Any]) -> Any:
        if self.dataset is None:
            return parts[0]
        return xr.Dataset(dict(zip(self.variables, parts, strict=True)))

    def join_tables(self, parts: list[Any]) -> Any:
        """Tables with a row per series."""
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
