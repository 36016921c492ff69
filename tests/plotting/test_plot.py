"""What the plots draw is read back from their artists and compared with the results."""

import io
import subprocess
import sys

import cftime
import dask
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from matplotlib import dates, pyplot
from numpy.testing import assert_allclose, assert_array_equal

import pandas_hp
from pandas_hp import plot
from pandas_hp.errors import DataError, HPWarning, LimitError, OptionError, SkippedSeriesWarning
from tests.oracles import close
from tests.plotting.support import GDP, US, drawn, grid, lines, titles, words

LOG_UNITS = "100 \N{MULTIPLICATION SIGN} log difference"

WALK = 50 + np.random.default_rng(0).normal(size=40).cumsum()
QUICK = {"part": "cycle", "bands": None}


@pytest.mark.parametrize(
    ("kind", "level"), [("calibrated", 0.9), ("revision", 0.95), ("filter", 0.68)]
)
def test_lines_and_band_are_the_results(kind, level):
    result = GDP.hp.decompose(log=True)
    figure = result.plot(bands=kind, level=level, units="Billions")
    top, bottom = figure.axes
    assert_allclose(drawn(top, "Observed"), GDP)
    assert_allclose(drawn(top, "Trend"), result.trend)
    assert_allclose(drawn(bottom, "Cycle"), result.cycle, atol=1e-9)
    x, y = bottom.collections[0].get_paths()[0].vertices.T
    edges = pd.Series(y).groupby(x).agg(["min", "max"])
    bands = result.bands(level, kind)
    assert_allclose(edges, np.column_stack([bands.lower, bands.upper]), atol=1e-9)
    assert f"{100 * level:g}% {kind} band" in words(figure)
    assert "λ = 1,600" in words(figure)
    assert (top.get_yscale(), bottom.get_ylabel()) == ("log", f"{LOG_UNITS}\n(about percent)")
    assert top.get_ylabel().startswith("Billions")


def test_forecasts_restrictions_and_breaks_are_marked():
    restricted = GDP.hp.restrict(cycle={"1994": 2.0, "2011": -1.0}, trend={"1970Q1": 4300})
    options = {"log": True, "extend": "arima", "breaks": ["1983Q1"]}
    top, bottom = restricted.plot(**options).axes
    marks = lines(bottom, "Restriction")
    assert [mark.get_ydata()[0] for mark in marks] == [2, -1]
    assert_array_equal(marks[0].get_xdata()[[0, -1]], np.array(["1994-01", "1994-10"], "M8[us]"))
    assert drawn(top, "Restriction")[0] == 4300
    assert lines(top, "Break")[0].get_xdata()[0] == np.datetime64("1983-01")
    (ahead,) = [line for line in bottom.lines if line.get_linestyle() == "--"]
    assert_allclose(ahead.get_ydata(), restricted.cycle(horizon=9, **options)["2009Q3":], atol=1e-8)
    assert "Forecast" in words(top.figure)


def test_own_forecasts_are_drawn_as_given():
    (ax,) = GDP.hp.plot(log=True, forecasts=[13100, 13400], smooth=8, part="trend").axes
    ahead = next(line for line in ax.lines if line.get_linestyle() == "--")
    assert_allclose(ahead.get_ydata(), [GDP.iloc[-1], 13100, 13400])


def test_a_series_shows_only_its_own_restrictions():
    pair = US[["gdp", "cpi"]].hp.restrict(cycle={"1994": {"cpi": 1.0}})
    assert [len(lines(ax, "Restriction")) for ax in pair.plot(log=True, **QUICK).axes] == [0, 1]


def test_what_was_filtered_is_drawn_beside_the_data():
    sea = pandas_hp.datasets.sea_temperature()
    result = sea.hp.decompose(input="stl")
    (ax,) = result.plot(part="trend").axes
    assert_allclose(drawn(ax, "Seasonally adjusted"), result.trendcycle)
    assert_allclose(drawn(ax, "Observed"), sea)
    assert not lines(sea.hp.plot(input="anomaly", part="trend").axes[0], "Observed")


def test_a_missing_band_is_explained_and_leaves_the_result_alone():
    short = GDP[:6].hp.decompose()
    assert "No revision band: its ARIMA model needs" in words(short.plot(bands="revision"))
    assert short.report["status"].item() == "ok"
    assert "No calibrated band: this filter has none" in words(GDP.hp.hamilton().plot())
    assert "No filter band: this filter has none" in words(GDP.hp.plot(boost=2, bands="filter"))


def test_series_that_cannot_be_filtered_say_why():
    data = US[["gdp", "cpi"]].assign(cpi=-1.0, land=np.nan)
    with pytest.warns(SkippedSeriesWarning):
        result = data.hp.decompose(log=True, errors="coerce")
    figure = result.plot(**QUICK)
    assert "Not filtered" in words(figure) and "1959Q1" in words(figure)
    assert "No data." in words(figure)
    with pytest.raises(DataError, match="lat=-25"):
        (grid(lazy=True) - 1e3).hp.plot(log=True, series={"lat": -25, "lon": 0})


def test_start_crops_the_view_and_not_the_filter():
    (ax,) = GDP.hp.plot(log=True, start="2000", **QUICK).axes
    assert_allclose(drawn(ax, "Cycle")[-39:], GDP.hp.cycle(log=True)["2000":], atol=1e-9)
    assert dates.num2date(ax.get_xlim()[0]).year == 1999


def test_a_value_between_two_holes_gets_a_dot():
    holed = GDP.mask(np.isin(np.arange(len(GDP)), [10, 12]))
    (line,) = lines(holed.hp.plot(**QUICK).axes[0], "Cycle")
    assert np.flatnonzero(line.get_markevery()).tolist() == [11]


QUARTERS = pd.period_range("2001Q1", periods=40, freq="Q")
STARTS = QUARTERS.to_timestamp().to_numpy()
WEEKDAYS = pd.bdate_range("2021-03-03", periods=40)
HOURS = pd.date_range("2021-03-03", periods=40, freq="h")
WEEKS = pd.date_range("2021-03-03", periods=40, freq="7D")
AXES = {
    "periods": (QUARTERS, STARTS),
    "text": (QUARTERS.astype(str), STARTS),
    "stamps": (pd.DatetimeIndex(STARTS) + pd.Timedelta(days=14), STARTS + np.timedelta64(14, "D")),
    "weekdays": (WEEKDAYS, WEEKDAYS.to_numpy()),
    "weeks": (WEEKS, WEEKS.to_numpy()),
    "zoned": (HOURS.tz_localize("Asia/Tokyo"), HOURS.to_numpy()),
    "years": (pd.RangeIndex(1980, 2020, name="year"), np.arange(1980, 2020)),
    "decimal": (pd.Index(2001 + np.arange(40) / 4), 2001 + np.arange(40) / 4),
    "model months": (
        pd.Index([cftime.Datetime360Day(1 + at // 12, 1 + at % 12, 16) for at in range(40)]),
        1 + np.arange(40) / 12,
    ),
    "model days": (
        pd.Index([cftime.Datetime360Day(900, 2 + at // 30, 1 + at % 30) for at in range(40)]),
        900 + (30 + np.arange(40)) / 360,
    ),
}


@pytest.mark.parametrize("kind", AXES)
def test_shuffled_dates_of_every_kind_are_drawn_in_order(kind):
    labels, expected = AXES[kind]
    series = pd.Series(WALK, labels)
    figure = series.sample(frac=1, random_state=0).hp.plot(100, **QUICK)
    (line,) = lines(figure.axes[0], "Cycle")
    assert_allclose(line.get_ydata(), series.hp.cycle(100), atol=1e-9)
    (assert_array_equal if expected.dtype.kind == "M" else assert_allclose)(
        line.get_xdata(), expected
    )


def test_undated_labels_and_dollar_signs_stay_literal():
    name = r"_US$ \frac per $"
    series = pd.Series(
        WALK, [rf"$\step{letter}$" for letter in map(chr, range(65, 105))], name=name
    )
    with pytest.warns(HPWarning, match="in their order"):
        figure = series.hp.plot(100, units=name, bands=None)
    figure.savefig(io.BytesIO(), format="png", dpi=20)
    assert titles(figure) == [name]
    assert r"\$\stepA\$" in words(figure)
    figure = plot.response({name: GDP.hp.response()}, part="gain")
    figure.savefig(io.BytesIO(), format="png", dpi=20)
    assert [text.get_text() for text in figure.legends[0].get_texts()] == [name]


def test_wide_and_long_panels_are_picked_from():
    cycles = US.hp.cycle(lamb=dict(zip(US, range(100, 800, 100), strict=True)))
    result = US.hp.decompose(dict(zip(US, range(100, 800, 100), strict=True)))
    figure = result.plot(series=["cpi", "gdp"], **QUICK)
    assert titles(figure) == ["cpi", "gdp"]
    assert_allclose(drawn(figure.axes[0], "Cycle"), cycles["cpi"], atol=1e-9)

    long = pd.concat({"A": US[["gdp", "cpi"]], "B": 2 * US[["gdp", "cpi"]]}, names=["country"])
    result = long.hp.decompose()
    assert titles(result.plot(series="cpi", **QUICK)) == ["A, cpi", "B, cpi"]
    assert titles(result.plot(series={"country": "B"}, **QUICK)) == ["B, gdp", "B, cpi"]
    (ax,) = result.plot(series=("B", "gdp"), **QUICK).axes
    assert_allclose(drawn(ax, "Cycle"), 2 * GDP.hp.cycle(), atol=1e-8)


def test_a_dataset_is_picked_by_variable_and_nearest_coordinate():
    data = xr.Dataset({"sst": grid(), "mean": grid().mean(["lat", "lon"])})
    figure = data.hp.plot(series=[{"lat": 4, "lon": 100}, "mean"], **QUICK)
    assert titles(figure) == ["sst, lat 5, lon 90", "mean"]
    assert figure.axes[0].get_ylabel() == "K"
    assert_allclose(drawn(figure.axes[0], "Cycle"), grid().sel(lat=5, lon=90).hp.cycle(), atol=1e-9)


def test_a_lazy_grid_is_read_only_where_it_is_drawn():
    read = []

    def noted(block, block_id=None):
        read.append(block_id)
        return block

    lazy = grid(lazy=True)
    lazy = lazy.copy(data=lazy.data.map_blocks(noted, meta=np.empty((0, 0, 0))))
    lambs = (100 + abs(grid(lazy=True).isel(time=0, drop=True))).rename("lamb")
    with dask.config.set(scheduler="synchronous"):
        (ax,) = lazy.hp.plot(lambs, series=(25, 315), **QUICK).axes
    assert set(read) == {(0, 2, 1)}
    expected = grid()[:, -1, -1].hp.cycle(float(lambs[-1, -1]))
    assert_allclose(drawn(ax, "Cycle"), expected, atol=1e-9)


def test_given_axes_are_used():
    figure, axes = pyplot.subplots(2, 2)
    assert US[["gdp", "cpi"]].hp.plot(ax=axes.T, bands=None) is figure
    assert_allclose(drawn(axes[0, 1], "Observed"), US["cpi"])
    _, ax = pyplot.subplots()
    GDP.hp.plot(ax=ax, bands=None)
    assert lines(ax, "Cycle") and not lines(ax, "Trend")
    assert len(pyplot.get_fignums()) == 2


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda: grid(lazy=True).hp.plot(), LimitError, r"48 series.*series=\[\(-25.0, 0.0\)"),
        (lambda: US.hp.plot(series="gpd"), OptionError, "'gpd'.*'gdp'"),
        (lambda: grid().hp.plot(series={"depth": 0}), OptionError, "'lat', 'lon'"),
        (lambda: US.hp.plot(series=[]), OptionError, "empty"),
        (lambda: GDP[:0].hp.plot(), DataError, "nothing to draw"),
        (lambda: GDP.hp.plot(level=95), OptionError, "like 0.95"),
        (lambda: GDP.hp.plot(bands="wide"), OptionError, "'revision', 'filter'"),
        (lambda: GDP.hp.plot(start="2050"), OptionError, "after the data"),
        (lambda: GDP.hp.plot(ax="left"), OptionError, "matplotlib Axes"),
        (lambda: plot.decomposition(GDP), TypeError, "decompose"),
        (lambda: plot.response(US), OptionError, "response"),
    ],
)
def test_refusals_leave_no_figure(call, error, message):
    with pytest.raises(error, match=message):
        call()
    assert not pyplot.get_fignums()


def test_the_fan_is_the_triangle():
    result = GDP.hp.revisions(log=True, start="2000")
    (ax,) = result.plot().axes
    assert_allclose(drawn(ax, "First estimate"), result.concurrent["2000":], atol=1e-9)
    assert_allclose(drawn(ax, "Latest estimate"), result.final["2000":], atol=1e-9)
    fan = np.column_stack([line.get_ydata() for line in ax.lines[1:-2]])
    assert_allclose(fan, result.triangle.loc["2000":], atol=1e-9)
    assert f"RMS revision {result.rmse:.3g}" in words(ax.figure)
    assert len(GDP.hp.revisions().plot().axes[0].lines) <= 63


def test_the_fan_of_true_releases():
    releases = {str(last + 1): GDP[:last] + 9 * at for at, last in enumerate(GDP.index[-6:])}
    result = GDP.hp.revisions(vintages=pd.DataFrame(releases), log=True)
    (ax,) = result.plot().axes
    fan = np.column_stack([line.get_ydata() for line in ax.lines[1:-2]])
    assert_allclose(fan, result.triangle.iloc[-6:], atol=1e-9)


def test_weights_and_gain():
    table = US[["gdp", "cpi"]].hp.response({"gdp": 1600, "cpi": 10}, at=100)
    weights, gain = plot.response(table, of="cycle").axes
    for line, lamb in zip(gain.lines[1:], (1600, 10), strict=True):
        expected = pandas_hp.theory.gain(lamb, line.get_xdata())["cycle"]
        assert_allclose(line.get_ydata(), expected, atol=1e-4)
    lags, values = weights.lines[1].get_data()
    expected = pandas_hp.theory.weights(1600).loc[lags.astype(int), "cycle"]
    assert_allclose(values, expected, atol=1e-6)
    assert len(plot.response(table, series="cpi", part="phase").axes[0].lines) == 2


def test_without_matplotlib_the_module_imports_and_drawing_names_the_extra():
    code = (
        "import sys; sys.modules['matplotlib'] = None\n"
        "import pandas_hp.plot; pandas_hp.plot.response(None)"
    )
    stderr = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stderr
    assert "ImportError: Plots need matplotlib" in stderr and "pandas_hp[plot]" in stderr


def test_the_default_band_is_the_calibrated_one_or_else_the_filters_own():
    assert "95% calibrated band" in words(GDP.hp.plot(log=True))
    result = GDP.hp.beveridge_nelson(log=True)
    (ax,) = result.plot(part="cycle").axes
    assert "95% filter band" in words(ax.figure)
    assert_allclose(
        ax.collections[0].get_paths()[0].vertices[:, 1].max(),
        result.bands(kind="filter").upper.max(),
    )


@pytest.mark.parametrize("options", [{}, {"method": "bk"}, {"one_sided": True}])
def test_other_filters_and_their_revisions_are_drawn(options):
    result = GDP.hp.bandpass(log=True, **options)
    top, bottom = result.plot().axes
    assert_allclose(drawn(top, "Trend"), result.trend)
    assert_allclose(drawn(bottom, "Cycle"), result.cycle, atol=1e-9)
    if "one_sided" not in options:
        history = result.revisions(start="2000")
        first = drawn(history.plot().axes[0], "First estimate")
        assert_allclose(first, history.concurrent["2000":], atol=1e-9)


def test_small_multiples_say_once_what_they_have_in_common():
    figure = US.hp.plot(dict.fromkeys(US, 1600) | {"cpi": 100}, log=True, boost=2, **QUICK)
    text = words(figure)
    assert (text.count("HP filter"), text.count("boosted"), text.count("λ = 100.")) == (1, 1, 1)
    assert text.count(LOG_UNITS) == 3


def test_small_multiples_share_dates_and_on_request_like_scales():
    data = US[["gdp", "investment", "unemployment"]].assign(gdp=GDP["1990":])
    log = {"gdp": True, "investment": True, "unemployment": False}
    gdp, investment, jobs = data.hp.plot(log=log, sharey=True, **QUICK).axes
    assert gdp.get_xlim() == jobs.get_xlim() and dates.num2date(gdp.get_xlim()[0]).year < 1960
    assert gdp.get_ylim() == investment.get_ylim() != jobs.get_ylim()
    assert gdp.get_ylim()[0] < np.nanmin(drawn(investment, "Cycle"))
    gdp, investment, _ = data.hp.plot(log=log, sharex=False, **QUICK).axes
    assert gdp.get_xlim() != investment.get_xlim() and gdp.get_ylim() != investment.get_ylim()


def test_dates_of_no_and_of_little_weight_are_marked():
    weights = pd.Series(1.0, GDP.index)
    weights["2008"], weights["1975Q1"] = 0, 0.1
    top, bottom = GDP.hp.plot(weights=weights, bands=None).axes
    assert_allclose(drawn(top, "Weight zero"), GDP["2008"])
    assert_allclose(drawn(bottom, "Little weight"), GDP.hp.cycle(weights=weights)[["1975Q1"]])
    assert "weight" not in words(GDP.hp.plot(bands=None)).lower()


def uneven(seed, count=80):
    rng = np.random.default_rng(seed)
    ages = pd.Index(rng.gamma(1, 1, count).cumsum(), name="age")
    return pd.Series(np.sin(ages / 9) + rng.uniform(-0.1, 0.1, count), ages)


def test_uneven_observations_are_points_and_spikes_are_marked():
    record = uneven(0)
    record.iloc[[20, 50]] += 3
    result = record.hp.decompose(uneven=True, cutoff=15, robust=True)
    top, bottom = result.plot().axes
    (points,) = lines(top, "Observed")
    assert points.get_linestyle() == "None"
    assert_allclose(points.get_data(), [record.index, record])
    assert_allclose(drawn(top, "Little weight"), record.iloc[[20, 50]])
    edge = top.collections[0].get_paths()[0].vertices[:, 1]
    assert_allclose(edge.max(), result.bands(of="trend").upper.max())
    assert (top.get_xlabel(), bottom.get_xlabel()) == ("", "age")


def test_groups_are_drawn_at_their_own_times():
    records = {"long": uneven(1), "short": uneven(2, 30)}
    result = pd.concat(records, names=["core"]).hp.decompose(uneven=True, cutoff=15, envelope=0.9)
    for ax, (name, record) in zip(result.plot(part="trend").axes, records.items(), strict=True):
        assert_allclose(lines(ax, "Trend")[0].get_data(), [record.index, result.trend[name]])
        assert_allclose(drawn(ax, "Little weight"), record[result.cycle[name] <= 0])
    with pytest.raises(OptionError, match="kind='overlay' and uneven"):
        result.plot(kind="overlay")


def tick_labels(figure):
    figure.draw_without_rendering()
    ax = figure.axes[-1]
    low, high = ax.get_xlim()
    return [
        tick.get_text() for tick in ax.get_xticklabels() if low <= tick.get_position()[0] <= high
    ]


def test_quarters_are_named_as_quarters():
    assert tick_labels(GDP.hp.plot(start="2008Q3")) == [
        "2008Q3",
        "2008Q4",
        "2009Q1",
        "2009Q2",
        "2009Q3",
    ]
    for how in ("start", "end"):
        assert tick_labels(GDP.to_timestamp(how=how).hp.plot(start="2006"))[-1] == "2009Q3"
    assert tick_labels(GDP.hp.plot(start="2002")) == [str(year) for year in range(2002, 2010)]
    fiscal = GDP.set_axis(GDP.index.asfreq("Q-MAR"))
    assert tick_labels(fiscal[-6:].hp.plot(bands=None))[-1] == "2010Q2"


def test_the_caption_gives_the_cutoff_as_typed():
    assert "HP filter, cutoff 30 years." in words(GDP.hp.plot(cutoff="30 years", bands=None))
    assert "cutoff 32 observations" in words(GDP.hp.plot(cutoff=32, bands=None))


def test_the_trends_band_is_drawn_and_tabled():
    result = GDP.hp.decompose()
    band, figure = result.bands(of="trend"), result.plot(bands="trend")
    heights = figure.axes[0].collections[0].get_paths()[0].vertices[:, 1]
    close([heights.min(), heights.max()], [band.lower.min(), band.upper.max()])
    close(result.to_frame(["trend_lower", "trend_upper"]), np.c_[band.lower, band.upper])


def test_a_straight_line_has_no_revisions():
    text = words(GDP.hp.plot(np.inf))
    assert "Straight-line trend" in text and "band of the trend" in text
    assert "revision" not in text and "calibrated" not in text
    assert "revision" not in repr(GDP.hp.decompose(np.inf))
