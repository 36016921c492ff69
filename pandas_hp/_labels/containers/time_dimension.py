"""The time dimension of an xarray object: finding it, reading it and making it longer."""

from collections.abc import Hashable

import numpy as np
import pandas as pd
import xarray as xr

from pandas_hp._labels.containers.panel import listed
from pandas_hp._labels.time.axis import Spacing, TimeAxis
from pandas_hp._labels.time.cf import cf_axis
from pandas_hp._labels.time.placing import Observed
from pandas_hp._labels.time.reading import likeliest_time, looks_dated
from pandas_hp._labels.time.stamps import Moments
from pandas_hp._typing import Array
from pandas_hp.errors import DateError, OptionError

Labelled = xr.DataArray | xr.Dataset

_DATE_ENCODING = "units", "calendar", "bounds"


def labels_along(obj: Labelled, dim: Hashable) -> pd.Index | None:
    """The coordinate of a dimension, without any pint units; None if it has none."""
    if dim not in obj.xindexes:
        return None
    coordinate = obj.coords.variables[dim]
    if hasattr(obj.xindexes[dim], "units"):
        return pd.Index(coordinate.data.magnitude, name=dim)
    return obj.xindexes[dim].to_pandas_index()


def dated_dimensions(obj: Labelled, floats: bool) -> list[Hashable]:
    """The dimensions that are named like time or hold dates; with `floats`, decimal years too."""
    found = []
    for dim in obj.dims:
        labels = labels_along(obj, dim)
        is_candidate = labels is not None and (floats or labels.dtype.kind != "f")
        if str(dim).lower() in ("time", "year") or (is_candidate and looks_dated(labels)):
            found.append(dim)
    return found


def time_dimension(obj: Labelled, dim: Hashable | None) -> Hashable:
    if dim is not None:
        if not pd.api.types.is_hashable(dim) or dim not in obj.dims:
            raise OptionError(f"dim={dim!r} is not a dimension. There are {listed(obj.dims)}.")
        return dim
    dims = list(obj.dims)
    # Floats between 1000 and 3000 are as likely to be metres or hectopascals as years.
    found = dims if len(dims) == 1 else dated_dimensions(obj, False) or dated_dimensions(obj, True)
    found = found or [name for name in dims if " since " in str(obj[name].attrs.get("units"))]
    if len(found) > 1:
        found = [found[place] for place in likeliest_time([obj.get_index(name) for name in found])]
    if len(found) == 1:
        return found[0]
    raise OptionError(
        f"{'Several' if found else 'None'} of the dimensions {listed(found or dims)} look like "
        "time. Name the one to filter along with dim=."
    )


def read_axis(
    obj: Labelled, dim: Hashable, spacing: Spacing, observed: Observed | None = None
) -> TimeAxis:
    """The axis of `dim`. `observed` marks the steps that have a value; it is None under dask."""
    labels = labels_along(obj, dim)
    if labels is None:
        for name, coord in obj.coords.items():
            if coord.dims != (dim,):
                continue
            is_dates = coord.dtype.kind in "MO" and looks_dated(coord.to_index())
            if is_dates or coord.dtype.kind in spacing.kind.time_kinds:
                raise DateError(
                    f"The dimension {dim!r} has no labels. If the coordinate {name!r} holds the "
                    f"times, make it the dimension with .swap_dims({{{dim!r}: {name!r}}})."
                )
        labels = pd.RangeIndex(obj.sizes[dim], name=dim)
    units = str(obj[dim].attrs.get("units"))
    axis = cf_axis(labels, spacing, observed, units, bounds := _time_bounds(obj, dim))
    has_bounds = "bounds" in obj[dim].attrs or "bounds" in obj[dim].encoding
    if has_bounds and (bounds is None or axis.is_uneven) and _seem_to_end_periods(axis):
        axis.doubt_of_dates = (
            f"The dates along {dim!r} seem to mark the ends of periods, so dates in options are "
            "off by one period. Time bounds are used only on a Dataset and without uneven=True. "
            "Filter the Dataset, or move the dates inside their periods."
        )
    rows = axis.positions
    if rows is None:
        return axis
    if (rows < 0).any() and (stray := (rows < 0) & (observed() if observed else True)).any():
        raise DateError(
            f"Cannot read {labels[stray][0]!r} along {dim!r} as a date. Correct it, or drop that "
            "step."
        )
    if (repeated := pd.Index(rows).duplicated() & (rows >= 0)).any():
        raise DateError(
            f"The date {axis.date(rows[repeated][0])} is repeated along {dim!r}. Drop copies with "
            f".drop_duplicates({dim!r}); for repeated measurements, pass uneven=True."
        )
    return axis


def _seem_to_end_periods(axis: TimeAxis) -> bool:
    """Whether the dates end with the first moment of a year, and did not begin with one."""
    if not isinstance(stamps := axis.stamps, Moments):
        return False
    starts_year = stamps.numbers[[stamps.key.argmin(), stamps.key.argmax()]] % 1 == 0
    return bool(starts_year[1] and not starts_year[0])


def _time_bounds(obj: Labelled, dim: Hashable) -> Array | None:
    """The (steps x 2) time bounds of a Dataset, if any. A DataArray cannot hold them."""
    name = {**obj[dim].encoding, **obj[dim].attrs}.get("bounds", f"{dim}_bnds")
    bounds = obj.variables.get(str(name)) if isinstance(obj, xr.Dataset) else None
    if bounds is None or dim not in bounds.dims or bounds.size != 2 * obj.sizes[dim]:
        return None
    return bounds.transpose(dim, ...).data


def lengthened(obj: xr.Dataset, dim: Hashable, axis: TimeAxis, horizon: int) -> xr.Dataset:
    """`obj` with `horizon` more steps. Dates and bounds continue; the rest is NaN."""
    steps = np.arange(1, horizon + 1)
    labels, bounds, longer = axis.after_end(steps), bounds_of(obj), {}
    for name, variable in obj.variables.items():
        if name == dim:
            index = labels_along(obj, dim)
            if isinstance(index, pd.DatetimeIndex | pd.PeriodIndex):
                values = index.append(labels)
            else:
                values = np.concatenate([variable.values, np.asarray(labels)])
            longer[name] = xr.Variable((dim,), values, variable.attrs)
        elif dim not in variable.dims:
            continue
        elif name in bounds and variable.ndim == 2 and axis.stamps is not None:
            edges = variable.transpose(dim, ...)
            more = [np.asarray(axis.after_end(steps, pd.Index(edge))) for edge in edges.values.T]
            values = np.concatenate([edges.values, np.transpose(more).astype(edges.dtype)])
            longer[name] = xr.Variable(edges.dims, values, variable.attrs).transpose(*variable.dims)
        else:
            longer[name] = variable.to_base_variable().pad({dim: (0, horizon)}, keep_attrs=True)
        # A stored integer type or chunk size may not hold the new steps.
        longer[name].encoding = {k: v for k, v in variable.encoding.items() if k in _DATE_ENCODING}
    coords = {name: longer.pop(name) for name in obj.coords if name in longer}
    return obj.drop_dims([dim], errors="ignore").assign_coords(coords).assign(longer)


def bounds_of(obj: xr.Dataset) -> set[Hashable]:
    """The names of the variables that hold a coordinate's bounds."""
    variables = obj.variables
    named = {
        source.get(key)
        for variable in variables.values()
        for source in (variable.attrs, variable.encoding)
        for key in ("bounds", "climatology")
    }
    return {name for name in variables if name in named or str(name).endswith(("_bnds", "_bounds"))}
