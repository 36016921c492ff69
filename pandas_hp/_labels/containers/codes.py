"""Numbers that attributes declare to be no measurements: fill values, packing and flags."""

import re
from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np
import xarray as xr

from pandas_hp._labels.containers.warn import warn_caller
from pandas_hp._typing import Array
from pandas_hp.errors import DataError, HPWarning

Attrs = Mapping[Hashable, Any]

_MISSING = "_FillValue", "missing_value", "nodata", "nodatavals"
PACKING = "scale_factor", "add_offset", "_Unsigned"
ENCODING = *_MISSING, *PACKING
_FLAGS = "flag_values", "flag_masks", "flag_meanings"
# These describe the stored numbers, and are false of any result.
STORAGE = *ENCODING, *_FLAGS, "valid_range", "valid_min", "valid_max", "actual_range"
_NUMBER = re.compile(r"[-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?", re.IGNORECASE)
_NO_UNITS = "", "1", "none", "unitless", "dimensionless", "flag", "bit field", "n/a"


def _numbers(attrs: Attrs, name: str) -> Array:
    given = attrs.get(name, ())
    if name in _MISSING and isinstance(given, str):
        # Words, such as "NA", cannot be among numbers.
        given = _NUMBER.findall(given)
    try:
        return np.ravel(np.asarray(given, np.float64))
    except (TypeError, ValueError):
        raise DataError(
            f"The attribute {name}={attrs[name]!r} is not a number. Correct it, or delete it."
        ) from None


def _missing_codes(attrs: Attrs, dtype: np.dtype) -> Array:
    """The values that stand for "missing" in data of `dtype`."""
    codes = np.concatenate([_numbers(attrs, name) for name in _MISSING])
    # In single precision, -99.99 is stored as another number than the attribute may hold.
    with np.errstate(over="ignore"):
        return codes[~np.isnan(codes)].astype(dtype if dtype.kind == "f" else np.float64)


def _packing(attrs: Attrs) -> tuple[float, float]:
    scale, offset = _numbers(attrs, "scale_factor"), _numbers(attrs, "add_offset")
    return float(next(iter(scale), 1)), float(next(iter(offset), 0))


def decoded(stored: Any, attrs: Attrs, name: Hashable) -> Any:
    """A numpy or dask array, with NaN for its fill values and its packing undone."""
    if attrs.keys().isdisjoint(ENCODING):
        return stored
    values = stored
    if stored.dtype.kind == "i" and str(attrs.get("_Unsigned")).lower() == "true":
        values = stored.astype(f"u{stored.dtype.itemsize}")
    if (codes := _missing_codes(attrs, stored.dtype)).size:
        values = np.where(np.isin(stored, codes) | np.isin(values, codes), np.nan, values)
    scale, offset = _packing(attrs)
    if (scale, offset) == (1, 0):
        return values
    if isinstance(values, np.ndarray) and stored.dtype.kind == "f" and (values % 1 > 0).any():
        warn_caller(
            f"{name or 'The array'} was unpacked with its scale_factor and add_offset, though it "
            "holds fractions. If it is unpacked already, delete those attributes.",
            HPWarning,
        )
    return values.astype(np.float64) * scale + offset


def is_flag(array: xr.DataArray) -> bool:
    """Whether this is a CF flag variable, and not a measurement with a few flags among it."""
    if array.attrs.keys().isdisjoint(_FLAGS):
        return False
    is_packed = _packing({**array.encoding, **array.attrs}) != (1, 0)
    return not is_packed and str(array.attrs.get("units", "")).lower() in _NO_UNITS


def warn_of_flags(array: xr.DataArray) -> None:
    if named := [name for name in _FLAGS if name in array.attrs]:
        warn_caller(
            f"{array.name or 'The array'} has {named[0]}, and any flags in it are filtered as if "
            "they were measurements. Mask them with .where(), and delete the flag attributes.",
            HPWarning,
        )
