"""``summary``: a table of each series at its last date."""

from functools import partial

import numpy as np
import pandas as pd

from pandas_hp._core.pipeline.run import Run
from pandas_hp._core.spans import at_rows, ends
from pandas_hp._labels.call import Call
from pandas_hp._labels.computation import Computation
from pandas_hp._labels.containers.panel import dates_at
from pandas_hp._results.bands import Band, ending_at
from pandas_hp._typing import Array


def _latest(band: Band | None, run: Run) -> dict[str, Array]:
    if not run.job.rows:
        return {"date": np.full(run.sample.x.shape[1], -1)}
    cycle = run.field("cycle")
    rows = ends(~np.isnan(cycle + run.sample.x))[1]
    width = np.full(len(rows), np.nan) if band is None else band.latest_half_width(run, rows)
    two_sided, top = ending_at(run, rows)
    latest, year = at_rows(cycle, rows), round(run.job.per_year or 0)
    return {
        "date": rows,
        "cycle": latest,
        "lower": latest - width,
        "upper": latest + width,
        "growth": at_rows(two_sided.field("growth"), rows - top),
        "year_ago": at_rows(cycle, rows - year) if year else np.full(len(rows), np.nan),
        "band": np.where(np.isnan(width), "none", band.kind if band else "").astype(object),
    }


def summary(call: Call, band: Band | None) -> pd.DataFrame:
    def table(computation: Computation) -> pd.DataFrame:
        panel, found = computation.panel, computation.gather(partial(_latest, band))
        dates = dates_at(panel, found.get("date", np.zeros(0, np.int64)))
        return pd.DataFrame(found | {"date": dates}, panel.index.view())

    return call.by_series(table)
