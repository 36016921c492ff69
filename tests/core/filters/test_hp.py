"""The plain filter, against dense and 60-digit solves.

Figures to six places were worked out from the method's formulas, apart from this package.
"""

import numpy as np
import pandas as pd
import pytest
from statsmodels.tsa.filters.hp_filter import hpfilter

from pandas_hp.errors import DataError, OptionError, SkippedSeriesWarning
from tests.oracles import close, dense_trend, gdp, precise_cycle, quarterly, walks, with_gaps


def test_small_case_with_holes_and_weights():
    y = pd.Series([np.nan, 1, np.nan, 2, 5, np.nan, 6])
    trend = y.hp.trend(2, weights=[0, 1, 0, 2, 1, 0, 1])
    close(trend, [np.nan, 0.704301, 1.580645, 2.604839, 3.924731, 5.083333, 6.161290], 1e-6)


def test_gdp_matches_statsmodels():
    cycle, trend = hpfilter(gdp().to_numpy(), 1600)
    close(gdp().hp.cycle(), cycle)
    close(gdp().hp.trend(), trend)
    close(gdp().hp.cycle(one_sided=True)["1982Q4"], -2.517563, 1e-6)


@pytest.mark.parametrize("lamb", [1e-3, 1, 1600, 1e7, 1.1e11, 1e14, 1e16])
@pytest.mark.parametrize("holes", [False, True])
def test_cycle_matches_sixty_digits(lamb, holes):
    y = 1e6 + walks(1000)
    if holes:
        y[np.random.default_rng(1).random(1000) < 0.2] = y[1:4] = y[500:600] = np.nan
    exact = precise_cycle(y, lamb)
    alone = pd.Series(y).hp.cycle(lamb)
    close(alone, exact, 1e-11 * np.nanstd(exact))
    in_panel = pd.DataFrame(np.tile(y[:, None], 20)).hp.cycle(lamb)
    np.testing.assert_array_equal(in_panel[17], alone)


def test_zero_lambda_interpolates():
    y = with_gaps(walks(60, 1))[:, 0]
    trend = pd.Series(y).hp.trend(0)
    np.testing.assert_array_equal(trend[~np.isnan(y)], y[~np.isnan(y)])
    close(trend, dense_trend(y, 1e-9), 1e-6)


def test_infinite_lambda_is_the_least_squares_line():
    y = with_gaps(walks(60, 1))[:, 0]
    seen = np.flatnonzero(~np.isnan(y))
    close(pd.Series(y).hp.trend(np.inf)[seen], np.polyval(np.polyfit(seen, y[seen], 1), seen))


@pytest.mark.parametrize("order", "CF")
@pytest.mark.parametrize("shape", [(37, 35), (8, 16), (50, 3)])
def test_ragged_weighted_panels_match_dense(order, shape):
    rng = np.random.default_rng(3)
    values = np.asarray(with_gaps(walks(*shape), share=0.03), order=order)
    weights = rng.uniform(0.2, 3, shape) * (rng.random(shape) > 0.05)
    lambs = pd.Series(10 ** rng.uniform(-2, 4, shape[1]))
    frame = pd.DataFrame(values, copy=False)
    for w in (None, weights):
        expected = np.column_stack(
            [dense_trend(values[:, j], lambs[j], w if w is None else w[:, j]) for j in frame]
        )
        close(frame.hp.trend(lambs, weights=w), expected)
        close(frame.hp.cycle(lambs, weights=w), values - expected)


@pytest.mark.parametrize("window", [None, 9])
@pytest.mark.parametrize("gaps", [False, True])
def test_one_sided_is_the_last_point_of_each_prefix(window, gaps):
    values = with_gaps(walks(40, 18)) if gaps else walks(40, 18)
    trend = pd.DataFrame(values).hp.trend(100, one_sided=True, window=window, min_periods=5)
    for column in (0, 17):
        y, expected = values[:, column], np.full(40, np.nan)
        for t in range(np.flatnonzero(~np.isnan(y))[-1] + 1):
            past = y[max(t + 1 - (window or 40), 0) : t + 1]
            if (~np.isnan(past)).sum() >= 5:
                expected[t] = dense_trend(past, 100, crop=False)[-1]
        close(trend[column], expected)


def test_min_periods_may_be_lowered_to_one():
    frame = quarterly([[5.0, 1.0], [np.nan, 3.0], [np.nan, np.nan]])
    close(frame.hp.trend(min_periods=1), frame)
    close(gdp().hp.cycle(one_sided=True, min_periods=1)[:2], [0, 0])
    assert gdp().hp.cycle(one_sided=True)[:3].isna().tolist() == [True, True, False]


def test_short_series_warn_once_and_empty_ones_do_not():
    frame = quarterly(walks(20, 4), columns=list("abcd"))
    frame["b"] = np.nan
    assert frame.hp.trend()["b"].isna().all()
    frame.iloc[2:, 2:] = np.nan
    with pytest.warns(SkippedSeriesWarning, match="2 series.*'c'.*needs 3") as caught:
        result = frame.hp.decompose()
        assert result.trend["c"].isna().all() and result.cycle["d"].isna().all()
    assert len(caught) == 1 and caught[0].filename == __file__
    assert result.report["status"].tolist() == ["ok", "empty", "short", "short"]


def test_default_lambda_and_cutoff():
    y = walks(60)
    for freq, lamb in (("Y", 6.25), ("Q", 1600), ("M", 129_600), (2, 100)):
        assert pd.Series(y).hp.decompose(freq=freq).lamb == lamb
    assert gdp().hp.decompose(cutoff=32).lamb == pytest.approx(677.1297676)
    assert gdp().hp.decompose(cutoff="8 years").lamb == gdp().hp.decompose(cutoff="96 Months").lamb
    assert gdp().hp.decompose().report["cutoff"].item() == pytest.approx(39.696885)
    with pytest.raises(OptionError, match="freq="):
        pd.Series(y).hp.trend()


def test_logs_per_series():
    frame = quarterly(walks(30, 2), columns=["level", "rate"])
    result = frame.hp.decompose(log={"level": True, "rate": False})
    logged = dense_trend(100 * np.log(frame["level"]), 1600)
    close(result.trend["level"], np.exp(logged / 100))
    close(result.cycle["level"], 100 * np.log(frame["level"]) - logged)
    close(result.trend["rate"], dense_trend(frame["rate"], 1600))


def test_weight_zero_keeps_its_cycle_and_pulls_nothing():
    shocked = gdp().mask(gdp().index.year == 1990, 0.0)
    result = shocked.hp.decompose(weights={"1990": 0})
    close(result.trend, gdp().mask(gdp().index.year == 1990).hp.trend())
    close(result.cycle, shocked - result.trend)


def test_horizon_goes_on_from_each_series_end():
    frame = quarterly(walks(30, 2))
    frame.iloc[-5:, 1] = np.nan
    result = frame.hp.decompose(horizon=3)
    assert result.trend.index.equals(pd.period_range("1959Q1", periods=33, freq="Q"))
    for column, last in ((0, 30), (1, 25)):
        padded = np.append(frame[column][:last], [np.nan] * 3)
        close(result.trend[column][: last + 3], dense_trend(padded, 1600, crop=False))
        assert result.trend[column][last + 3 :].isna().all()
        assert result.cycle[column][last:].isna().all()


@pytest.mark.parametrize(
    ("value", "options", "words"),
    [
        (np.inf, {}, "infinite"),
        (-np.inf, {"one_sided": True}, "infinite"),
        (np.inf, {"weights": {"1960Q2": 0}}, "infinite"),
        (np.inf, {"boost": 2}, "infinite"),
        (0, {"log": True}, "not positive"),
        (-1, {"log": True}, "not positive"),
        ("..", {}, r"na_values=\['..'\]"),
        ("1,5", {}, "decimal=','"),
    ],
)
@pytest.mark.parametrize("width", [2, 20])
def test_bad_values_name_series_and_date(value, options, words, width):
    clean = quarterly(walks(20, width)).rename(columns={1: "bad"})
    frame = clean.astype({"bad": object}) if isinstance(value, str) else clean.copy()
    frame.loc["1960Q2", "bad"] = value
    before = frame.copy()
    with pytest.raises(DataError, match=f"'bad'.*1960Q2.*{words}"):
        frame.hp.trend(**options)
    with pytest.warns(SkippedSeriesWarning, match="'bad'"):
        result = frame.hp.decompose(errors="coerce", **options)
    assert result.trend["bad"].isna().all()
    close(result.trend[0], clean[0].hp.trend(**options))
    assert result.report.loc["bad", "status"] == "failed"
    assert "1960Q2" in result.report.loc["bad", "note"]
    pd.testing.assert_frame_equal(frame, before)


def test_bad_weights_name_the_date():
    with pytest.raises(DataError, match="weight at 1959Q3"):
        gdp().hp.trend(weights={"1959Q3": -1})
    with pytest.raises(DataError, match="weight at 2009Q3 is missing"):
        gdp().hp.trend(weights=1 + 0 * gdp()[:-1])
