"""`nowcast`: the expected final figures of a table of vintages."""

import numpy as np
import pandas as pd

from pandas_hp._core.cutting import window_of
from pandas_hp._core.inputs.nowcasts import expected_final
from pandas_hp._labels.options.vintages import Table, on_axis, read_tables
from pandas_hp._labels.time.even import EvenAxis
from pandas_hp.errors import DataError, OptionError


def _nowcast(
    table: Table, per_year: float | None, log: bool, horizon: int, **model: int
) -> pd.DataFrame:
    axis = EvenAxis(table.periods, per_year or (1 if table.periods.dtype.kind in "iu" else None))
    releases = on_axis(table, axis, "the table of vintages")
    rows = max(axis.rows, int(releases.dates.max()) + 1)
    grid = window_of(releases.table, 0, rows, np.nan)
    result = expected_final(grid, releases.dates, log, ahead=horizon, **model)
    published = window_of(grid[:, -1], 0, len(result.values), np.nan)
    columns = {"published": published, "nowcast": result.values, "se": result.se}
    kept = np.flatnonzero(~np.isnan(result.values))
    frame = pd.DataFrame(columns).iloc[kept].set_axis(axis.labels_at(kept))
    frame.attrs = {
        "release": str(table.labels[-1]),
        "delay": result.delay,
        "note": result.note,
        **{name: getattr(result, name).tolist() for name in ("bias", "slope", "noise_sd")},
    }
    return frame


def nowcast(
    obj: object, per_year: float | None, log: object, details: bool, **settings: int
) -> pd.Series | pd.DataFrame:
    tables = read_tables(obj)
    logs = log if isinstance(log, dict) else dict.fromkeys(tables, log)
    are_flags = all(isinstance(value, bool | np.bool_) for value in logs.values())
    if logs.keys() != tables.keys() or not are_flags:
        raise OptionError(f"log must be True or False, for all series or for each, not {log!r}.")
    frames = {}
    for key, table in tables.items():
        try:
            frames[key] = _nowcast(table, per_year, bool(logs[key]), **settings)
        except DataError as error:
            raise error if key is None else DataError(f"Cannot nowcast {key!r}: {error}") from None
    parts = {key: frame if details else frame["nowcast"] for key, frame in frames.items()}
    return parts[None] if None in parts else pd.concat(parts, axis=1, sort=True)
