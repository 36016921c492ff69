"""What a result is measured in, written as attributes or as pint units."""

import copy
from collections.abc import Callable, Hashable
from typing import Any, NamedTuple

from pandas_hp._core.fields import Field
from pandas_hp._labels.containers.codes import PACKING, STORAGE, Attrs
from pandas_hp._labels.time.axis import TimeAxis
from pandas_hp._labels.time.uneven import UnevenAxis
from pandas_hp._typing import Bools


class Meaning(NamedTuple):
    """What a result is, for containers that record it."""

    name: str
    field: Field
    horizon: int
    log: Bools  # per series, or one for all
    options: Callable[[], dict[str, Any]]  # as plain values, named "hp_..."

    @property
    def is_level(self) -> bool:
        """Whether the result lies on the data's own scale, and is no difference on it."""
        if self.field.units != "level" or self.name in ("observed", "forecast"):
            return self.field.units == "level"
        return self.options().get("hp_input") != "anomaly"

    @property
    def pure_units(self) -> str | None:
        """The units of a result that has nothing of the data's."""
        if self.field.units == "number":
            return "1"
        if self.is_level or not self.log.all():
            return None
        return "1" if self.field.units == "level" else "percent"

    @property
    def has_mixed_units(self) -> bool:
        return bool(self.log.any()) and not (self.is_level or self.pure_units)

    @property
    def is_rate(self) -> bool:
        return self.field.units == "rate"


def rate_unit(axis: TimeAxis, axis_units: object = None) -> object:
    """What growth is measured per; None for a step."""
    if isinstance(axis, UnevenAxis):
        return "year" if axis.units_per_year else axis_units
    return "year" if axis.calendar.per_year else None


def true_attrs(attrs: Attrs, meaning: Meaning, per: object) -> dict[Hashable, Any]:
    """A copy of the data's attributes, with those that state the units made true of the result."""
    attrs = copy.deepcopy({name: item for name, item in attrs.items() if name not in PACKING})
    if meaning.is_level:
        return attrs
    attrs.pop("standard_name", None)
    if meaning.pure_units or meaning.has_mixed_units:
        attrs.pop("units_metadata", None)
        if attrs.pop("units", None) is not None and meaning.pure_units:
            attrs["units"] = meaning.pure_units
    elif "temperature:" in str(attrs.get("units_metadata")):
        attrs["units_metadata"] = "temperature: difference"
    if meaning.is_rate and per and isinstance(attrs.get("units"), str):
        attrs["units"] += f" {per}-1" if str(per).isalpha() else f" ({per})-1"
    return attrs


def cf_attrs(attrs: Attrs, meaning: Meaning, per: object) -> dict[Hashable, Any]:
    """The attributes of an xarray result, which also record how it was made."""
    kept = {k: v for k, v in attrs.items() if k not in STORAGE and not str(k).startswith("hp_")}
    if meaning.pure_units:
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
    """One of the result's pint units, given the data's; None if its series have several."""
    if meaning.has_mixed_units:
        return None
    quantity = unit._REGISTRY.Quantity
    one = quantity(1, unit)
    if meaning.pure_units:
        one = quantity(1, meaning.pure_units)
    elif not meaning.is_level:
        # The difference of two temperatures in degC is in delta_degC.
        one = quantity(1, (one - one).units)
    return one / quantity(1, per) if meaning.is_rate and per else one
