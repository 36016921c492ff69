"""`HPTransformer`: scikit-learn's conventions, and features that a one-sided run would give."""

import pickle
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from sklearn.base import clone
from sklearn.linear_model import Ridge
from sklearn.model_selection import GridSearchCV, TimeSeriesSplit
from sklearn.pipeline import make_pipeline
from sklearn.utils.estimator_checks import parametrize_with_checks

import pandas_hp
from pandas_hp import Arima
from pandas_hp.errors import DateError
from pandas_hp.sklearn import HPTransformer
from tests.oracles import close, dense_trend

US = pandas_hp.datasets.us_macro()[["gdp", "investment"]][-60:]
BY_ORDER = "a row's features depend on the rows before it"
NOT_FOR_TIME_SERIES = dict.fromkeys(
    ["check_methods_sample_order_invariance", "check_methods_subset_invariance"], BY_ORDER
)


@pytest.mark.filterwarnings("ignore::pandas_hp.errors.HPWarning")
@parametrize_with_checks([HPTransformer(10)], expected_failed_checks=lambda _: NOT_FOR_TIME_SERIES)
def test_the_estimator_checks(estimator, check):
    check(estimator)


@pytest.mark.parametrize("shape", [lambda x: x, np.asarray, lambda x: x.reset_index(drop=True)])
def test_folds_and_single_rows_continue_the_history(shape):
    data, gdp = shape(US), US["gdp"].to_numpy()
    right = [gdp[t] - dense_trend(gdp[: t + 1], 1600)[-1] if t > 1 else 0 for t in range(60)]
    fitted = HPTransformer(1600).fit(data[:40])
    for first, stop in [(40, 60), (40, 41), (0, 40), (0, 3), (0, 60), (20, 30), (30, 50)]:
        rows = slice(first, stop)
        close(fitted.transform(data[rows])[:, 0], right[rows], 1e-7)


@pytest.mark.parametrize("shape", [np.asarray, pd.DataFrame])
def test_a_fold_that_looks_like_the_first_rows_still_follows_the_history(shape):
    counts = np.r_[np.zeros(5), np.arange(20) % 4, np.zeros(5)]
    data = shape(counts[:, None])
    right = [counts[t] - dense_trend(counts[: t + 1], 10)[-1] for t in range(25, 30)]
    close(HPTransformer(10).fit(data[:25]).transform(data[25:])[:, 0], right)


@pytest.mark.parametrize(
    "options",
    [
        {"breaks": "2007Q1"},
        {"breaks": {"gdp": ["2001Q1", "2007Q1"]}},
        {"breaks": pd.Series({"gdp": "2001Q1"})},
        {"weights": {"2000": 0, "2008": 0}},
        {"weights": {"gdp": {"2008": 0}, "investment": {"2000": 0.5}}},
        {"weights": pd.Series(np.linspace(1, 2, 60), US.index)},
    ],
    ids=lambda options: " ".join(options),
)
def test_options_may_name_dates_after_a_fold(options):
    fitted, right = HPTransformer(**options).fit(US[:40]), US.hp.cycle(one_sided=True, **options)
    close(fitted.transform(US[40:44]), right[40:44])
    close(fitted.transform(US[40:]), right[40:])


def test_options_keep_their_row_numbers_when_the_training_rows_start_later():
    data = US.reset_index(drop=True)
    options = {"weights": pd.Series(np.arange(60) % 3 + 1.0), "breaks": [25]}
    right = data[10:].hp.cycle(1600, one_sided=True, **options)
    close(HPTransformer(1600, **options).fit(data[10:40]).transform(data[40:]), right[30:])


def test_columns_that_options_name_give_no_features():
    data = US.assign(w=1.0)
    transformer = HPTransformer(exog="investment", weights="w").set_output(transform="pandas")
    assert transformer.fit_transform(data).columns.tolist() == ["gdp_cycle"]


def test_a_column_of_dates():
    data, right = US.to_timestamp().reset_index(), US.hp.cycle(one_sided=True)
    with pytest.raises(DateError, match="time='quarter'"):
        HPTransformer().fit(data)
    data = pytest.importorskip("polars").from_pandas(data)
    close(HPTransformer(time="quarter").fit(data[:40]).transform(data[40:]), right[40:])


def test_dated_rows_are_placed_by_date():
    fitted, right = HPTransformer(log=True).fit(US[:40]), US.hp.cycle(log=True, one_sided=True)
    close(fitted.transform(US[30:][::-1]), right[30:][::-1])
    after_a_gap = US.drop(US.index[40:44]).hp.cycle(log=True, one_sided=True)
    close(fitted.transform(US[44:]), after_a_gap[40:])
    with pytest.raises(DateError, match="new rows have none"):
        fitted.transform(US[40:].reset_index(drop=True))


@pytest.mark.parametrize(
    "options",
    [
        {"lamb": "reml"},
        {"extend": "ensemble"},
        {"extend": "arima", "model": Arima((1, 1, 0), drift=True)},
        {"boost": "bic"},
        {"window": 20, "order": 3},
        {"input": "anomaly"},
        {"exog": pandas_hp.datasets.us_macro()["unemployment"]},
    ],
    ids=lambda options: " ".join(options),
)
def test_no_feature_sees_the_future_or_is_missing(options):
    fitted = HPTransformer(parts=("cycle", "trend", "growth"), log=True, **options).fit(US[:40])
    features = fitted.transform(US)
    assert not np.isnan(features).any()
    close(fitted.transform(US[40:50]), features[40:50], 1e-8)


def test_lambda_is_estimated_on_the_training_rows():
    fitted = HPTransformer("reml", log=True).fit(US[:40])
    lamb = US[:40].hp.estimate_lambda(log=True)
    close(fitted.transform(US[40:]), US.hp.cycle(lamb, log=True, one_sided=True)[40:])


@pytest.mark.parametrize("time", ["quarter", None])
def test_a_long_table(time):
    long = US.stack().rename("y").rename_axis(["quarter", "name"]).reset_index()
    long = long if time else long.drop(columns="quarter")
    fitted = HPTransformer(1600, by="name", time=time).set_output(transform="pandas").fit(long[:80])
    features = fitted.transform(long[80:])
    assert features.columns.tolist() == ["y_cycle"] and features.index.equals(long.index[80:])
    close(features["y_cycle"], US.hp.cycle(one_sided=True)[40:].stack())


def test_it_can_be_searched_cloned_and_pickled():
    transformer = HPTransformer(parts=["trend", "cycle"], log=True)
    pipeline = make_pipeline(transformer, Ridge()).set_output(transform="pandas")
    grid = {"hptransformer__lamb": [10, 1600]}
    search = GridSearchCV(pipeline, grid, cv=TimeSeriesSplit(2), error_score="raise")
    best = search.fit(US[:50], US["gdp"].pct_change().shift(-1)[:50]).best_estimator_
    names = ["gdp_trend", "gdp_cycle", "investment_trend", "investment_cycle"]
    assert best[0].get_feature_names_out().tolist() == names
    close(pickle.loads(pickle.dumps(best)).predict(US[50:]), best.predict(US[50:]))
    assert clone(transformer).get_params() == transformer.get_params()


def test_importing_the_package_leaves_scikit_learn_alone():
    code = "import sys, pandas_hp; assert 'sklearn' not in sys.modules"
    subprocess.run([sys.executable, "-c", code], check=True)


def test_training_rows_are_recognised_after_rounding():
    values = US.to_numpy()
    fitted = HPTransformer(1600).fit(values)
    again = fitted.transform(values.astype(np.float32))
    close(again, US.hp.cycle(one_sided=True, min_periods=1).fillna(0))
