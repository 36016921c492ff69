"""Tables of each series at its last date."""

from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd

from pandas_hp._core.pipeline.run import Run
from pandas_hp._core.spans import ends
from pandas_hp._labels.call import Call
from pandas_hp._labels.computation import Computation
from pandas_hp._labels.containers.panel import dates_at
from pandas_hp._results.bands import Band
from pandas_hp._typing import Array, Floats, Ints


def at_rows(values: Floats, rows: Ints) -> Floats:
    """One value of each series; NaN where its row is negative."""
    return np.where(rows >= 0, values[rows.clip(min=0), np.arange(len(rows))], np.nan)


def dated_table(call: Call, work: Callable[[Run], dict[str, Array]]) -> pd.DataFrame:
    """A row per series, from work that gives the row of each one's "date"."""

    def table(computation: Computation) -> pd.DataFrame:
        panel, found = computation.panel, computation.gather(work)
        dates = dates_at(panel, found.get("date", np.zeros(0, np.int64)), np.arange(panel.count))
        return pd.DataFrame(found | {"date": dates}, panel.index.view())

    return call.by_series(table)


def _latest(band: Band | None, run: Run) -> dict[str, Array]:
    cycle = run.field("cycle")
    rows = ends(~np.isnan(cycle + run.sample.x))[1]
    findings, known = run.findings, set(run.findings.partial)
    width = np.nan if band is None else at_rows(band.half_width(run), rows)
    # One series without a band is no reason to withhold the table.
    for column in findings.partial.keys() - known:
        findings.doubt(column, *findings.partial.pop(column))
    latest, year = at_rows(cycle, rows), round(run.job.per_year or 0)
    return {
        "date": rows,
        "cycle": latest,
        "lower": latest - width,
        "upper": latest + width,
        "growth": at_rows(run.field("growth"), rows),
        "year_ago": at_rows(cycle, rows - year) if year else np.full(len(rows), np.nan),
    }


def summary(call: Call, band: Band | None) -> pd.DataFrame:
    return dated_table(call, partial(_latest, band))
