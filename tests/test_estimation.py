"""Estimated lambdas and the multivariate filter."""

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import minimize, minimize_scalar

from pandas_hp.errors import BoundaryWarning, DataError
from tests.oracles import bending, close, dense_reml, gdp, quarterly, system, walks, with_gaps
from tests.reference import log_macro

quiet = pytest.mark.filterwarnings("ignore::pandas_hp.errors.BoundaryWarning")


def simulated(rows, columns, lamb, seed=0):
    rng = np.random.default_rng(seed)
    trend = rng.normal(size=(rows, columns)).cumsum(axis=0).cumsum(axis=0)
    return trend + rng.normal(0, lamb**0.5, trend.shape), trend


def peak_of(criterion, near):
    bounds = np.log(near) - 2, np.log(near) + 2
    found = minimize_scalar(lambda x: -criterion(np.exp(x)), bounds=bounds, options={"xatol": 1e-8})
    return np.exp(found.x)


@pytest.mark.parametrize(
    ("method", "lamb"), [("reml", 0.534188), ("ml", 0.503879), ("moments", 0.571102)]
)
def test_gdp_check_values(method, lamb):
    assert gdp().hp.estimate_lambda(method) == pytest.approx(lamb, abs=1e-6)
    close(gdp().hp.trend(method), gdp().hp.trend(gdp().hp.estimate_lambda(method)), 0)


def test_details_match_statsmodels():
    from statsmodels.tsa.statespace.structural import UnobservedComponents

    row = gdp().hp.estimate_lambda(details=True).loc["gdp"]
    close(row[["lower", "upper"]], [0.258565, 1.046875], 1e-6)
    model = UnobservedComponents(gdp().to_numpy(), "smooth trend", use_exact_diffuse=True)
    at_ours = model.loglikeobs([row["var_cycle"], row["var_trend"]])
    close(row["loglik"], at_ours[2:].sum(), 1e-7)
    assert at_ours.sum() >= model.fit(disp=False).llf - 1e-9


def test_holes_weights_and_breaks_match_the_dense_likelihood():
    values = with_gaps(simulated(80, 3, 30)[0])
    weights = np.random.default_rng(1).uniform(0.5, 2, 80)
    table = quarterly(values).hp.estimate_lambda(weights=weights, breaks="1970Q1", details=True)
    for y, (_, row) in zip(values.T, table.iterrows(), strict=True):

        def criterion(lamb, y=y):
            return dense_reml(y, lamb, weights, [44])

        assert row["lamb"] == pytest.approx(peak_of(criterion, row["lamb"]), rel=1e-4)
        close(
            [criterion(row["lamb"]) - criterion(row[end]) for end in ("lower", "upper")],
            3.841459,
            1e-5,
        )


def test_pooled():
    values = with_gaps(simulated(60, 4, 10)[0]) * [1, 10, 100, 1]
    frame = quarterly(values)
    pooled = frame.hp.estimate_lambda(pooled=True)
    assert pooled == pytest.approx(
        peak_of(lambda lamb: sum(dense_reml(y, lamb) for y in values.T), 10), rel=1e-4
    )
    alone = [gdp().hp.estimate_lambda(pooled=pooled, details=True) for pooled in (True, False)]
    close(*alone, 1e-7)
    long = frame.stack().rename("a").to_frame().assign(b=lambda d: d["a"] ** 2)
    per_column = long.hp.estimate_lambda(pooled=True)
    assert per_column["a"] == pytest.approx(pooled) and per_column["b"] != per_column["a"]
    assert long.hp.decompose(per_column).lamb[3, "b"] == per_column["b"]


@quiet
def test_the_best_of_several_peaks_is_taken():
    t = np.arange(120)
    rng = np.random.default_rng(0)
    values = np.sin(t[:, None] / 1.5) * rng.uniform(0.5, 3, 40) + simulated(120, 40, 3000)[0] / 55
    grid = np.logspace(-3, 7, 61)
    estimates, twin_peaks = pd.DataFrame(values).hp.estimate_lambda(), 0
    for y, lamb in list(zip(values.T, estimates, strict=True))[:12]:
        heights = np.array([dense_reml(y, point) for point in grid])
        twin_peaks += ((heights[1:-1] > heights[:-2]) & (heights[1:-1] > heights[2:])).sum() > 1
        assert dense_reml(y, np.clip(lamb, 1e-6, 1e9)) >= heights.max() - 1e-6
    assert twin_peaks


@quiet
def test_schlichts_simulation():
    def estimates(rows, method):
        return pd.DataFrame(simulated(rows, 2000, 10)[0]).hp.estimate_lambda(method, details=True)

    for method, mean, sd in (("moments", 1.23, 0.38), ("reml", 1.09, 0.38)):
        logs = np.log10(estimates(50, method).query("not boundary")["lamb"])
        close([logs.mean(), logs.std()], [mean, sd], 0.05)
    close(
        [estimates(20, method)["boundary"].mean() for method in ("moments", "reml")],
        [0.42, 0.10],
        0.04,
    )


def test_corners_are_flagged_and_usable():
    t = np.arange(60.0)
    frame = pd.DataFrame(
        {"noise": t + (-1) ** t, "smooth": np.sin(t / 9), "line": 0.1 * t, "none": np.nan}
    )
    with pytest.warns(BoundaryWarning, match="3 series") as caught:
        table = frame.hp.estimate_lambda(details=True)
    assert len(caught) == 1
    np.testing.assert_array_equal(table["lamb"], [np.inf, 0, np.nan, np.nan])
    assert table["boundary"].tolist() == [True, True, True, False]
    with pytest.warns(BoundaryWarning):
        result = frame.hp.decompose("reml")
    assert "corner inf" in result.report.loc["noise", "note"]
    close(result.trend[["smooth", "line"]], frame[["smooth", "line"]])
    close(frame.hp.trend(table["lamb"]), result.trend)


def test_lambda_is_estimated_before_any_extension():
    result = gdp().hp.decompose("reml", extend="arima", forecasts=[1000, 900])
    assert result.lamb == pytest.approx(gdp().hp.estimate_lambda(), rel=1e-9)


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
