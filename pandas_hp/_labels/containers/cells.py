"""The numbers in a pandas column, whatever its type, and the type that its result takes."""

import re
from decimal import Decimal
from numbers import Real
from typing import NamedTuple, TypeAlias

import numpy as np
import pandas as pd
from pandas.api.extensions import ExtensionArray, ExtensionDtype

from pandas_hp._labels.containers.units import pint_unit
from pandas_hp._labels.time.names import is_year_name
from pandas_hp._labels.time.reading import looks_dated
from pandas_hp._labels.time.text_dates import is_written_as_date
from pandas_hp._typing import Array, Floats

Dtype: TypeAlias = np.dtype | ExtensionDtype

FLOAT64, FLOAT32 = np.dtype(np.float64), np.dtype(np.float32)
_PLAIN_NUMBER = r"(?i)[-+]?((\d+\.?\d*|\.\d+)(e[-+]?\d+)?|inf|nan)"
_NUMBER_LIKE = r"[-+\u2212(]?[$€£]?\s*\d[\d.,'\u2019\s]*(e[-+]?\d+)?\s*[%$€£)]?"
# An amount is a number that is neither a year from 1800 on nor a date packed into digits.
_AMOUNT = rf"(?!(1[89]|2[01])\d\d(\d\d){{0,2}}(\.\d+)?$|\d\d?(\.\d\d?)?\.\d{{4}}$){_NUMBER_LIKE}"
_FLAG = r"\s*[(\[]?([a-z]{1,3}|\*+)[)\]]?"
_MISSING_MARK = r"[.:\-\u2013\u2014*x?…]+|: [a-z]+|#.*|n[./]?[ad]\.?|null|none|nan|missing"


class Cells(NamedTuple):
    numbers: Floats  # NaN where `unread`
    unread: Array | None = None  # the rows that hold something other than a number


def is_numeric(dtype: Dtype) -> bool:
    if isinstance(dtype, pd.SparseDtype):
        dtype = dtype.subtype
    is_decimal = isinstance(dtype, pd.ArrowDtype) and "decimal" in str(dtype)
    return dtype.kind in "iuf" or is_decimal or pint_unit(dtype) is not None


def result_dtype(dtype: Dtype) -> Dtype:
    single = getattr(dtype, "numpy_dtype", dtype) == FLOAT32
    if isinstance(dtype, pd.ArrowDtype):
        return pd.api.types.pandas_dtype("float32[pyarrow]" if single else "float64[pyarrow]")
    if pint_unit(dtype) is not None:
        return dtype
    if hasattr(dtype, "numpy_dtype"):
        return pd.Float32Dtype() if single else pd.Float64Dtype()
    return FLOAT32 if single else FLOAT64


def as_dtype(values: Floats, dtype: Dtype) -> Array | ExtensionArray:
    """`values` as an array of `dtype`, in which NaN is missing."""
    if isinstance(dtype, np.dtype):
        return values.astype(dtype, copy=False)
    if pint_unit(dtype) is not None:
        return pd.array(values, dtype)
    masked = pd.arrays.FloatingArray(values.astype(dtype.numpy_dtype), np.isnan(values))
    return masked.astype(dtype) if isinstance(dtype, pd.ArrowDtype) else masked


def _is_number(item: object) -> bool:
    return isinstance(item, Real | Decimal) and not isinstance(item, bool)


def holds_only_numbers(column: pd.Series) -> bool:
    return column.dtype == object and all(map(_is_number, column.dropna()))


def is_date_column(column: pd.Series) -> bool:
    """Whether a column holds dates. Numbers count as dates only in a column named `year`."""
    if is_numeric(column.dtype):
        return is_year_name(column.name)
    sample = column.dropna().iloc[:50]
    if column.dtype.kind != "M" and not is_year_name(column.name):
        amounts = sum(bool(re.fullmatch(_AMOUNT, str(item).strip())) for item in sample)
        if 2 * amounts > len(sample):
            return False
    return looks_dated(pd.Index(sample))


def read_cells(column: pd.Series) -> Cells | None:
    """A column's numbers; None if it holds something else, such as names, dates or booleans."""
    if pint_unit(column.dtype) is not None:
        column = pd.Series(column.array.quantity.magnitude)
    if is_numeric(column.dtype):
        if isinstance(column.dtype, np.dtype):
            return Cells(column.to_numpy(np.float64))
        return Cells(column.astype("Float64").to_numpy(np.float64, na_value=np.nan))
    if column.dtype.kind not in "OU" or isinstance(column.dtype, pd.PeriodDtype):
        return None
    codes, items = pd.factorize(column.to_numpy(object))
    texts = [item for item in items[:50] if isinstance(item, str) and "-" in item[1:]]
    if 2 * sum(map(is_written_as_date, texts)) > len(items[:50]):
        return None
    # The extra place is for missing cells, whose code is -1.
    numbers, unread = np.full(len(items) + 1, np.nan), np.zeros(len(items) + 1, bool)
    meant_as_numbers = 0
    for place, item in enumerate(items):
        text = item.strip() if isinstance(item, str) else None
        if _is_number(item) or (text and re.fullmatch(_PLAIN_NUMBER, text)):
            numbers[place] = float(item)
            meant_as_numbers += 1
        elif text != "":
            unread[place] = True
            if re.fullmatch(f"(?i)[<>]?{_NUMBER_LIKE}({_FLAG})?", text or ""):
                meant_as_numbers += 1
    marks = all(isinstance(item, str) and _is_missing_mark(item) for item in items[unread[:-1]])
    if unread.any() and not marks and 2 * meant_as_numbers < len(items):
        return None
    return Cells(numbers[codes], np.flatnonzero(unread[codes]) if unread.any() else None)


def _is_missing_mark(text: str) -> bool:
    return bool(re.fullmatch(_MISSING_MARK, text.strip(), re.IGNORECASE))


def cure_for(item: object) -> str:
    """What to do about a cell that is not a number."""
    text = item.strip() if isinstance(item, str) else ""
    patterns = {
        r"-?\d{1,3}(\.\d{3})+,\d+": "decimal=',' and thousands='.'",
        r"-?\d{1,3}(,\d{3})+\.\d+|-?\d{1,3}(,\d{3}){2,}": "thousands=','",
        r"-?\d{1,3}(\.\d{3}){2,}": "thousands='.' and decimal=','",
        r"-?[1-9]\d{0,2},\d{3}": "thousands=',' or decimal=',', whichever the comma means,",
        r"-?\d+,\d+(e[-+]?\d+)?": "decimal=','",
    }
    for pattern, arguments in patterns.items():
        if re.fullmatch(pattern, text, re.IGNORECASE):
            return f"Pass {arguments} to read_csv"
    if grouped := re.fullmatch(r"-?\d{1,3}(?:(['\u2019\s])\d{3})+(?:([.,])\d+)?", text):
        decimal = " and decimal=','" if grouped[2] == "," else ""
        return f"Pass thousands={grouped[1]!r}{decimal} to read_csv"
    if re.fullmatch(_NUMBER_LIKE, text, re.IGNORECASE):
        return "Write the column as plain numbers, with a minus sign for any that is negative"
    if re.fullmatch(_NUMBER_LIKE + _FLAG, text, re.IGNORECASE):
        return "It has a flag or a unit after it: strip that off, allowing for what it says"
    if any(map(str.isdigit, text)) and not _is_missing_mark(text):
        return "Correct the cell, or drop its row"
    return f"If it marks a missing value, pass na_values=[{item!r}] to read_csv"
