"""Options and reports in words."""

from typing import Any

import pandas as pd

from pandas_hp._labels.containers.panel import Panel, dates_at, plain

_MESSAGES = "note", "outliers", "restrictions"
_REPORTED = "start", "end", "nobs", "holes", "lamb", "cutoff", "model", "status", "note"


def in_short(value: object) -> str | int | float:
    """An option as text or a number. Arrays and long values are just "given"."""
    if isinstance(value := plain(value), str | int | float):
        return value
    text = "given" if hasattr(value, "shape") else repr(value)
    return text if len(text) < 200 and "\n" not in text else "given"


def worded_report(panel: Panel, table: dict[str, Any]) -> pd.DataFrame:
    """A report with its rows turned into dates and its messages into text."""
    if not table:
        return pd.DataFrame(index=panel.index, columns=list(_REPORTED))
    for name in ("start", "end"):
        table[name] = dates_at(panel, table[name])
    for name in table.keys() & _MESSAGES:
        table[name] = [
            panel.render(note, at) if note else "" for at, note in enumerate(table[name])
        ]
    if "breaks" in table:
        table["breaks"] = [
            {panel.axis_of(column).date(int(row)): float(size) for row, size in sizes.items()}
            for column, sizes in enumerate(table["breaks"])
        ]
    return pd.DataFrame(table, index=panel.index.view())
