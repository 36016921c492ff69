"""DataArrays, and the variables of a Dataset, as panels."""

import math
from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from pandas_hp._labels.containers.frame_layout import looks_dated
from pandas_hp._labels.containers.panel import Meaning, Panel, listed, plain
from pandas_hp._labels.time.axis import TimeAxis
from pandas_hp._lazy import lazy
from pandas_hp.errors import DataError, DateError, OptionError

_IN_DATA_UNITS = "observed", "trend", "trendcycle"
_RANGES = "valid_range", "valid_min", "valid_max", "actual_range"
_PACKING = "scale_factor", "add_offset", "_FillValue", "missing_value"
_DATE_ENCODING = "units", "calendar", "bounds"
_TITLES = {
    "trendcycle": "trend-cycle",
    "trend_se": "standard error of the trend",
    "growth": "trend growth",
    "growth_se": "standard error of trend growth",
    "revision_se": "standard error of the revision to come",
}


def time_dimension(obj: Any, dim: Hashable | None) -> Hashable:
    if dim is not None:
        if not pd.api.types.is_hashable(dim) or dim not in obj.dims:
            raise OptionError(f"dim={dim!r} is not a dimension. There are {listed(obj.dims)}.")
        return dim
    dims = list(obj.dims)
    found = [dim for dim in dims if str(dim).lower() in ("time", "year")]
    for dim in dims:
        index = obj.indexes.get(dim)
        # Floats between 1000 and 3000 are as likely to be metres or hectopascals as years.
        if (
            dim not in found
            and index is not None
            and index.dtype.kind != "f"
            and looks_dated(index)
        ):
            found.append(dim)
    if not found:
        found = [
            dim
            for dim in dims
            if len(dims) == 1 or (dim in obj.indexes and looks_dated(obj.indexes[dim]))
        ]
    if len(found) == 1:
        return found[0]
    raise OptionError(
        f"{'Several' if found else 'None'} of the dimensions {listed(found or dims)} look like "
        "time. Name the one to filter along with dim=."
    )


def time_axis(obj: Any, dim: Hashable, per_year: float | None) -> TimeAxis:
    labels = _labels(obj, dim)
    if dim in obj.coords and " since " in str(obj[dim].attrs.get("units")):
        raise DateError(
            f"The times along {dim!r} are still numbers of {obj[dim].attrs['units']}. Decode "
            "them with xr.decode_cf, or open the file with decode_times=True."
        )
    if dim not in obj.indexes:
        for name, own in obj.coords.items():
            if own.dims == (dim,) and own.dtype.kind in "MO" and looks_dated(own.to_index()):
                raise DateError(
                    f"The dates along {dim!r} are in the coordinate {name!r}. Make it the "
                    f"dimension with .swap_dims({{{dim!r}: {name!r}}})."
                )
    axis = TimeAxis(labels, per_year)
    rows = axis.positions
    if rows is not None and (rows < 0).any():
        raise DateError(
            f"Cannot read {labels[rows < 0][0]!r} along {dim!r} as a date. Drop that step."
        )
    if rows is not None and (repeated := pd.Index(rows).duplicated()).any():
        raise DateError(
            f"The date {axis.date(rows[repeated][0])} is repeated along {dim!r}. Drop the repeats "
            f"with .drop_duplicates({dim!r}), or give each series a dimension of its own."
        )
    return axis


def _labels(obj: Any, dim: Hashable) -> pd.Index:
    return obj.indexes[dim] if dim in obj.indexes else pd.RangeIndex(obj.sizes[dim], name=dim)


def carried_on(obj: Any, dim: Hashable, axis: TimeAxis, horizon: int) -> Any:
    """`obj` with `horizon` more steps: dates and bounds go on, and all else is missing there."""
    labels = axis.after_end(np.arange(1, horizon + 1))
    rest = obj.drop_vars([dim], errors="ignore")
    timed = {name: own for name, own in rest.coords.items() if dim in own.dims}
    if isinstance(obj, xr.Dataset):
        timed |= {name: own for name, own in rest.data_vars.items() if dim in own.dims}
    coords, bounds = {}, bounds_of(obj)
    for name, own in timed.items():
        variable = own.variable.to_base_variable()
        longer = variable.pad({dim: (0, horizon)}, keep_attrs=True)
        if name in bounds and own.ndim == 2 and axis.stamps is not None:
            edges = variable.transpose(dim, ...)
            steps = np.arange(1, horizon + 1)
            more = [np.asarray(axis.after_end(steps, pd.Index(edge))) for edge in edges.values.T]
            values = np.concatenate([edges.values, np.transpose(more).astype(edges.dtype)])
            longer = xr.Variable(edges.dims, values, own.attrs).transpose(*own.dims)
        coords[name] = longer
    if dim in obj.coords:
        index = obj.indexes[dim]
        values = np.concatenate([obj[dim].values, np.asarray(labels)])
        joined = (
            index.append(labels) if isinstance(index, pd.DatetimeIndex | pd.PeriodIndex) else values
        )
        coords[dim] = xr.Variable((dim,), joined, obj[dim].attrs)
    for name, longer in coords.items():
        # A stored integer type or chunk size may not hold the new steps.
        longer.encoding = {k: v for k, v in obj[name].encoding.items() if k in _DATE_ENCODING}
    return coords


def bounds_of(obj: Any) -> set[Hashable]:
    """The names of the variables that hold a coordinate's bounds."""
    variables = obj.variables if isinstance(obj, xr.Dataset) else obj.coords
    named = {
        source.get(key)
        for own in variables.values()
        for source in (own.attrs, own.encoding)
        for key in ("bounds", "climatology")
    }
    return {name for name in variables if name in named or str(name).endswith(("_bnds", "_bounds"))}


class ArrayPanel(Panel):
    """Series run over the other dimensions in C order. `siblings` are a Dataset's variables."""

    def __init__(
        self,
        array: xr.DataArray,
        dim: Hashable,
        axis: TimeAxis,
        siblings: tuple[Hashable, ...] = (),
        named: Any = None,
    ) -> None:
        if array.dtype.kind not in "iuf":
            raise DataError(
                f"{array.name or 'The array'} holds {array.dtype} values, not real numbers. "
                "Convert it with .astype(float)."
            )
        self.axis, self.positions = axis, axis.positions
        self.dim, self.siblings = dim, siblings
        self.space = tuple(own for own in array.dims if own != dim)
        self.shape = tuple(array.sizes[own] for own in self.space)
        self.count, self.is_single = math.prod(self.shape), not self.space
        self.dtype = np.dtype(np.float32 if array.dtype == np.float32 else np.float64)
        self._dims, self._coords = array.dims, array.coords.to_dataset()
        self._named = self._coords if named is None else named.to_dataset()
        self._name, self._attrs = array.name, dict(array.attrs)
        data = array.variable.transpose(dim, *self.space).data
        self.is_lazy = hasattr(data, "dask")
        self.values = data if self.is_lazy else np.asarray(data).reshape(len(data), self.count)

    def without_data(self) -> "ArrayPanel":
        """A light copy that can still name series and dates, for a dask task."""
        light = object.__new__(ArrayPanel)
        kept = "axis", "space", "shape", "count", "is_single", "siblings", "_name", "_labels"
        vars(light).update({name: getattr(self, name) for name in kept})
        return light

    @lazy
    def _labels(self) -> list[pd.Index]:
        indexes = self._coords.indexes
        return [
            indexes[dim].to_flat_index().rename(dim)
            if dim in indexes
            else pd.RangeIndex(size, name=dim)
            for dim, size in zip(self.space, self.shape, strict=True)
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
        if unknown := [key for key in keys if key not in self.siblings]:
            raise OptionError(
                f"{option} names {unknown[0]!r}, which is not among the filtered variables "
                f"{listed(self.siblings)}."
            )
        if self._name not in keys and not partial:
            raise OptionError(f"{option} has no value for {self._name!r}.")
        return value.get(self._name)

    def _over_space(self, value: xr.DataArray, option: str, timed: bool) -> Any:
        """`value` with this panel's series on its last axis; or, if both are lazy, dimensions."""
        lead = (self.dim,) * timed
        if extra := [dim for dim in value.dims if dim not in (*lead, *self.space)]:
            raise OptionError(f"{option} cannot vary along {extra[0]!r}.")
        for labels, size in zip(self._labels, self.shape, strict=True):
            dim = labels.name
            if dim in value.indexes and dim in self._coords.indexes:
                given = value.indexes[dim].to_flat_index()
                if not given.equals(labels):
                    if given.has_duplicates or len(odd := given.symmetric_difference(labels)):
                        odd = given[given.duplicated()] if given.has_duplicates else odd
                        raise OptionError(
                            f"{option} and the data differ along {dim!r}: {listed(odd)}."
                        )
                    value = value.isel({dim: given.get_indexer(labels)})
            elif value.sizes.get(dim, size) != size:
                raise OptionError(
                    f"{option} has {value.sizes[dim]} values along {dim!r}, not {size}."
                )
        front = value.shape[:0] if not timed else (value.sizes[self.dim],)
        if value.ndim == len(lead):
            return value.to_numpy().reshape(*front, 1)
        sizes = dict(zip((*lead, *self.space), (*front, *self.shape), strict=True))
        data = value.variable.set_dims(sizes).data
        if self.is_lazy and hasattr(data, "dask"):
            return data
        return np.asarray(data).reshape(*front, self.count)

    def from_dataarray(self, value: Any, option: str) -> Any:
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
        if self.dim in value.indexes:
            rows = self.axis.rows_of(value.indexes[self.dim], option)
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
        return np.where(absent, np.nan, data[np.nan_to_num(source).astype(int)])

    def restore(self, values: Any, meaning: Meaning) -> xr.DataArray:
        if not self.is_lazy:
            values = values.reshape(len(values), *self.shape)
        variable = xr.Variable((self.dim, *self.space), values, self._described(meaning))
        coords = self._coords
        if meaning.horizon:
            longer = carried_on(coords, self.dim, self.axis, meaning.horizon)
            coords = coords.drop_dims([self.dim], errors="ignore").assign_coords(longer)
        return xr.DataArray(variable.transpose(*self._dims), coords.coords, name=self._name)

    def _described(self, meaning: Meaning) -> dict[Hashable, Any]:
        field = meaning.field
        attrs = {k: v for k, v in self._attrs.items() if k not in (*_RANGES, *_PACKING)}
        attrs = {k: v for k, v in attrs.items() if not str(k).startswith("hp_")}
        if field == "observed":
            return attrs
        options = meaning.attrs()
        is_anomaly = options.get("hp_input") == "anomaly"
        if field not in _IN_DATA_UNITS or is_anomaly:
            attrs.pop("standard_name", None)
            if meaning.log.all():
                attrs["units"] = "1" if field in _IN_DATA_UNITS else "percent"
            elif meaning.log.any():
                attrs.pop("units", None)
        if field.startswith("growth") and "units" in attrs and self.axis.calendar.per_year:
            attrs["units"] = f"{attrs['units']} year-1"
        if title := attrs.get("long_name"):
            attrs["long_name"] = f"{title}: {_TITLES.get(field, field)}"
        return {**attrs, "hp_component": field, **options}

    def restore_per_series(self, values: Any, name: str) -> Any:
        if self.is_single and not self.is_lazy:
            return super().restore_per_series(values, name)
        return self._over_series(values, name)

    def _over_series(self, values: Any, name: str) -> xr.DataArray:
        coords = self._coords.drop_dims([self.dim], errors="ignore").coords
        return xr.DataArray(values.reshape(self.shape), coords, self.space, name)

    def restore_table(self, table: dict[str, Any]) -> xr.Dataset:
        return xr.Dataset({name: self._over_series(own, name) for name, own in table.items()})
