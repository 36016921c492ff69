"""DataTrees."""

import pandas as pd
import pytest
import xarray as xr

import pandas_hp
from pandas_hp.errors import DataError
from tests.oracles import close, dense_trend, walks

pytestmark = pytest.mark.skipif(not hasattr(xr, "DataTree"), reason="xarray has no DataTree")


@pytest.fixture
def tree():
    months, years = (pd.date_range("2000", periods=30, freq=freq) for freq in ("MS", "YS"))
    nodes = {
        "/": xr.Dataset(attrs={"title": "runs"}),
        "monthly": xr.Dataset(coords={"time": months}),
        "monthly/sea": xr.Dataset({"sst": (("time", "x"), walks(30, 2))}),
        "monthly/grid": xr.Dataset({"area": ("x", [1.0, 2])}),
        "annual": xr.Dataset({"ice": ("time", walks(30, seed=1))}, {"time": years}),
        "stations": xr.Dataset({"height": ("station", walks(5))}),
    }
    return xr.DataTree.from_dict(nodes, name="top")


def test_each_node_has_its_own_calendar_and_the_rest_pass_through(tree):
    trend = pandas_hp.hp(tree).trend()
    assert trend.name == "top" and trend.attrs == tree.attrs and trend.isomorphic(tree)
    close(trend["monthly/sea/sst"][:, 1], dense_trend(tree["monthly/sea/sst"][:, 1], 129_600), 1e-8)
    close(trend["annual/ice"], dense_trend(tree["annual/ice"], 6.25))
    close(tree.hp.cycle()["annual/ice"], tree["annual/ice"] - trend["annual/ice"])
    for path in ("stations", "monthly/grid"):
        assert trend[path].identical(tree[path])


def test_options_by_variable_or_by_node(tree):
    trend = tree.hp.trend({"sst": 5, "ice": 50})
    close(trend["annual/ice"], dense_trend(tree["annual/ice"], 50))
    weighted = tree.hp.trend(5, weights=tree / 50)
    close(weighted["annual/ice"], dense_trend(tree["annual/ice"], 5, tree["annual/ice"] / 50))


def test_a_horizon_lengthens_inherited_dates(tree):
    longer = tree.hp.trend(horizon=2)
    assert longer["monthly"].sizes["time"] == longer["monthly/sea/sst"].sizes["time"] == 32


def test_a_branch_stays_lazy(tree):
    trend = tree.chunk()["monthly/sea"].hp.trend()
    assert trend["sst"].chunks
    close(trend["sst"], tree.hp.trend()["monthly/sea/sst"])


def test_errors_name_the_node(tree):
    tree["annual/ice"][3] = 0
    with pytest.raises(DataError, match="'/annual'.*2003"):
        tree.hp.cycle(log=True)
    with pytest.raises(DataError, match="No node"):
        tree["stations"].hp.cycle(1)


def test_other_methods_say_how_to_reach_a_node(tree):
    with pytest.raises(AttributeError, match=r"not 'rate'.*to_dataset\(\)"):
        pandas_hp.hp(tree).rate()
