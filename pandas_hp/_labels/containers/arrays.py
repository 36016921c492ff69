"""DataArrays, and the variables of a Dataset, as panels."""

import math
from collections.abc import Hashable, Iterable, Mapping
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from pandas_hp._labels.containers.codes import STORAGE, decoded, flag_doubts
from pandas_hp._labels.containers.panel import Panel, listed, plain
from pandas_hp._labels.containers.snapshot import snapshot
from pandas_hp._labels.containers.time_dimension import labels_along, lengthened
from pandas_hp._labels.containers.units import (
    Meaning,
    cf_attrs,
    pint_unit,
    rate_unit,
    result_quantity,
)
from pandas_hp._labels.containers.warn import warn_caller
from pandas_hp._labels.time.axis import TimeAxis
from pandas_hp._lazy import lazy
from pandas_hp.errors import DataError, HPWarning, OptionError

# Attributes that name other variables of the grid. xarray may have moved them to the encoding.
_GRID_LINKS = "grid_mapping", "cell_measures"


def measurements(array: xr.DataArray, doubts: list[str] | None = None) -> xr.Variable:
    """An array's values as plain numbers: unpacked, without pint units, and with NaN for fills.

    Warnings are added to `doubts`. Options and dask chunks are decoded after the call has
    collected those, so they warn at once.
    """
    variable = array.variable.to_base_variable()
    if variable.dtype.kind not in "iuf":
        return variable
    data = variable.data if pint_unit(variable.data) is None else variable.data.magnitude
    warn = partial(warn_caller, category=HPWarning)
    doubt = warn if doubts is None or variable.chunks else doubts.append
    data = decoded(data, array.attrs, array.name, doubt, array.encoding)
    return variable.copy(deep=False, data=data)


def clear_of(dataset: xr.Dataset, names: Iterable[str]) -> xr.Dataset:
    """`dataset` with an underscore after each of its names that a result needs, as in "p_"."""
    taken = {*dataset.variables, *dataset.dims}
    return dataset.rename({name: f"{name}_" for name in names if name in taken})


class ArrayPanel(Panel):
    """An xarray variable as a panel. Its series are numbered in C order over the other dimensions.

    `numbers` are the array's `measurements`. In a Dataset, `siblings` are the filtered variables,
    and `named` holds those that an option may name.
    """

    def __init__(
        self,
        array: xr.DataArray,
        numbers: xr.Variable,
        dim: Hashable,
        axis: TimeAxis,
        siblings: tuple[Hashable, ...] = (),
        named: xr.Dataset | None = None,
    ) -> None:
        if array.dtype.kind not in "iuf":
            raise DataError(
                f"{array.name or 'The array'} holds {array.dtype} values, not real numbers."
            )
        self.axis, self.positions = axis, axis.positions
        self.dim, self.siblings, self.doubts = dim, siblings, flag_doubts(array)
        self.space = tuple(other for other in array.dims if other != dim)
        self.shape = tuple(array.sizes[other] for other in self.space)
        self.count, self.is_single = math.prod(self.shape), not self.space
        self.dtype = np.dtype(np.float32 if array.dtype == np.float32 else np.float64)
        self._dims, self._coords = array.dims, array.coords.to_dataset()
        self._named = self._coords if named is None else named
        self._name, self.attrs = array.name, dict(array.attrs)
        self._links = {key: array.encoding[key] for key in _GRID_LINKS if key in array.encoding}
        self._unit = pint_unit(array.variable.data)
        data = numbers.transpose(dim, *self.space).data
        self.is_lazy = hasattr(data, "dask")
        self.values = data if self.is_lazy else np.asarray(data).reshape(len(data), self.count)

    @property
    def variable(self) -> Hashable | None:
        """The variable's name in its Dataset; None for a DataArray."""
        return self._name if self.siblings else None

    def without_data(self) -> "ArrayPanel":
        """A light copy that can still name series and dates, for a dask task."""
        light = object.__new__(ArrayPanel)
        kept = "axis", "space", "shape", "count", "is_single", "siblings", "_name", "_labels"
        vars(light).update({name: getattr(self, name) for name in kept})
        return light

    @lazy
    def _labels(self) -> list[pd.Index]:
        found = (labels_along(self._coords, dim) for dim in self.space)
        return [
            (pd.RangeIndex(size) if labels is None else labels.to_flat_index()).rename(dim)
            for labels, dim, size in zip(found, self.space, self.shape, strict=True)
        ]

    @lazy
    def index(self) -> pd.Index:
        if self.is_single:
            return pd.Index([0 if self._name is None else self._name])
        return pd.MultiIndex.from_product(self._labels) if len(self.space) > 1 else self._labels[0]

    def name(self, column: int) -> str:
        if self.is_single:
            return super().name(column)
        places = zip(self._labels, np.unravel_index(column, self.shape), strict=True)
        where = ", ".join(f"{labels.name}={plain(labels[place])!r}" for labels, place in places)
        return f"the series at {where}" if self._name is None else f"{self._name!r} at {where}"

    def own_part(self, value: Any, option: str, partial: bool = False) -> Any:
        if isinstance(value, xr.Dataset):
            if self._name not in value and not partial:
                raise OptionError(f"{option} has no variable {self._name!r}.")
            return value.get(self._name)
        if not (self.siblings and isinstance(value, Mapping | pd.Series)):
            return value
        keys = list(value.keys())
        if not any(key in self.siblings for key in keys):
            return value
        unknown = [key for key in keys if key not in self.siblings]
        if unknown and (partial or self._name not in keys):
            lacking = "" if partial else f", and has no value for {self._name!r}"
            raise OptionError(
                f"{option} names {unknown[0]!r}, which is not among the filtered variables "
                f"{listed(self.siblings)}{lacking}."
            )
        if self._name not in keys and not partial:
            raise OptionError(f"{option} has no value for {self._name!r}.")
        return value.get(self._name)

    def _over_space(self, value: xr.DataArray, option: str, timed: bool) -> Any:
        """An option's values, aligned with the series, which run along the result's last axis.

        If both the option and the data are lazy, the other dimensions are not flattened.
        """
        lead = (self.dim,) if timed else ()
        if extra := [dim for dim in value.dims if dim not in (*lead, *self.space)]:
            raise OptionError(f"{option} cannot vary along {extra[0]!r}.")
        for labels, size in zip(self._labels, self.shape, strict=True):
            dim = labels.name
            given = labels_along(value, dim)
            if given is not None and dim in self._coords.xindexes:
                given = given.to_flat_index()
                if not given.equals(labels):
                    repeated = given[given.duplicated()]
                    unmatched = repeated if len(repeated) else labels.difference(given, sort=False)
                    if len(unmatched):
                        raise OptionError(
                            f"{option} and the data differ along {dim!r}: {listed(unmatched)}."
                        )
                    value = value.isel({dim: given.get_indexer(labels)})
            elif value.sizes.get(dim, size) != size:
                raise OptionError(
                    f"{option} has {value.sizes[dim]} values along {dim!r}, not {size}."
                )
        front = (value.sizes[self.dim],) if timed else ()
        if value.ndim == len(lead) and not (self.is_lazy and value.chunks):
            return measurements(value).to_numpy().reshape(*front, 1)
        sizes = dict(zip((*lead, *self.space), (*front, *self.shape), strict=True))
        data = measurements(value).set_dims(sizes).data
        if self.is_lazy and hasattr(data, "dask"):
            return data
        return np.asarray(data).reshape(*front, self.count)

    def from_dataarray(self, value: xr.DataArray, option: str) -> Any:
        return self._over_space(value, option, timed=False)

    def shaped_like_data(self, value: Any, option: str) -> Any:
        if isinstance(value, pd.Series | pd.DataFrame):
            return None
        if isinstance(value, str):
            if value not in self._named:
                raise OptionError(f"{option}={value!r} names no variable. Pass a DataArray.")
            value = self._named[value]
        if not isinstance(value, xr.DataArray):
            cells = np.asarray(value, np.float64)
            if cells.ndim not in (1, len(self._dims)):
                raise OptionError(f"{option} must have one value per date, or the data's shape.")
            value = xr.DataArray(cells, dims=self._dims if cells.ndim > 1 else [self.dim])
        if self.dim not in value.dims:
            value = value.expand_dims({self.dim: len(self.axis.labels)})
        labels = labels_along(value, self.dim)
        if labels is not None and not labels.equals(self.axis.labels):
            rows = self.axis.rows_of_values(labels, option)
        elif value.sizes[self.dim] == len(self.axis.labels):
            rows = self.axis.row_of_label
        else:
            raise OptionError(
                f"{option} has {value.sizes[self.dim]} steps and no dates, but the data have "
                f"{len(self.axis.labels)}."
            )
        if pd.Index(rows[rows >= 0]).has_duplicates:
            raise OptionError(f"{option} has two values for one period.")
        data = self._over_space(value, option, timed=True).astype(np.float64, copy=False)
        if np.array_equal(rows, np.arange(self.axis.rows)):
            return data
        source = self.on_calendar(np.arange(len(rows))[:, None], rows, option)[:, 0]
        absent = np.isnan(source).reshape(-1, *[1] * (data.ndim - 1))
        return np.where(absent, np.nan, data[np.nan_to_num(source).astype(np.int64)])

    def restore(self, values: Any, meaning: Meaning) -> xr.DataArray:
        coords = self._coords
        if meaning.horizon:
            coords = lengthened(coords, self.dim, self.axis, meaning.horizon)
        return self._labelled(values, coords, meaning)

    def restore_at(self, values: Any, labels: pd.Index, meaning: Meaning) -> xr.DataArray:
        attrs = self._coords[self.dim].attrs if self.dim in self._coords.coords else {}
        attrs = {name: item for name, item in attrs.items() if name not in ("bounds", *STORAGE)}
        times = xr.Variable((self.dim,), labels, attrs)
        return self._labelled(values, self._timeless.assign_coords({self.dim: times}), meaning)

    @property
    def _timeless(self) -> xr.Dataset:
        """The coordinates that do not vary in time, and any projection or areas of a Dataset."""
        links = " ".join(str(self.attrs.get(key, "")) for key in _GRID_LINKS)
        named = {name: self._named.get(name) for name in links.replace(":", " ").split()}
        linked = {
            name: array.variable
            for name, array in named.items()
            if array is not None and set(array.dims) <= set(self.space)
        }
        return self._coords.drop_dims([self.dim], errors="ignore").assign_coords(linked)

    def _labelled(self, values: Any, coords: xr.Dataset, meaning: Meaning) -> xr.DataArray:
        if not self.is_lazy:
            values = values.reshape(len(values), *self.shape)
        attrs = cf_attrs(self.attrs, meaning, rate_unit(self.axis, self.axis_units))
        per = rate_unit(self.axis, self.axis_units if self.axis.is_uneven else None)
        one = None if self._unit is None else result_quantity(self._unit, meaning, per)
        if one is not None:
            attrs.pop("units", None)
            values = type(one)(values, one.units)
        variable = xr.Variable((self.dim, *self.space), values, attrs).transpose(*self._dims)
        return self._linked(xr.DataArray(variable, snapshot(coords).coords, name=self._name))

    def _linked(self, result: xr.DataArray) -> xr.DataArray:
        """Give `result` the attributes that name the data's map projection and cell areas."""
        result.attrs.update({key: self.attrs[key] for key in _GRID_LINKS if key in self.attrs})
        result.encoding.update(self._links)
        return result

    def rate_attrs(self, meaning: Meaning, per: object) -> dict[Hashable, Any]:
        """The attributes of a column of ``rate``. Pint units become the attribute "units"."""
        attrs = self.attrs if self._unit is None else {**self.attrs, "units": str(self._unit)}
        return cf_attrs(attrs, meaning, per)

    @property
    def axis_units(self) -> object:
        """The units of a numeric time axis, such as "days" for "days since 1950"."""
        if (times := self._coords.get(self.dim)) is None:
            return None
        units = pint_unit(times.data) or times.attrs.get("units")
        return units and str(units).split(" since ")[0]

    def restore_per_series(self, values: Any, name: str) -> Any:
        if self.is_single and not self.is_lazy:
            return super().restore_per_series(values, name)
        coords = snapshot(self._timeless).coords
        return self._linked(xr.DataArray(values.reshape(self.shape), coords, self.space, name))

    def restore_table(self, table: dict[str, Any]) -> xr.Dataset:
        coords = clear_of(snapshot(self._timeless), table).coords
        dims = [f"{dim}_" if dim in table else dim for dim in self.space]
        result = xr.Dataset(
            {name: (dims, table[name].reshape(self.shape)) for name in table}, coords
        )
        for name in table:
            self._linked(result[name])
        return result
