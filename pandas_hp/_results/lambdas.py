"""`estimate_lambda`: per series or pooled."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from pandas_hp._core.filters.hp_estimation import Estimator, lambda_details
from pandas_hp._core.job import Job
from pandas_hp._core.pipeline.report import smoothness
from pandas_hp._core.pipeline.run import Run
from pandas_hp._core.smoothing import lambda_search
from pandas_hp._core.smoothing.equations import Equation, equation_suffix
from pandas_hp._core.smoothing.fit_criteria import v_curve_grid
from pandas_hp._core.smoothing.penalty import penalty_of
from pandas_hp._core.smoothing.smoothness import Smoothness
from pandas_hp._core.spans import ends
from pandas_hp._labels.call import Call
from pandas_hp._labels.containers.warn import warn_caller
from pandas_hp._typing import Array, Floats, Ints
from pandas_hp.errors import BoundaryWarning, DataError

_DETAILS = dict.fromkeys(("lamb", "lower", "upper", "var_cycle", "var_trend", "loglik"), float)
# In ln(lambda). Equations and GCV need a whole fit at every step, so theirs is wider.
_POOLING_STEP, _WIDE_POOLING_STEP = 0.15, 0.6


def _details(run: Run) -> dict[str, Array]:
    return run.inputs.once(Estimator).details()


def per_series(call: Call, details: bool) -> Any:
    if not details:
        return call.per_series(smoothness, "lamb")
    suffixes = map(equation_suffix, range(len(call.judgement.equations)))
    extras = {f"{name}{suffix}": float for suffix in suffixes for name in ("weight", "slope")}
    return call.table(_details, {**_DETAILS, "boundary": bool, **extras})


def _sums(terms: Floats, pools: Ints, count: int, ids: Ints) -> Floats:
    """(rows x series) added up within each pool."""
    return np.stack([terms[:, pools[ids] == pool].sum(axis=1) for pool in range(count)], axis=1)


def _criteria(grid: Floats, pools: Ints, count: int, run: Run, ids: Ints) -> Floats:
    return _sums(np.vstack(run.inputs.once(Estimator).pooling_terms(grid)), pools, count, ids)


def _fits(pools: Ints, count: int, run: Run, ids: Ints) -> Floats:
    noise, loglik = run.inputs.once(Estimator).pooled_fit()
    fitted = np.isfinite(loglik)
    return _sums(np.where(fitted, [noise, loglik, fitted], 0), pools, count, ids)


def _search_range(job: Job) -> tuple[Floats, Floats]:
    penalty = penalty_of(job)
    times = penalty.positions(job.rows)
    return lambda_search.search_range(penalty, penalty.extent(*ends(~np.isnan(times))), job.rows)


def _pooling_grid(jobs: list[Job]) -> Floats:
    """The values of ln(lambda) at which every block reports its criteria."""
    asked = jobs[0].get(Smoothness)
    if asked.grid is not None:
        return np.log(asked.grid)
    low, high = map(np.concatenate, zip(*map(_search_range, jobs), strict=True))
    if asked.rule == "vcurve":
        return np.median(v_curve_grid(low, high, penalty_of(jobs[0]).order), axis=1)
    if asked.rule == "gcv":
        # At smaller lambdas the criterion is rounding error.
        return lambda_search.pooling_grid(low.min() + 4, high.max(), _WIDE_POOLING_STEP)
    step = _WIDE_POOLING_STEP if jobs[0].has(Equation) else _POOLING_STEP
    return lambda_search.pooling_grid(low.min(), high.max(), step)


def _pooled(asked: Smoothness, grid: Floats, total: Floats) -> Floats:
    """Lambda and its interval, which only a likelihood has."""
    assert asked.rule
    if asked.rule == "vcurve":
        best = lambda_search.best_point(grid[:, None], total[:, None])
        return np.array([np.exp(best.log_lamb[0]), np.nan, np.nan])
    if asked.grid is not None:
        return np.array([asked.grid[np.nanargmax(total)], np.nan, np.nan])
    found = lambda_search.pooled_peak(grid, total, asked.rule)
    return found if asked.rule in lambda_search.LIKELIHOODS else found * [1, np.nan, np.nan]


def _pooled_table(call: Call, details: bool, number: int) -> dict[str, Array]:
    """The estimates for each pool of one of the call's panels."""
    panel = call.source.panels[number]
    pools, labels = panel.pools()
    count, pools = 1 if labels is None else len(labels), np.broadcast_to(pools, panel.count)
    parts = [(part, pools[series]) for part, series, _ in call.members(number)]
    asked, grid = call.job.get(Smoothness), _pooling_grid([part.job for part, _ in parts])
    totals = sum(sum(part.collect(partial(_criteria, grid, pool, count))) for part, pool in parts)
    if not panel.count:
        raise DataError("There is no series to pool.")
    lamb, *bounds = np.transpose(
        [
            _pooled(asked, grid, total[:-1]) if total[-1] else [np.nan] * 3
            for total in np.transpose(totals)
        ]
    )
    boundary = ~((lamb > 0) & (lamb < np.inf))
    if not details:
        return {"lamb": lamb, "boundary": boundary}
    sums = np.zeros((3, count))
    for part, pool in parts:
        fixed = replace(asked, lamb=np.nan_to_num(lamb, nan=1, posinf=np.inf)[pool], rule=None)
        # The first pass has already warned of any series that this one cannot fit.
        again = call.computation(part.panel, part.job.having(fixed), quiet=True)
        sums += sum(again.collect(partial(_fits, pool, count)))
    noise, loglik, fitted = sums
    return lambda_details(lamb, np.array(bounds), noise / fitted.clip(min=1), loglik, boundary)


def pooled(call: Call, details: bool) -> Any:
    source = call.source
    found = [pd.DataFrame(_pooled_table(call, details, at)) for at in range(len(source.panels))]
    call.warn()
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
