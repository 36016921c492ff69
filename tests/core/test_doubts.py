"""Codes for missing values, and series that fill little of their calendar."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import pandas_hp
from pandas_hp._core import doubts
from pandas_hp.errors import HPWarning
from tests.oracles import close, quarterly, walks

GDP = pandas_hp.datasets.us_macro()["gdp"]
CALLS = {
    "series": lambda frame: frame[1].hp.trend(),
    "frame": lambda frame: frame.hp.cycle(),
    "single precision": lambda frame: frame.astype("float32").hp.cycle(),
    "one-sided": lambda frame: frame.hp.cycle(one_sided=True, boost=2),
    "anomaly": lambda frame: frame.hp.cycle(input="anomaly"),
    "hamilton": lambda frame: frame.hp.hamilton(),
    "dask": lambda frame: xr.DataArray(frame.to_timestamp()).chunk().hp.trend().compute(),
}


@pytest.mark.parametrize("code", [-99.99, -999, -9999, 9999, -32768, 1e20, 9.96921e36, -1e34])
@pytest.mark.parametrize("call", CALLS.values(), ids=CALLS)
def test_a_code_is_named_with_its_date(code, call):
    frame = quarterly(300 + walks(40, 5))
    frame.iloc[[8, 20], 1] = code
    with pytest.warns(HPWarning, match=rf"1 series.* at {frame.index[8].year}.*missing value"):
        call(frame)


def test_a_code_under_logs_is_in_the_report_and_weight_zero_settles_it():
    series = GDP[:40] / 100
    series["1961Q1"] = 999.9
    with pytest.warns(HPWarning, match="999.9 at 1961Q1"):
        assert "999.9 at 1961Q1" in series.hp.decompose(log=True).report["note"].item()
    assert series.hp.decompose(log=True, weights={"1961Q1": 0}).report["note"].item() == ""


@pytest.mark.parametrize(
    "values", [[90, 93, 91, 99], [-20, -70, -99, -5, 40], [99] * 5, [999, 699, 649]]
)
def test_a_value_among_its_like_is_no_code(values):
    assert "code" not in pd.Series(values, dtype=float).hp.decompose(10).report["note"].item()


def test_a_quarterly_column_in_a_monthly_frame_is_named_and_the_advice_is_right():
    frame = GDP.to_timestamp().asfreq("MS").to_frame("gdp").assign(monthly=1.0)
    with pytest.warns(HPWarning, match=r"1 series.*'gdp'.*every 3 periods.*1\.32 times"):
        frame.hp.cycle(log=True)
    with pytest.warns(HPWarning, match="every 3 periods"):
        frame["gdp"].hp.cycle(log=True)
    quarters = GDP.hp.cycle(log=True).iloc[-1]
    close(frame["gdp"].dropna().hp.cycle(log=True).iloc[-1], quarters)
    close(frame["gdp"].hp.cycle(1600 * 3**3, freq="M", log=True).iloc[-1], quarters, 1e-2)


def test_a_negative_code_among_flows_of_a_wide_range():
    with pytest.warns(HPWarning, match="-999 at 3"):
        pd.Series([40, 900, 25_000, -999, 3000, 0, 700, 90]).hp.trend(10)


def test_half_of_the_rows_missing_at_random_is_not_sparse():
    frame = quarterly(walks(200, 20)).mask(np.random.default_rng(0).random((200, 20)) < 0.5)
    assert not frame.hp.decompose().report["note"].str.contains("holes").any()


def test_one_long_hole_is_not_sparse():
    series = GDP.mask((np.arange(203) > 30) & (np.arange(203) < 170))
    assert series.hp.decompose().report["note"].item() == ""


@pytest.mark.parametrize(
    ("level", "code"), [(290, 0), (290, 1000), (0.5, -100), (20, 255), (1e4, 1), (20, -1500)]
)
@pytest.mark.parametrize("call", CALLS.values(), ids=CALLS)
def test_a_round_value_far_outside_the_others_is_doubted(level, code, call):
    frame = quarterly(level + walks(40, 5))
    frame.iloc[[9, 21], 1] = code
    with pytest.warns(HPWarning, match=rf"1 series.*: {code} at {frame.index[9].year}"):
        call(frame)


def test_zeros_ones_and_outliers_that_are_measurements():
    rng = np.random.default_rng(0)
    frame = quarterly(
        np.column_stack(
            [
                rng.exponential(5, 60) * (rng.random(60) < 0.3),
                rng.random(60) < 0.1,
                np.minimum(100, 99 + rng.normal(size=60)),
                np.where(np.arange(60) == 9, 123.4, rng.normal(size=60)),
                4e22 + 1e20 * walks(60),
            ]
        )
    )
    assert (frame.hp.decompose().report["note"] == "").all()


def test_every_round_value_has_its_own_slot():
    assert doubts._look_up(doubts._CODES)[0].all()


def test_trading_hours_warn_until_the_calendar_is_confirmed():
    hours = pd.date_range("2024-01-01", periods=24 * 28, freq="h")
    hours = hours[(hours.day_of_week < 5) & (hours.hour >= 9) & (hours.hour < 16)]
    prices = pd.Series(walks(len(hours)), hours)
    with pytest.warns(HPWarning, match="mostly holes"):
        trend = prices.hp.trend(1600)
    close(prices.hp.trend(1600, freq="h"), trend)
    prices.hp.trend(np.inf)


def test_ten_hours_a_day_are_mostly_holes():
    hours = pd.Series(np.sin(np.arange(600.0)), pd.date_range("2020", periods=600, freq="h"))
    with pytest.warns(HPWarning, match="mostly holes"):
        hours.between_time("8:00", "17:00").hp.trend(1600)
    hours.between_time("6:00", "20:00").hp.trend(1600)


def test_measurements_that_round_to_a_code_are_no_codes():
    values = 1e9 + 3 * np.sin(np.arange(120.0))
    assert "code" not in pd.Series(values).hp.decompose(100).report["note"].item()


def test_a_code_in_a_regressor_is_named():
    index = pd.Series(np.sin(np.arange(len(GDP))), GDP.index, name="enso")
    GDP.hp.trend(exog=(index + 5).where(index > 0, 0))
    index["1990Q2"] = -999
    with pytest.warns(HPWarning, match="regressor 'enso', -999 at 1990Q2"):
        GDP.hp.trend(exog=index)
