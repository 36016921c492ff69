"""Several fields of a result side by side, as one table or one Dataset."""

from collections.abc import Mapping
from functools import partial

import numpy as np
import pandas as pd
import xarray as xr

from pandas_hp._checks import conflict
from pandas_hp._core.pipeline.batch import FieldSource
from pandas_hp._labels.call import Call, as_attrs
from pandas_hp._labels.computation import Computation

# How each field is computed, by name.
Sources = Mapping[str, FieldSource]


def as_frame(call: Call, fields: Sources) -> pd.DataFrame:
    if not call.source.is_pandas:
        dataset, kept = as_dataset(call, fields), call.source.dataset
        passed = [] if kept is None else [name for name in dataset if name in kept]
        dataset = dataset.reset_coords(drop=True).drop_vars(passed)
        return dataset[list(dataset)].to_dataframe()
    parts = [call.field(name, source, keyed=True) for name, source in fields.items()]
    side_by_side = [part.reset_index(drop=True) for part in parts]
    return pd.concat(side_by_side, axis=1, keys=list(fields)).set_axis(parts[0].index)


def as_dataset(call: Call, fields: Sources) -> xr.Dataset:
    source = call.source
    if source.is_pandas:
        return xr.Dataset(
            {name: call.each(partial(_as_dataarray, call, how))[0] for name, how in fields.items()},
            attrs=as_attrs(call.described),
        )
    parts = {name: call.field(name, how) for name, how in fields.items()}
    if source.dataset is None:
        return xr.Dataset(parts)
    rest = next(iter(parts.values())).drop_vars(source.variables)
    return rest.assign(
        {
            f"{variable}_{name}": part[variable]
            for variable in source.variables
            for name, part in parts.items()
        }
    )


def _as_dataarray(call: Call, source: FieldSource, computation: Computation) -> xr.DataArray:
    panel = computation.panel
    if panel.has_own_times:
        why = "the groups have their own times, so there is no one time dimension. Use to_frame()"
        raise conflict("uneven", "to_dataset()", why)
    axis = panel.axis
    rows = np.append(np.flatnonzero(axis.label_of_row >= 0), axis.rows + np.arange(call.horizon))
    dates, values = panel.with_dates(rows, computation.field(source, rows))
    dates = dates.to_timestamp() if isinstance(dates, pd.PeriodIndex) else dates
    time = "time" if dates.name is None else dates.name
    # As an array, zoned dates would become objects.
    coordinate = {time: dates.rename(time) if getattr(dates, "tz", None) else dates.to_numpy()}
    if panel.is_single:
        return xr.DataArray(values[:, 0], coordinate, [time])
    index = panel.index
    names = [
        f"series{level or ''}" if name is None else name for level, name in enumerate(index.names)
    ]
    if index.nlevels == 1:
        return xr.DataArray(values, coordinate | {names[0]: index.to_numpy()}, [time, *names])
    coords = xr.Coordinates.from_pandas_multiindex(index.set_names(names), "_series")
    array = xr.DataArray(values, coords, [time, "_series"]).assign_coords(coordinate)
    return array.unstack("_series")
