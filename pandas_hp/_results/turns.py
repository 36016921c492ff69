"""The table of peaks and troughs."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from pandas_hp._checks import one_of
from pandas_hp._core.pipeline.batch import stacked
from pandas_hp._core.pipeline.run import Run
from pandas_hp._labels.call import Call
from pandas_hp._labels.computation import Computation
from pandas_hp._labels.containers.panel import Panel, dates_at
from pandas_hp._labels.options.periods import frequency_of
from pandas_hp._typing import Array, Ints

_RULES = {"bry-boschan": "bry-boschan", "bbq": "bry-boschan", "kaiser-maravall": "kaiser-maravall"}
_SEASONAL = (
    "it has a yearly season, and rule='bry-boschan' drops cycles shorter than 15 months. To date "
    "the seasons use rule='kaiser-maravall' on a trend with a short cutoff. To date longer "
    "cycles, remove the seasons with input="
)


def turning_rule(rule: str, panel: Panel) -> str:
    name = _RULES[one_of("rule", rule.replace("_", "-") if isinstance(rule, str) else rule, _RULES)]
    if name == "bry-boschan":
        frequency_of(panel, "rule='bry-boschan'", " or rule='kaiser-maravall'")
    return name


def _turns(rule: str, of: str, run: Run, ids: Ints) -> dict[str, Array]:
    from pandas_hp._core.analysis.turning_points import seasonal_columns, turning_points

    values = run.field("cycle") if of == "cycle" else run.sample.clean
    if rule == "bry-boschan" and run.job.per_year:
        for column in np.flatnonzero(seasonal_columns(values, run.job.per_year)):
            run.findings.doubt(column, _SEASONAL)
    turns = turning_points(values, rule, run.job.per_year)
    return {**turns._asdict(), "column": ids[turns.column]}


def turning_points(call: Call, rule: str, of: str) -> pd.DataFrame:
    from pandas_hp._core.analysis.turning_points import Turns

    def table(computation: Computation) -> tuple[Ints, dict[str, Any]]:
        parts = computation.collect(partial(_turns, turning_rule(rule, computation.panel), of))
        found = stacked(parts or [dict.fromkeys(Turns._fields, np.zeros(0, int))])
        ids, kinds = found.pop("column"), np.where(found.pop("is_peak"), "peak", "trough")
        dates = dates_at(computation.panel, found.pop("row"), ids)
        return ids, {"date": dates, "kind": kinds, **found}

    return call.tidy(table)
