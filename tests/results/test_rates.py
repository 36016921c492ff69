"""``rate``, against least squares and SciPy's false discovery control."""

import dask
import numpy as np
import pandas as pd
import pytest
import statsmodels.regression.linear_model as linear
import xarray as xr
from scipy.stats import false_discovery_control

from pandas_hp.errors import HPWarning, OptionError
from tests.core.analysis.test_noise import noise
from tests.oracles import close

COLUMNS = ["rate", "se", "lower", "upper", "p", "q", "nobs"]


@pytest.fixture
def frame():
    data = noise([0.5], 120, 6).rename_axis(columns="cell")
    data += np.outer(np.arange(120), np.arange(6) / 200) + 5 * (data.index.month > 6)[:, None]
    data.iloc[-1, 1] = data.iloc[:20, 2] = data.iloc[40:50, 3] = data[4] = np.nan
    return data


@pytest.fixture
def grid(frame):
    attrs = {"units": "K", "grid_mapping": "crs", "standard_name": "air_temperature"}
    values = frame.to_numpy().reshape(120, 2, 3)
    return xr.DataArray(values, {"time": frame.index}, ("time", "y", "x"), "t", attrs)


@pytest.mark.parametrize("uneven", [False, True])
def test_white_noise_gives_weighted_least_squares(frame, uneven):
    y, rng = frame[3], np.random.default_rng(0)
    weights, enso = rng.uniform(0.5, 2, 120), pd.Series(rng.normal(size=120), frame.index)
    years = (y.index - y.index[0]).days / 365.25 if uneven else np.arange(120) / 12
    seasons = np.ones(120) if uneven else np.eye(12)[y.index.month - 1]
    terms = np.column_stack([years, seasons, y.index >= "1986-04", enso])
    fit = linear.WLS(y.to_numpy(), terms, weights, missing="drop").fit()
    options = {"uneven": True, "input": "series"} if uneven else {}
    table = y.hp.rate(
        level=0.9, noise="white", weights=weights, breaks=["1986-04"], exog=enso, **options
    )
    expected = fit.params[0], fit.bse[0], *fit.conf_int(0.1)[0], *fit.pvalues[[0, 0]], 110
    close(table.iloc[0], expected, 1e-9)


def test_a_panel_is_its_series_with_adjusted_p_values(frame):
    table = frame.hp.rate()
    assert list(table) == COLUMNS and table["nobs"].tolist() == [120, 119, 100, 110, 0, 120]
    assert table.loc[4, "rate":"q"].isna().all()
    table = table.drop(4)
    close(table["q"], false_discovery_control(table["p"]), 1e-15)
    assert ((table["p"] < 0.05) == (table["lower"] * table["upper"] > 0)).all()
    for cell in table.index:
        close(frame[cell].dropna().hp.rate().iloc[0, :5], table.loc[cell].iloc[:5], 1e-9)
    long = frame.stack().dropna().rename("t").reset_index()
    close(long.hp.rate(columns="t", by="cell", time="time").sort_index(), table, 1e-9)


def test_the_error_is_that_of_the_lines_growth(frame):
    growth_se = frame.hp.decompose(np.inf, input="anomaly", noise="ar").growth_se
    close(frame.hp.rate()["se"], growth_se.iloc[60], 1e-9)


def test_a_lazy_grid_gives_a_lazy_map(frame, grid):
    def refuse(*_, **__):
        raise AssertionError("computed")

    with dask.config.set(scheduler=refuse):
        rates = grid.chunk(time=50, x=2).hp.rate("decade")
    assert all(part.chunks and part.dims == ("y", "x") for part in rates.values())
    expected = frame.hp.rate() * [10, 10, 10, 10, 1, 1, 1]
    close(rates.compute().to_dataframe(), expected, 1e-9)
    assert rates["se"].attrs["units"] == "K (10 year)-1" and rates["q"].attrs["units"] == "1"
    assert rates["rate"].attrs["grid_mapping"] == "crs"
    assert "standard_name" not in rates["rate"].attrs


def test_a_dataset_keeps_its_projection_and_each_variables_units(grid, tmp_path):
    data = xr.Dataset({"t": grid, "rain": grid.assign_attrs(units="mm"), "crs": 0})
    data.hp.rate().to_netcdf(tmp_path / "rates.nc")
    assert [data.hp.rate()[name].dtype for name in ("variable", "units")] == [object, object]
    rates = xr.load_dataset(tmp_path / "rates.nc", decode_coords="all")
    assert rates["units"].values.tolist() == ["K year-1", "mm year-1"]
    assert "crs" in rates.coords and "units" not in rates["rate"].attrs
    close(rates["q"].sel(variable="rain"), grid.hp.rate()["q"], 0)


def test_logged_data_have_rates_in_percent(grid):
    rates = np.exp(grid / 100).hp.rate(log=True)
    close(rates["rate"], grid.hp.rate()["rate"], 1e-9)
    assert rates["rate"].attrs["units"] == "percent year-1"


@pytest.mark.parametrize("step", [20, -20])
def test_an_axis_of_numbers_has_rates_per_unit(step):
    age = ("age", step * np.arange(24.0), {"units": "yr"})
    core = xr.DataArray(np.arange(24.0), {"age": age}, "age", attrs={"units": "K"})
    for uneven in (False, True):
        rate = core.hp.rate(dim="age", uneven=uneven)["rate"]
        assert (rate.round(12), rate.attrs["units"]) == (1 / step, "K yr-1")
    close(core.to_series().hp.rate(1000)["rate"], 1000 / step)
    with pytest.raises(OptionError, match="per="):
        core.hp.rate("decade", dim="age")


@pytest.mark.parametrize("uneven", [False, True])
def test_daily_seasons_are_removed(uneven):
    days = pd.date_range("2001", periods=1000)
    series = pd.Series(np.arange(1000) / 7 + 9 * np.sin(np.arange(1000) * 2 * np.pi / 365.25), days)
    close(series.hp.rate("week", uneven=uneven)["rate"], 1, 1e-9)
    close(series.hp.rate(pd.Timedelta(days=14), uneven=uneven)["rate"], 2, 1e-9)


def test_a_constant_has_no_trend_and_a_short_series_no_error():
    years = pd.period_range("2000", periods=30, freq="Y")
    assert pd.Series(273.15, years).hp.rate().iloc[0][["rate", "p"]].tolist() == [0, 1]
    with pytest.warns(HPWarning, match="needs 10"):
        table = pd.Series(np.arange(8.0), years[:8]).hp.rate()
    close(table.iloc[0], [1, *[np.nan] * 5, 8], 1e-12)


@pytest.mark.parametrize("per", [0, -1, "soon", "0 days"])
def test_a_bad_period_is_refused(frame, per):
    with pytest.raises(OptionError, match="per"):
        frame.hp.rate(per)


@pytest.mark.parametrize("options", [{}, {"robust": True}, {"breaks": ["1995", "2010"]}], ids=str)
def test_slow_variability_is_seldom_significant(options):
    frame = 4.5 * noise([0]) + noise([0.95], seed=1)
    assert (frame.hp.rate(**options)["p"] < 0.05).mean() <= 0.08


@pytest.mark.parametrize("persistence", [0, 0.9])
def test_a_regressors_error_holds(persistence):
    frame, regressor = noise([0.8], count=200), noise([persistence], count=1, seed=5)[0]
    table = frame.hp.decompose(np.inf, exog=regressor, noise="ar").regression
    assert 0.85 < table["se"].median() / table["coef"].std() < 1.5


def test_two_campaigns_cannot_show_the_noise_between_them():
    series = noise([0], 100, 1)[0].set_axis(np.r_[0:50, 5000:5050])
    with pytest.warns(HPWarning, match="clusters"):
        series.hp.rate(uneven=True)


def test_no_dates_give_no_rates(frame):
    assert frame[:0].hp.rate()["rate"].isna().all()


def test_rounding_error_is_no_trend(frame):
    step = pd.Series(np.repeat([0, 0.7], 60), frame.index)
    assert step.hp.rate(breaks=[frame.index[60]]).iloc[0][["rate", "p"]].tolist() == [0, 1]
    close((frame[5] + 3e8).hp.rate(), frame[5].hp.rate(), 1e-6)


def test_the_warning_gives_every_reason():
    long = pd.Series(np.sin(np.arange(40.0)), pd.period_range("1980", periods=40, freq="Y"))
    with pytest.warns(HPWarning, match="lies outside.*needs 10"):
        pd.DataFrame({"long": long, "short": long[-8:]}).hp.rate(breaks=["1990"])


def test_coordinates_named_like_results_are_renamed(grid):
    levels = grid.rename(y="p").assign_coords(p=[850, 500], q=0.1)
    for data in (levels, levels.chunk(), xr.Dataset({"t": levels, "units": ("p", [1, 2])})):
        rates = data.hp.rate().squeeze()
        assert rates["p_"].values.tolist() == [850, 500] and rates["q_"] == 0.1
        close(rates["q"], grid.hp.rate()["q"], 1e-12)
    close(grid.stack(cell=["y", "x"]).hp.rate()["q"].unstack(), grid.hp.rate()["q"], 1e-12)
    triangle = levels[:30].rename(x="release").hp.revisions().triangle
    assert triangle.dims == ("time", "release", "p", "release_")


@pytest.mark.filterwarnings("ignore:.*robust gives no weight")
def test_robust_errors_stay_in_proportion_under_slow_noise():
    rates = noise([0.97], count=1000).hp.rate(robust=True, input="series")
    assert 1 < rates["se"].median() / rates["rate"].std() < 1.6
    assert (rates["p"] < 0.05).mean() < 0.09


@pytest.mark.parametrize(
    ("input", "options", "rows"),
    [("trendcycle", {}, 120), ("x11", {"noise": "white"}, 120), ("stl", {}, 36)],
)
def test_an_adjustment_that_takes_the_noise_is_named(input, options, rows):
    with pytest.warns(HPWarning, match=f"input='{input}' removes some of its noise"):
        noise([0.5], rows, 1).hp.rate(input=input, **options)


def test_a_dataset_may_have_a_dimension_named_variable(grid):
    rates = grid.rename(x="variable").to_dataset().hp.rate()
    close(rates["rate"].sel(variable="t"), grid.hp.rate()["rate"])
