"""Keys that identify series from one call to the next, and in a file."""

import datetime as dt
import json
import math
from collections import Counter
from collections.abc import Mapping

import numpy as np
import pandas as pd

from pandas_hp._estimates import Record, key_text
from pandas_hp._labels.containers.arrays import ArrayPanel
from pandas_hp._labels.containers.panel import Panel, plain


def _for_json(label: object) -> object:
    """A label as JSON values. Keys are only compared as text, never turned back into labels."""
    label = plain(label)
    if isinstance(label, tuple):
        return list(map(_for_json, label))
    if pd.api.types.is_scalar(label) and pd.isna(label):
        return None
    if isinstance(label, float) and math.isfinite(label):
        return int(label) if label.is_integer() else label
    if isinstance(label, str | int):
        return label
    if isinstance(label, dt.date | np.datetime64):
        return {"date": pd.Timestamp(label).isoformat()}
    return {type(label).__name__.lower(): str(label)}


def series_keys(panel: Panel) -> list[str]:
    """The JSON text of each series' key. A label that repeats is numbered, from 2."""
    keys = list(map(_for_json, panel.index))
    if isinstance(panel, ArrayPanel) and not panel.is_single:
        # By name, since the dimensions may come in another order next time.
        if len(panel.space) > 1:
            keys = [dict(zip(map(str, panel.space), key, strict=True)) for key in keys]  # type: ignore[call-overload]
        if panel.variable is not None:
            keys = [[_for_json(panel.variable), key] for key in keys]
    seen, texts = Counter[str](), []
    for key in keys:
        text = key_text(key)
        seen[text] += 1
        texts.append(text if seen[text] == 1 else key_text({"label": key, "repeat": seen[text]}))
    return texts


def _in_single_precision(key: str) -> str:
    def rounded(text: str) -> object:
        with np.errstate(over="ignore"):
            return _for_json(np.float32(text))

    return key_text(json.loads(key, parse_float=rounded))


def records_of(panel: Panel, records: Mapping[str, Record]) -> list[Record | None]:
    """Each series' record. Coordinates still match after they were saved in single precision."""
    keys = series_keys(panel)
    found = [records.get(key) for key in keys]
    if unmatched := [at for at, one in enumerate(found) if one is None and "." in keys[at]]:
        rounded = list(map(_in_single_precision, records))
        counts, by_key = Counter(rounded), dict(zip(rounded, records.values(), strict=True))
        for column in unmatched:
            if counts[key := _in_single_precision(keys[column])] == 1:
                found[column] = by_key[key]
    return found
