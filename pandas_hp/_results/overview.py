"""The table that a `Decomposition` prints: the last trend and cycle of a few of its series."""

from functools import partial

import numpy as np
import pandas as pd

from pandas_hp._core.filters.protocol import Filter
from pandas_hp._core.pipeline.report import smoothness
from pandas_hp._core.pipeline.run import Run
from pandas_hp._labels.call import Call
from pandas_hp._labels.computation import Computation
from pandas_hp._labels.time.axis import TimeAxis
from pandas_hp._results.base import ROWS_SHOWN
from pandas_hp._typing import Bools, Ints

_YEARS_IN = {"years": 1, "days": 1 / 365.25, "hours": 1 / 8766, "seconds": 1 / 31_557_600}


def cutoff_in_words(cutoff: float, axis: TimeAxis) -> str:
    """A cutoff, in rows or in the units of an uneven axis, as text like "9.9 years"."""
    if not np.isfinite(cutoff):
        return "infinite" if cutoff > 0 else ""
    per_year = getattr(axis, "units_per_year", None) or axis.calendar.per_year
    number, unit = cutoff, "axis units" if axis.is_uneven else "observations"
    if per_year:
        years = cutoff / per_year
        unit = next((name for name, size in _YEARS_IN.items() if years >= 2 * size), "seconds")
        number = years / _YEARS_IN[unit]
    return f"{number:,.0f} {unit}" if number >= 100 else f"{number:.3g} {unit}"


def _rows(part: Computation, is_shown: Bools, run: Run, ids: Ints) -> dict[int, dict[str, object]]:
    """The table's rows for the series of one block that are shown, by their numbers."""
    columns = np.flatnonzero(is_shown[ids])
    if not columns.size:
        return {}
    # A one-sided filter's last values are those of one two-sided run.
    latest, top = run.latest()
    trend, cycle, found = latest.field("trend"), latest.field("cycle"), smoothness(run)
    findings, delay, rows = run.findings, run.job.get(Filter).delay, {}
    statuses = {"failed": findings.failures, "short": findings.short, "partial": findings.partial}
    for column in columns:
        series, last = int(ids[column]), int(run.sample.span.last[column]) - delay
        status = next((name for name, among in statuses.items() if column in among), "")
        row: dict[str, object] = {"status": status or "empty"}
        if run.sample.live()[column] and last >= top:
            row = {
                "date": part.panel.axis_of(series).date(last),
                "trend": trend[last - top, column],
                "cycle": cycle[last - top, column],
                "lamb": found["lamb"][column],
                "cutoff": cutoff_in_words(found["cutoff"][column], part.panel.dates),
                "status": status or ("see report" if column in findings.doubts else ""),
            }
        rows[series] = row
    return rows


def latest_values(call: Call) -> pd.DataFrame:
    """A row per series. Only the first and last few, which are printed, are filled in."""
    names, tables = ["date", "trend", "cycle", "lamb", "cutoff", "status"], []
    for number, panel in enumerate(call.source.panels):
        places = np.arange(panel.count)
        is_shown = np.minimum(places, places[::-1]) < ROWS_SHOWN // 2
        for part, series, _ in call.members(number):
            blocks = part.collect(partial(_rows, part, is_shown[series]))
            rows = {place: row for block in blocks for place, row in block.items()}
            table = pd.DataFrame(rows.values(), list(rows), names).reindex(range(len(series)))
            tables.append(table.set_axis(part.panel.index))
    return call.partition.join_tables(tables)
