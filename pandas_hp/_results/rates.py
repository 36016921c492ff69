"""``rate``: a table or a map of straight-line rates."""

import math
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from pandas_hp._checks import as_number, is_number, share
from pandas_hp._core.analysis.slopes import adjusted_p, slopes
from pandas_hp._core.fields import Field
from pandas_hp._core.findings import Remark, joined
from pandas_hp._core.job import Job
from pandas_hp._core.pipeline.run import Run
from pandas_hp._labels.call import Call, as_attrs
from pandas_hp._labels.computation import Computation
from pandas_hp._labels.containers.arrays import ArrayPanel, clear_of
from pandas_hp._labels.containers.frames.layout import Table
from pandas_hp._labels.containers.panel import Panel
from pandas_hp._labels.containers.snapshot import snapshot
from pandas_hp._labels.containers.time_dimension import Labelled
from pandas_hp._labels.containers.units import Meaning, label_step
from pandas_hp._labels.options.models import with_models
from pandas_hp._labels.options.resolve import RESOLVERS
from pandas_hp._labels.options.smoothness import hodrick_prescott
from pandas_hp._labels.time.durations import length_of
from pandas_hp._labels.time.stamps import Elapsed
from pandas_hp._options import Options
from pandas_hp._typing import Array
from pandas_hp.errors import OptionError

_FIELDS = {
    "rate": Field("rate of change", "rate"),
    "se": Field("standard error of the rate", "rate"),
    "lower": Field("lower end of the rate's interval", "rate"),
    "upper": Field("upper end of the rate's interval", "rate"),
    "p": Field("p-value of no trend", "number"),
    "q": Field("p-value adjusted for the false discovery rate", "number"),
    "nobs": Field("number of observations", "number"),
}
_DTYPES = {name: np.int64 if name == "nobs" else np.float64 for name in _FIELDS if name != "q"}
# The values of ``input`` and ``noise`` that switch those options off.
_OFF = "series", "white"
_MOST_NOTES = 3
_LONG_UNITS = {"decade": "10 years", "century": "100 years"}


def _line(panel: Panel, options: Options, job: Job) -> Job:
    """A straight trend, with the seasons that the dates allow unless ``input`` is given."""
    job, dates = hodrick_prescott(panel, options, job), panel.dates
    per_year = np.inf if dates.is_uneven and dates.is_dated else dates.calendar.per_year or 0
    if "input" in options or per_year < 2 or not panel.axis.rows:
        return job
    options = {**options, "input": "anomaly" if per_year <= 12 else "harmonic"}
    if not dates.is_uneven:
        job = with_models(panel, options, job)
    return RESOLVERS["input"](panel, options, job)


def _length_and_unit(panel: Panel, per: object) -> tuple[float, object]:
    """The length of `per` in rows, or in the units of an uneven axis; and its name as a CF unit."""
    axis = panel.dates
    if isinstance(per, str) and per.strip().isalpha():
        per = _LONG_UNITS.get(per.strip().lower(), f"1 {per.strip().lower()}")
    is_plain_number = is_number(per) and not isinstance(per, np.timedelta64)
    not_positive = OptionError(f"per must be positive, like 'decade' or '30 days', not {per!r}.")
    if is_plain_number and not 0 < as_number(per) < math.inf:
        raise not_positive
    has_time = axis.units_per_year or axis.calendar.per_year or isinstance(axis.stamps, Elapsed)
    if not has_time and (is_plain_number or per == "1 year"):
        count = as_number(per) if is_plain_number else 1
        step = 1 if axis.is_uneven else label_step(axis)
        unit = panel.axis_units if step and isinstance(panel, ArrayPanel) else None
        return count / (step or 1), unit and (unit if count == 1 else f"{count:g} {unit}")
    if not has_time and axis.labels.dtype.kind in "iuf":
        raise OptionError(
            "The axis has no dates, so per must be a number in the labels' units, as in per=10. "
            "If the rows are periods, such as months, give them dates or pass freq=."
        )
    length = length_of(axis, per, "per")
    if not length > 0:
        raise not_positive
    count, unit = length / axis.units_in_year(f"per={per!r}"), "year"
    if not math.isclose(count, round(count)):
        count, unit = length / length_of(axis, "1 day", "per"), "day"
    return length, unit if math.isclose(count, 1) else f"{count:.8g} {unit}"


def _slopes(level: float, length: float, run: Run) -> dict[str, Array]:
    table = slopes(run.latest()[0], level, length)
    # `rate` has no report, so the notes on a series become its warning.
    for column, notes in run.findings.notes.items():
        if serious := [note for note in notes if not isinstance(note[0], Remark)]:
            run.findings.doubts[column] = joined(serious[:_MOST_NOTES])
    return table


def _table(call: Call, per: object, level: float, part: Computation) -> pd.DataFrame | xr.Dataset:
    panel, (length, unit) = part.panel, _length_and_unit(part.panel, per)
    columns = part.table(partial(_slopes, level, length), _DTYPES)
    p = columns["p"]
    if panel.is_lazy:
        columns["q"] = p.rechunk(-1).map_blocks(adjusted_p, meta=p._meta).rechunk(p.chunks)
    else:
        columns["q"] = adjusted_p(p)
    table = panel.restore_table({name: columns[name] for name in _FIELDS})
    if not isinstance(panel, ArrayPanel):
        return table
    described = as_attrs({**call.described, "per": str(per), "level": level})
    for name, field in _FIELDS.items():
        meaning = Meaning(name, field, 0, part.job.log, lambda: described)
        title = {"long_name": f"{field.title} per {per}"} if name == "rate" and unit else {}
        table[name].attrs = title | panel.rate_attrs(meaning, unit)
    return table


def rate(obj: Table | Labelled, options: Options, per: object, level: float) -> Any:
    level = share("level", level, 0.95)
    options = {"noise": "ar", **options, "lamb": np.inf}
    if "seasons" in options:
        options.setdefault("input", "harmonic")
    has_seasons = options.get("input") != "series"
    options = {k: v for k, v in options.items() if k not in ("input", "noise") or v not in _OFF}
    call = Call(obj, options, _line if has_seasons else hodrick_prescott)
    parts = call.each_part(partial(_table, call, per, level))
    table, dataset = call.partition.join_tables(parts), call.source.dataset
    if isinstance(table, pd.DataFrame):
        # A ragged table is computed in parts, but `q` is adjusted over all its series.
        return table.assign(q=adjusted_p(table["p"].to_numpy()))
    if dataset is None:
        return table
    for name in _FIELDS:
        # Keep only the attributes that all the variables share.
        first, *others = (part[name].attrs for part in parts)
        table[name].attrs = {
            key: value
            for key, value in first.items()
            if all(np.array_equal(value, other.get(key, ())) for other in others)
        }
    # Text is held as objects, since Zarr has no standard for NumPy's fixed-width strings.
    units = np.array([part["rate"].attrs.get("units", "") for part in parts], object)
    names = np.fromiter(call.source.variables, object)
    table = table.assign_coords(variable=names, units=("variable", units))
    grid = clear_of(snapshot(dataset.drop_dims([call.source.dim])), [*_FIELDS, "units", "variable"])
    return table.assign(grid.data_vars).assign_attrs(grid.attrs)
