"""CF attributes that say how numbers are stored: fill values, valid ranges, packing and flags."""

import re
from collections.abc import Callable, Hashable, Mapping
from functools import partial
from typing import Any

import numpy as np
import xarray as xr

from pandas_hp._typing import Array
from pandas_hp.errors import DataError

Attrs = Mapping[Hashable, Any]
# A function that takes the text of a warning, such as the `append` of a panel's `doubts`.
Doubt = Callable[[str], None]

_MISSING = "_FillValue", "missing_value", "nodata", "nodatavals"
# Each attribute gives the lower limit (0), the upper one (1), or both.
_VALID = {"valid_min": (0,), "valid_max": (1,), "valid_range": (0, 1)}
# If a larger share of computed values is invalid, the valid range is taken to be out of date.
_MOST_INVALID = 0.1
# For values as stored in a file, it is out of date only if all are invalid and they take more than
# this many distinct values. Fewer may be codes, such as "water".
_MOST_CODES = 10
# A result must not keep these attributes, or it would be decoded a second time.
PACKING = "scale_factor", "add_offset", "_Unsigned", *_VALID
ENCODING = *_MISSING, *PACKING
_FLAGS = "flag_values", "flag_masks", "flag_meanings"
# These attributes describe the stored numbers, and do not apply to a result.
STORAGE = *ENCODING, *_FLAGS, "actual_range"
_NUMBER = re.compile(r"[-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?", re.IGNORECASE)
_NO_UNITS = "", "1", "none", "unitless", "dimensionless", "flag", "bit field", "n/a"


def _numbers(attrs: Attrs, name: str) -> Array:
    given = attrs.get(name, ())
    if name in _MISSING and isinstance(given, str):
        # A code such as "NA" cannot occur in numeric data, so only the numbers count.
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
    # A double-precision attribute of -99.99 must be rounded as single-precision data were.
    with np.errstate(over="ignore"):
        return codes[~np.isnan(codes)].astype(dtype if dtype.kind == "f" else np.float64)


def _packing(attrs: Attrs) -> tuple[float, float]:
    scale, offset = _numbers(attrs, "scale_factor"), _numbers(attrs, "add_offset")
    return float(next(iter(scale), 1)), float(next(iter(offset), 0))


def _with_declared_sign(values: Any, dtype: np.dtype, attrs: Attrs) -> Any:
    """Integers that were stored as `dtype`, read as ``_Unsigned`` says."""
    kind = {"true": "u", "false": "i"}.get(str(attrs.get("_Unsigned")).lower())
    return values.astype(f"{kind}{dtype.itemsize}") if kind and dtype.kind in "iu" else values


def _valid_range(attrs: Attrs, dtype: np.dtype) -> tuple[float, float]:
    """The limits in unpacked units, for data that were stored as `dtype`."""
    limits = [-np.inf, np.inf]
    scale, offset = _packing(attrs)
    for name, sides in _VALID.items():
        if isinstance(attrs.get(name), str):
            given = np.array(_NUMBER.findall(attrs[name]), float)
            given = given if (given % 1).any() else given.astype(np.int64)
        else:
            given = np.ravel(attrs.get(name, ()))
        if given.dtype.kind not in "iuf" or len(given) != len(sides):
            continue
        # CF wants the limits packed like the data. Files that unpack them give them as floats.
        is_packed = given.dtype.kind != "f" or dtype.kind == "f"
        if given.dtype.kind != "f" and given.dtype.itemsize == dtype.itemsize:
            given = _with_declared_sign(given, dtype, attrs)
        for side, limit in zip(sides, given.tolist(), strict=True):
            if is_packed:
                side, limit = side if scale > 0 else 1 - side, limit * scale + offset
            # Unpacking in single precision may round a valid value past its limit.
            slack = abs(scale) / 4 if is_packed and dtype.kind != "f" else 1e-6 * abs(limit)
            limits[side] = limit + slack if side else limit - slack
    return limits[0], limits[1]


def _masked(
    limits: tuple[float, float], is_as_stored: bool, name: Hashable, doubt: Doubt, x: Array
) -> Array:
    """`x` with NaN outside the limits, unless arithmetic seems to have changed its units."""
    outside = ((x < limits[0]) | (x > limits[1])) & np.isfinite(x)
    if not (count := np.count_nonzero(outside)):
        return x
    share = count / np.count_nonzero(~np.isnan(x))
    are_codes = is_as_stored and (share < 1 or len(np.unique(x[outside])) <= _MOST_CODES)
    if are_codes or share <= _MOST_INVALID:
        return np.where(outside, np.nan, x)
    doubt(
        f"{name or 'The array'} has many values outside {limits[0]:.5g} to {limits[1]:.5g}, which "
        "is what its valid_range, valid_min or valid_max allows. They were kept, since the units "
        "may have changed. Mask any invalid values with .where(), and delete those attributes."
    )
    return x


def decoded(
    stored: Any, attrs: Attrs, name: Hashable, doubt: Doubt, encoding: Attrs | None = None
) -> Any:
    """A NumPy or dask array, unpacked, and with NaN for its fill values and invalid values.

    `encoding` records what xarray has decoded already, which never includes the valid range.
    """
    if attrs.keys().isdisjoint(ENCODING):
        return stored
    values, encoding = _with_declared_sign(stored, stored.dtype, attrs), encoding or {}
    if (codes := _missing_codes(attrs, stored.dtype)).size:
        values = np.where(np.isin(stored, codes) | np.isin(values, codes), np.nan, values)
    scale, offset = _packing(attrs)
    if (scale, offset) != (1, 0):
        if isinstance(values, np.ndarray) and stored.dtype.kind == "f" and (values % 1 > 0).any():
            doubt(
                f"{name or 'The array'} was unpacked with its scale_factor and add_offset, though "
                "it holds fractions. If it is unpacked already, delete those attributes."
            )
        values = values.astype(np.float64) * scale + offset
    if attrs.keys().isdisjoint(_VALID):
        return values
    limits = _valid_range({**encoding, **attrs}, np.dtype(encoding.get("dtype", stored.dtype)))
    # Arithmetic gives floats and drops the encoding, unless it is done in place.
    is_as_stored = stored.dtype.kind != "f" or "dtype" in encoding
    mask = partial(_masked, limits, is_as_stored, name, doubt)
    values = values if values.dtype.kind == "f" else values.astype(np.float64)
    return values.map_blocks(mask, meta=values._meta) if hasattr(values, "dask") else mask(values)


def is_flag(array: xr.DataArray) -> bool:
    """Whether this is a CF flag variable, and not a measurement with a few flag values."""
    if array.attrs.keys().isdisjoint(_FLAGS):
        return False
    is_packed = _packing({**array.encoding, **array.attrs}) != (1, 0)
    return not is_packed and str(array.attrs.get("units", "")).lower() in _NO_UNITS


def flag_doubts(array: xr.DataArray) -> list[str]:
    """The warning, if one is due, about filtering an array that declares flags."""
    if not (named := [name for name in _FLAGS if name in array.attrs]):
        return []
    return [
        f"{array.name or 'The array'} has {named[0]}, and any flags in it are filtered as if "
        "they were measurements. Mask them with .where(), and delete the flag attributes."
    ]
