"""`estimate_lambda`: per series or pooled."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from pandas_hp._core.filters.hp_estimation import Evidence, equation_suffix, lambda_details
from pandas_hp._core.pipeline.report import smoothness
from pandas_hp._core.pipeline.run import Run
from pandas_hp._core.smoothing import lambda_search
from pandas_hp._core.smoothing.equations import Equation
from pandas_hp._core.smoothing.smoothness import Smoothness
from pandas_hp._labels.call import Call
from pandas_hp._labels.computation import Computation, warn_caller
from pandas_hp._typing import Array, Floats, Ints
from pandas_hp.errors import BoundaryWarning

_DETAILS = dict.fromkeys(("lamb", "lower", "upper", "var_cycle", "var_trend", "loglik"), float)
# In ln(lambda). Equations are refitted at every step, so theirs is wider.
_POOLING_STEP, _POOLING_STEP_WITH_EQUATIONS = 0.15, 0.6


def _details(run: Run) -> dict[str, Array]:
    return run.inputs.once(Evidence).details()


def per_series(call: Call, details: bool) -> Any:
    if not details:
        return call.per_series(smoothness, "lamb")
    suffixes = map(equation_suffix, range(len(call.judgement.equations)))
    extras = {f"{name}{suffix}": float for suffix in suffixes for name in ("weight", "slope")}
    return call.table(_details, {**_DETAILS, "boundary": bool, **extras})


def _sums(terms: Floats, pools: Ints, count: int, ids: Ints) -> Floats:
    """(rows x series) added up within each pool."""
    own = pools[ids] if len(pools) > 1 else np.zeros(len(ids), np.int64)
    return np.stack([terms[:, own == pool].sum(axis=1) for pool in range(count)], axis=1)


def _criteria(grid: Floats, pools: Ints, count: int, run: Run, ids: Ints) -> Floats:
    return _sums(np.vstack(run.inputs.once(Evidence).pooling_terms(grid)), pools, count, ids)


def _fits(pools: Ints, count: int, run: Run, ids: Ints) -> Floats:
    noise, loglik = run.inputs.once(Evidence).pooled_fit()
    fitted = np.isfinite(loglik)
    return _sums(np.where(fitted, [noise, loglik, fitted], 0), pools, count, ids)


def _pooled_table(call: Call, details: bool, computation: Computation) -> dict[str, Array]:
    panel, job = computation.panel, computation.job
    pools, labels = panel.pools()
    count = 1 if labels is None else len(labels)
    step = _POOLING_STEP_WITH_EQUATIONS if job.has(Equation) else _POOLING_STEP
    grid = lambda_search.pooling_grid(job.rows, step)
    totals = sum(computation.collect(partial(_criteria, grid, pools, count)))
    asked = job.get(Smoothness)
    assert asked.rule
    lamb, *bounds = np.transpose(
        [
            lambda_search.pooled_peak(grid, total[:-1], asked.rule) if total[-1] else [np.nan] * 3
            for total in np.transpose(totals)
        ]
    )
    boundary = ~((lamb > 0) & (lamb < np.inf))
    if not details:
        return {"lamb": lamb, "boundary": boundary}
    # The first pass has already complained of any series that this one cannot fit.
    fixed = job.having(
        replace(asked, lamb=np.nan_to_num(lamb, nan=1, posinf=np.inf)[pools], rule=None)
    )
    noise, loglik, fitted = sum(
        call.computation(panel, fixed, quiet=True).collect(partial(_fits, pools, count))
    )  # type: ignore[misc]
    return lambda_details(lamb, np.array(bounds), noise / fitted.clip(min=1), loglik, boundary)


def pooled(call: Call, details: bool) -> Any:
    found = [pd.DataFrame(part) for part in call.each(partial(_pooled_table, call, details))]
    source = call.source
    labels = (
        pd.Index(source.variables, name="variable")
        if source.variables
        else source.panels[0].pools()[1]
    )
    table = pd.concat(found).set_axis(pd.Index(["pooled"]) if labels is None else labels)
    if table["boundary"].any():
        corners = table.loc[table["boundary"], "lamb"].to_dict()
        warn_caller(f"The pooled lambda is at a corner or undefined: {corners}.", BoundaryWarning)
    if details:
        return table
    return float(table["lamb"].iloc[0]) if labels is None else table["lamb"]
