"""Read a figure back from its artists."""

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.text import Text

import pandas_hp

US = pandas_hp.datasets.us_macro()
GDP = US["gdp"]


def row_names(ax):
    return [label.get_text() for label in ax.get_yticklabels()]


def legend(figure):
    return [text.get_text() for text in figure.legends[0].get_texts()]


def lines(ax, label):
    return [line for line in ax.lines if line.get_label() == label]


def drawn(ax, label):
    (line,) = lines(ax, label)
    return np.asarray(line.get_ydata())


def words(figure):
    return " ".join(" ".join(text.get_text() for text in figure.findobj(Text)).split())


def titles(figure):
    return [ax.get_title("left").replace("\n", " ") for ax in figure.axes if ax.get_title("left")]


def grid(lazy=False):
    values = np.random.default_rng(1).normal(size=(48, 6, 8)).cumsum(axis=0)
    coords = {
        "time": pd.date_range("2000", periods=48, freq="MS"),
        "lat": np.linspace(-25, 25, 6),
        "lon": np.arange(8) * 45.0,
    }
    array = xr.DataArray(values, coords, name="sst", attrs={"units": "K"})
    return array.chunk(lat=2, lon=4) if lazy else array
