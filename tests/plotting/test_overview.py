"""The figures for any number of series."""

import io

import numpy as np
import pandas as pd
import pytest
from matplotlib import dates, pyplot
from numpy.testing import assert_allclose

from pandas_hp.errors import DataError, OptionError
from tests.plotting.support import GDP, US, grid, legend, row_names, words

KINDS = pytest.mark.parametrize("kind", ["latest", "overlay", "heatmap"])
RAGGED = US.assign(cpi=US["cpi"][:"2005"], land=np.nan)


def test_the_latest_gaps_are_ranked_with_their_bands():
    result = RAGGED.hp.decompose(log=True, extend="ensemble", horizon=4)
    (ax,) = result.plot(kind="latest", level=0.68).axes
    expected = result.summary(level=0.68).dropna(subset="cycle").sort_values("cycle")[::-1]
    assert row_names(ax) == [name.replace("cpi", "cpi (2005Q4)") for name in expected.index]
    dots = np.vstack([line.get_xydata() for line in ax.lines[1:]])
    assert_allclose(dots[dots[:, 1].argsort(), 0], expected["cycle"])
    assert_allclose(
        np.array(ax.collections[0].get_segments())[..., 0], expected[["lower", "upper"]]
    )
    assert legend(ax.figure)[0] == "Cycle at 2009Q3"
    assert "Left out, having no cycle: 1 series." in words(ax.figure)


def test_a_missing_band_is_counted_and_is_no_error():
    result = US[["gdp", "cpi"]].assign(cpi=US["cpi"][-6:]).hp.decompose()
    assert "No revision band for 1 series" in words(result.plot(kind="latest", bands="revision"))
    assert (result.report["status"] == "ok").all()
    assert "this filter has none" in words(US.hp.hamilton().plot(kind="latest"))


def test_an_overlay_names_few_series_and_sums_up_many():
    figure = US.hp.plot(
        {name: 10 * len(name) for name in US},
        kind="overlay",
        series=["cpi", "gdp", "income"],
        start="2000",
    )
    assert legend(figure) == ["cpi", "gdp", "income"] and "λ by series" in words(figure)
    assert_allclose(figure.axes[0].lines[2].get_ydata(), GDP.hp.cycle(30)["2000":], atol=1e-9)
    (ax,) = grid(lazy=True).hp.plot(kind="overlay").axes
    assert len(ax.lines) == 50 and ax.get_ylabel() == "K"
    assert_allclose(ax.lines[-1].get_ydata(), grid().hp.cycle().median(["lat", "lon"]), atol=1e-9)


def test_a_heat_map_has_a_row_for_each_series_and_white_at_zero():
    ax, _ = RAGGED.hp.plot(kind="heatmap", log=True, start="2000").axes
    (image,) = ax.images
    expected = RAGGED.hp.cycle(log=True)["2000":].drop(columns="land")
    assert_allclose(image.get_array().filled(np.nan), expected.T, atol=1e-9)
    assert row_names(ax) == list(US) and image.norm(0) == 0.5
    assert [dates.num2date(edge).year for edge in ax.get_xlim()] == [1999, 2009]


def test_variables_keep_the_order_asked_for():
    data = grid().isel(lat=0).to_dataset().assign(mean=grid().mean(["lat", "lon"]))
    ax, _ = data.hp.plot(kind="heatmap", series=[{"lon": 90}, "mean", {"lon": 0}]).axes
    expected = [own.hp.cycle() for own in (data["sst"][:, 2], data["mean"], data["sst"][:, 0])]
    assert_allclose(ax.images[0].get_array(), expected, atol=1e-9)


@KINDS
@pytest.mark.parametrize("count", [1, 300])
def test_any_number_of_series_with_any_names(kind, count):
    values = np.random.default_rng(0).normal(size=(20, count))
    data = pd.DataFrame(values, columns=[rf"_$\bad{at}$" for at in range(count)])
    figure = data.hp.plot(100, kind=kind, units=r"$\bad$", bands=None)
    figure.savefig(io.BytesIO(), format="png", dpi=20)
    assert r"$\bad$" in words(figure) and len(row_names(figure.axes[0])) <= 25


@KINDS
def test_refusals_leave_no_figure(kind):
    with pytest.raises(DataError, match="'cpi'.*logarithm"):
        US.assign(cpi=-1.0).hp.plot(kind=kind, log=True)
    with pytest.raises(DataError, match="nothing to draw"):
        RAGGED.hp.plot(kind=kind, series="land")
    with pytest.raises(OptionError, match=f"part='trend' and kind='{kind}'"):
        US.hp.plot(kind=kind, part="trend")
    assert not pyplot.get_fignums()
