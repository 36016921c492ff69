"""Estimates of lambda, against dense likelihoods and Schlicht's simulation.

Figures to six places were worked out from the method's formulas, apart from this package.
"""

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import minimize_scalar

from pandas_hp.errors import BoundaryWarning
from tests.core.smoothing.support import simulated
from tests.oracles import close, dense_reml, gdp, quarterly, with_gaps

quiet = pytest.mark.filterwarnings("ignore::pandas_hp.errors.BoundaryWarning")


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
