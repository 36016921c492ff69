"""What a result is measured in, written as attributes or as pint units."""

import copy
import re
from collections.abc import Callable, Hashable
from typing import Any, NamedTuple

import numpy as np

from pandas_hp._core.fields import Field
from pandas_hp._labels.containers.codes import PACKING, STORAGE, Attrs
from pandas_hp._labels.time.axis import TimeAxis
from pandas_hp._labels.time.stamps import Elapsed
from pandas_hp._typing import Bools

_TEMPERATURE = re.compile(r"K|(?i:(deg(ree)?s?|°)[ _]*[kcf]|[a-z°_ ]*(kelvin|celsius|fahrenheit))")


class Meaning(NamedTuple):
    """What a result's attributes and units are derived from."""

    name: str
    field: Field
    horizon: int
    log: Bools  # per series, or one for all
    options: Callable[[], dict[str, Any]]  # as plain values, named "hp_..."

    @property
    def is_level(self) -> bool:
        """Whether the result lies on the data's own scale, rather than being a difference."""
        if self.field.units != "level" or self.name in ("observed", "forecast", "adjusted"):
            return self.field.units == "level"
        # A trend of anomalies, or one that is measured from a baseline, is a difference.
        options = self.options()
        return options.get("hp_input") != "anomaly" and "hp_baseline" not in options

    @property
    def fixed_units(self) -> str | None:
        """The result's units if they do not depend on the data's units; else None."""
        if self.field.units in ("number", "percent"):
            return "1" if self.field.units == "number" else "percent"
        if self.is_level or not self.log.all():
            return None
        return "1" if self.field.units == "level" else "percent"

    @property
    def has_mixed_units(self) -> bool:
        """Whether only some of the series are logged, so that the result has no single unit."""
        return bool(self.log.any()) and not (self.is_level or self.fixed_units)

    @property
    def is_rate(self) -> bool:
        return self.field.units == "rate"


def rate_unit(axis: TimeAxis, axis_units: object = None) -> object:
    """The unit of time that growth refers to; None for one row of unknown length."""
    if axis.units_per_year or axis.calendar.per_year:
        return "year"
    if axis.times is not None:
        return axis_units
    if isinstance(axis.stamps, Elapsed):
        return f"{axis.calendar.step / 1e6:.10g} s"
    if not (step := label_step(axis)):
        return None
    return axis_units if step == 1 else f"{step:.6g} {axis_units or ''}".strip()


def label_step(axis: TimeAxis) -> float | None:
    """The change in numeric labels from one row to the next, if it is always the same."""
    if axis.labels.dtype.kind not in "iuf" or axis.rows < 2:
        return None
    placed = axis.row_of_label >= 0
    labels, rows = axis.labels[placed].to_numpy(float, na_value=np.nan), axis.row_of_label[placed]
    first, last = rows.argmin(), rows.argmax()
    step = (labels[last] - labels[first]) / max(rows[last] - rows[first], 1)
    errors = np.abs(labels - labels[first] - step * (rows - rows[first]))
    return float(step) if errors.max() < 0.05 * abs(step) else None


def _is_temperature(attrs: Attrs) -> bool:
    """Whether the units, or else the CF attributes, say that the data are temperatures."""
    return (
        bool(_TEMPERATURE.fullmatch(str(attrs.get("units")).strip()))
        or str(attrs.get("standard_name")).endswith("_temperature")
        or "temperature:" in str(attrs.get("units_metadata"))
    )


def true_attrs(attrs: Attrs, meaning: Meaning, per: object) -> dict[Hashable, Any]:
    """A copy of the data's attributes, with the units changed to those of the result."""
    attrs = copy.deepcopy({name: item for name, item in attrs.items() if name not in PACKING})
    if meaning.is_level:
        return attrs
    if meaning.fixed_units or meaning.has_mixed_units:
        attrs.pop("units_metadata", None)
        if attrs.pop("units", None) is not None and meaning.fixed_units:
            attrs["units"] = meaning.fixed_units
    elif _is_temperature(attrs):
        attrs["units_metadata"] = "temperature: difference"
    attrs.pop("standard_name", None)
    if meaning.is_rate and per and isinstance(attrs.get("units"), str):
        attrs["units"] += f" {per}-1" if str(per).isalpha() else f" ({per})-1"
    return attrs


def cf_attrs(attrs: Attrs, meaning: Meaning, per: object) -> dict[Hashable, Any]:
    """The attributes of an xarray result, which also record how it was made."""
    kept = {k: v for k, v in attrs.items() if k not in STORAGE and not str(k).startswith("hp_")}
    if meaning.fixed_units:
        kept.setdefault("units", "")
    kept = true_attrs(kept, meaning, per)
    if meaning.name == "observed":
        return kept
    if title := kept.get("long_name"):
        kept["long_name"] = f"{title}: {meaning.field.title}"
    kept.update(hp_component=meaning.name, **meaning.options())
    return kept


def pint_unit(holder: object) -> Any:
    """The unit of a pint Quantity or of a pint-pandas dtype; None for anything else."""
    unit = getattr(holder, "units", None)
    return unit if hasattr(unit, "dimensionality") else None


def result_quantity(unit: Any, meaning: Meaning, per: object) -> Any:
    """A pint quantity of one in the result's units; None if they differ between its series."""
    if meaning.has_mixed_units:
        return None
    quantity = unit._REGISTRY.Quantity
    one = quantity(1, unit)
    if meaning.fixed_units:
        one = quantity(1, meaning.fixed_units)
    elif not meaning.is_level:
        # The difference of two temperatures in degC is in delta_degC.
        one = quantity(1, (one - one).units)
    # A pint unit cannot hold a factor, so a change per row of "20 yr" keeps the data's units.
    is_unit = per and str(per)[0] not in "-0123456789"
    return one / quantity(1, per) if meaning.is_rate and is_unit else one
