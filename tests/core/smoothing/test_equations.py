"""The multivariate filter, against dense algebra.

Figures to six places were worked out from the method's formulas, apart from this package.
"""

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import minimize

import pandas_hp
from pandas_hp.errors import DataError
from tests.core.smoothing.support import simulated
from tests.oracles import bending, close, gdp, quarterly, system, walks
from tests.reference import log_macro

US = pandas_hp.datasets.us_macro()
off_centre = pytest.mark.filterwarnings("ignore:.*without a constant")


def dense_system(y, lamb, equations):
    """The trend, exogenous coefficients, objective and log determinant, by least squares."""
    rows, extra = len(y), sum(exog.shape[1] for *_, exog in equations)
    design = [
        np.hstack([part, np.zeros((len(part), extra))])
        for part in (np.eye(rows), lamb**0.5 * bending(rows))
    ]
    right, at = [y, np.zeros(rows - 2)], 0
    for z, weight, slope, on_cycle, exog in equations:
        own = np.zeros((rows, extra))
        own[:, at : at + exog.shape[1]], at = exog, at + exog.shape[1]
        design.append(
            weight**0.5 * np.hstack([(-slope if on_cycle else slope) * np.eye(rows), own])
        )
        right.append(weight**0.5 * (z - slope * y if on_cycle else z))
    kept = ~np.isnan(np.concatenate(right))
    design, right = np.vstack(design)[kept], np.concatenate(right)[kept]
    solution, (objective,), *_ = np.linalg.lstsq(design, right, rcond=None)
    trend_part = design[:, :rows]
    return (
        solution[:rows],
        solution[rows:],
        objective,
        np.linalg.slogdet(trend_part.T @ trend_part)[1],
    )


def test_multivariate_check_value():
    z = quarterly(log_macro("realcons"))
    close(gdp().hp.multivariate(z, 0.5, 0.95).trend().iloc[-1], 953.660207, 1e-6)
    close(gdp().hp.multivariate(z, 0, 0.95).trend(), gdp().hp.trend())


def test_chained_equations_with_holes_and_regressors():
    y, first, second, *regressors = walks(50, 5).T
    y[[4, 20, 21]] = first[[0, 21, 30]] = second[45:] = np.nan
    exog = np.transpose(regressors)
    result = (
        quarterly(y)
        .hp.multivariate(quarterly(first)[::-1].dropna(), 0.7, 0.9, exog=quarterly(exog))
        .multivariate(quarterly(second), 2.0, -0.4, on="cycle", constant=True)
        .decompose(100)
    )
    equations = [(first, 0.7, 0.9, False, exog), (second, 2.0, -0.4, True, np.ones((50, 1)))]
    trend, gamma, objective, _ = dense_system(y, 100, equations)
    close(result.trend, trend)
    close(result.cycle, y - trend)
    close([*result.report["exog"].item(), *result.report["exog_2"].item()], gamma)
    weights = ~np.isnan(y) + 0.7 * 0.81 * ~np.isnan(first) + 2 * 0.16 * ~np.isnan(second + y)
    count = sum((~np.isnan(part)).sum() for part in (y, first, second + y))
    factors = np.diag(np.linalg.inv(system(np.zeros(50), 100, weights)[0]))
    close(result.trend_se**2, objective / (count - 2) * factors)


@pytest.mark.parametrize("on", ["trend", "cycle"])
def test_estimates_maximise_the_dense_likelihood(on):
    (y, trend), rng = (part[:, 0] for part in simulated(70, 1, 20)), np.random.default_rng(5)
    exog = rng.normal(size=(70, 1))
    z = 0.5 * (trend if on == "trend" else y - trend) + 2 * exog[:, 0] + rng.normal(0, 2, 70)
    z[[3, 40]] = y[10] = np.nan
    count = (~np.isnan(z + y if on == "cycle" else z)).sum()

    def minus_criterion(point):
        lamb, weight, slope = np.exp(point[0]), np.exp(point[1]), point[2]
        *_, objective, logs = dense_system(y, lamb, [(z, weight, slope, on == "cycle", exog)])
        return (69 + count - 2) * np.log(objective) + logs - 68 * point[0] - count * point[1]

    accessor = quarterly(y).hp.multivariate(quarterly(z), exog=quarterly(exog), on=on)
    row = accessor.estimate_lambda(details=True).iloc[0]
    ours = np.array([np.log(row["lamb"]), np.log(row["weight"]), row["slope"]])
    best = minimize(minus_criterion, ours + 0.01, method="Nelder-Mead", options={"fatol": 1e-9})
    assert minus_criterion(ours) <= best.fun + 1e-6
    edge = minimize(
        lambda rest: minus_criterion([np.log(row["upper"]), *rest]), ours[1:], method="Nelder-Mead"
    )
    close(edge.fun - best.fun, 3.841459, 1e-3)
    assert accessor.decompose().lamb == 1600
    assert accessor.estimate_lambda(pooled=True) == pytest.approx(row["lamb"], rel=1e-3)


def test_moment_estimators_recover_the_papers_case():
    y, trend = simulated(5002, 30, 1)
    z = 0.5 * trend + np.random.default_rng(9).normal(size=y.shape)
    table = (
        pd.DataFrame(y)
        .hp.multivariate(pd.DataFrame(z), method="moments")
        .estimate_lambda(details=True)
    )
    close(table[["lamb", "weight", "slope"]].mean(), [1, 1, 0.49], 0.07)
    on_cycle = 0.8 * (y - trend) + np.random.default_rng(8).normal(size=y.shape)
    accessor = pd.DataFrame(y).hp.multivariate(pd.DataFrame(on_cycle), on="cycle", method="moments")
    close(accessor.decompose(1).report[["weight", "slope"]].mean(), [1, 0.8], 0.07)


def test_moments_on_gdp_and_their_negative_variances():
    z = quarterly(log_macro("realcons"))
    assert gdp().hp.multivariate(z, method="moments").estimate_lambda() == pytest.approx(
        0.330610, abs=1e-6
    )
    smooth = quarterly(np.sin(np.arange(203) / 9))
    with pytest.raises(DataError, match=r'negative variance.*method="reml"'):
        gdp().hp.multivariate(smooth, method="moments").trend()


@off_centre
def test_z_per_series_by_column_name_and_with_restrictions():
    y, z = (
        quarterly(walks(40, 2), columns=["a", "b"]),
        quarterly(walks(40, 2, seed=1), columns=["b", "a"]),
    )
    panel = y.hp.multivariate(z, {"a": 1, "b": 2}, 0.5).trend()
    close(panel["b"], y["b"].hp.multivariate(z["b"], 2, 0.5).trend())
    close(y.assign(z=z["b"]).hp.multivariate("z", 2, 0.5).trend()["b"], panel["b"])
    both = (
        y.hp.multivariate(z, 1, 0.5, on="cycle").restrict(cycle={"1962": 1}).cycle(extend="arima")
    )
    close(both.loc["1962"].mean(), [1, 1])


@pytest.mark.parametrize("on", ["trend", "cycle"])
@off_centre
def test_z_counts_only_where_the_series_runs(on):
    y, z = US["gdp"]["1990":"2005"], US["unemployment"].hp.cycle() + 900 * (on == "trend")
    options = {"log": True, "extend": "arima", "model": pandas_hp.Arima((1, 1, 0), drift=True)}
    right = y.hp.multivariate(z[y.index], 0.1, 1, on=on).cycle(**options)
    padded = y.reindex(z.index).hp.multivariate(z, 0.1, 1, on=on)
    close(padded.cycle(**options)[y.index], right, 1e-9)
    close(y.hp.multivariate(z, 0.1, 1, on=on).cycle(**options, horizon=8)[y.index], right, 1e-9)


@pytest.mark.parametrize("slope", [0.5, -0.5])
def test_moments_filter_with_the_slope_of_the_levels(slope):
    rng = np.random.default_rng(57)
    trend = rng.normal(size=500).cumsum().cumsum()
    y, z = (pd.Series(part + rng.normal(size=500)) for part in (trend, slope * trend))
    joint = y.hp.multivariate(z, method="moments")
    result = joint.decompose("moments")
    close(result.report["slope"].item(), slope, 1e-3)
    assert "from the levels" in result.report["note"].item()
    assert (result.trend - trend).std() < 0.7
    assert np.sign(joint.estimate_lambda(details=True)["slope"].item()) == np.sign(slope)


def test_regressors_have_their_names_in_the_report():
    rng = np.random.default_rng(0)
    exog = pd.DataFrame(rng.normal(size=(203, 2)), US.index, ["oil", "rate"])
    z = -0.4 * US["gdp"].hp.cycle(log=True) + exog @ [2, -3] + 5
    report = (
        US["gdp"]
        .hp.multivariate(z, 1, -0.4, exog, "cycle", constant=True)
        .decompose(log=True)
        .report
    )
    close(report[["exog_oil", "exog_rate", "exog_constant"]].iloc[0], [2, -3, 5], 1e-6)


def test_an_equation_that_lacks_its_constant_is_warned_about():
    okun = {"on": "cycle", "weight": 1, "slope": -0.5}
    with pytest.warns(pandas_hp.errors.HPWarning, match="without a constant"):
        US["gdp"].hp.multivariate(US["unemployment"], **okun).cycle(log=True)
    cycle = US["gdp"].hp.multivariate(US["unemployment"], exog=[1.0], **okun).cycle(log=True)
    assert abs(cycle.mean()) < 1e-8
