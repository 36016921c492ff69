"""A result never follows later edits to its data or to its options."""

import warnings

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from tests.oracles import quarterly, walks


def swap_columns(frame):
    frame["a"] = frame.pop("a")


def overwrite(frame):
    frame.iloc[3:9, :] = 1.0


def relabel(frame):
    frame.index.name, frame.columns.name = "later", "renamed"
    frame.attrs["notes"].append("later")


def shorten(frame):
    with warnings.catch_warnings(action="ignore"):  # pandas is retiring inplace=
        frame.drop(frame.index[:4], inplace=True)


@pytest.mark.parametrize("edit", [swap_columns, overwrite, relabel, shorten])
def test_edits_to_a_frame_or_to_an_earlier_result(edit):
    def make():
        frame = quarterly(walks(30, 3), columns=list("abc"))
        frame.attrs = {"notes": ["first"]}
        return frame

    frame, right = make(), make().hp.decompose()
    result, at_once = frame.hp.decompose(), frame.hp.cycle()
    edit(frame)
    edit(result.cycle)
    for cycle in (result.cycle, at_once):
        pd.testing.assert_frame_equal(cycle, right.cycle)
        assert cycle.attrs == {"notes": ["first"]}
    pd.testing.assert_frame_equal(result.report, right.report)


def test_edits_to_the_keys_and_the_options_of_a_long_table():
    def make():
        frame = pd.DataFrame({"unit": list("ab") * 15, "y": walks(30)})
        time, weights = np.arange(30) // 2, pd.Series(1 + np.arange(30.0))
        lamb = {"a": 5, "b": 50}
        result = frame.hp.decompose(lamb, by="unit", time=time, weights=weights)
        return result, frame, time, weights, lamb

    right = make()[0]
    result, frame, time, weights, lamb = make()
    frame.loc[:9, "unit"], time[:], weights[:9], lamb["a"] = "c", 0, 0.0, 1e6
    pd.testing.assert_frame_equal(result.trend_se, right.trend_se)
    pd.testing.assert_frame_equal(result.to_frame(), right.to_frame())
    assert repr(result) == repr(right)


@pytest.mark.parametrize("pick", [lambda data: data, lambda data: data["y"]])
def test_edits_to_coordinates_and_attributes(pick):
    def make():
        coords = {
            "time": pd.date_range("2000", periods=30, freq="MS"),
            "site": ("site", [1, 2], {"notes": ["first"]}),
            "height": ("site", [10.0, 20]),
        }
        y = ("time", "site"), walks(30, 2), {"notes": ["first"]}
        return xr.Dataset({"y": y, "area": ("site", [3.0, 4])}, coords, {"notes": ["first"]})

    data = make()
    result, at_once = pick(data).hp.decompose(), pick(data).hp.cycle()
    for edited in (data, result.cycle):
        named = edited.variables if isinstance(edited, xr.Dataset) else edited.coords.variables
        for part in (edited, *named.values()):
            part.attrs.get("notes", []).append("later")
        for name in named.keys() & {"y", "area", "height"}:
            named[name].values[:] = 0
    for cycle in (result.cycle, at_once):
        xr.testing.assert_identical(cycle, pick(make()).hp.cycle())
