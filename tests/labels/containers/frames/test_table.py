"""pandas layouts and types."""

from decimal import Decimal

import numpy as np
import pandas as pd
import pytest

from pandas_hp.errors import DataError, DateError, HPWarning, OptionError, SkippedSeriesWarning
from tests.oracles import close, dense_trend, quarterly, walks, with_gaps

KEYS = {"by": "country", "time": "quarter"}


@pytest.fixture
def wide():
    columns = pd.MultiIndex.from_product(
        [["gdp", "jobs"], ["DE", "FR", "IT"]], names=[None, "country"]
    )
    return quarterly(with_gaps(walks(40, 6)), columns=columns)


@pytest.fixture
def long(wide):
    rows = wide.stack("country", future_stack=True).dropna(how="all").reset_index()
    return rows.sample(frac=1, random_state=0)


def from_wide(result, long):
    stacked = result.stack("country", future_stack=True)
    return stacked.loc[pd.MultiIndex.from_frame(long[["quarter", "country"]])]


def test_long_equals_wide(wide, long):
    before = long.copy()
    result = long.hp.trend(**KEYS)
    pd.testing.assert_frame_equal(long, before)
    pd.testing.assert_frame_equal(result[["quarter", "country"]], long[["quarter", "country"]])
    assert result.columns.equals(long.columns)
    close(result[["gdp", "jobs"]], from_wide(wide.hp.trend(), long))
    one = long.hp.trend(columns="gdp", **KEYS)
    pd.testing.assert_series_equal(one, result["gdp"])


def test_keys_may_be_levels_arrays_or_categories(long):
    expected = long.hp.trend(columns="gdp", **KEYS)
    close(long.set_index(["country", "quarter"])["gdp"].hp.trend(), expected)
    close(long.set_index(["quarter", "country"]).hp.trend()["gdp"], expected)
    close(long.set_index("quarter").hp.trend(by="country")["gdp"], expected)
    close(long.set_index("country").hp.trend(**KEYS)["gdp"], expected)
    close(long["gdp"].hp.trend(by=long["country"][::-1], time=long["quarter"].to_numpy()), expected)
    close(long.astype({"country": "category"}).hp.trend(**KEYS)["gdp"], expected)
    close(long.assign(area="EU").hp.trend(by=["area", "country"], time="quarter")["gdp"], expected)


def test_groups_without_dates_count_rows():
    frame = pd.DataFrame({"unit": list("ab") * 10, "y": walks(20)})
    close(frame.hp.trend(10, by="unit")["y"][1::2], dense_trend(frame["y"][1::2], 10))


def test_per_series_keys(wide, long):
    by_group, by_column = {"DE": 1, "FR": 10, "IT": 100}, {"gdp": 5, "jobs": 50}
    for lamb in (by_group, by_column, pd.Series(by_group)):
        close(long.hp.trend(lamb, **KEYS)[["gdp", "jobs"]], from_wide(wide.hp.trend(lamb), long))
    close(wide.hp.trend(by_group)["jobs", "FR"], dense_trend(wide["jobs", "FR"], 10))
    pairs = {
        (group, column): a * b for group, a in by_group.items() for column, b in by_column.items()
    }
    assert long.hp.decompose(pairs, **KEYS).lamb.to_dict() == pairs


@pytest.mark.parametrize(
    ("lamb", "words"),
    [
        ({"DE": 1, "FR": 1}, "no value for.*IT"),
        ({"DE": 1, "FR": 1, "It": 1}, "'It', which is no series.*no value for.*IT"),
        ({"DE": 1, "gdp": 1}, "ambiguous"),
        ({"gdp": -1, "jobs": 1}, "0 or more"),
    ],
)
def test_wrong_keys(long, lamb, words):
    with pytest.raises(OptionError, match=words):
        long.hp.trend(lamb, **KEYS)


def test_a_mapping_may_cover_more_series_than_are_filtered(long):
    lamb = {"DE": 1, "FR": 10, "IT": 100}
    close(long.hp.trend(lamb | {"ES": 5}, **KEYS)["gdp"], long.hp.trend(lamb, **KEYS)["gdp"])
    breaks = {"gdp": "1963Q1", "jobs": "1964Q1"}
    picked = long.hp.trend(breaks=breaks, columns="gdp", **KEYS)
    close(picked, long.hp.trend(breaks=breaks, **KEYS)["gdp"])
    # Where series may be left out, nothing else would show a misspelt key.
    with pytest.raises(OptionError, match="'GDP', which is no series"):
        long.hp.trend(breaks={"GDP": "1963Q1", "jobs": "1964Q1"}, **KEYS)


def test_a_key_that_is_both_group_and_column_is_ambiguous(long):
    with pytest.raises(OptionError, match="ambiguous"):
        long.rename(columns={"gdp": "DE"}).hp.trend({"DE": 1, "jobs": 2}, **KEYS)


def test_weights_in_long_panels(long):
    weights = pd.Series(np.random.default_rng(0).uniform(0.5, 2, len(long)), long.index)
    with_column = long.assign(w=weights)
    expected = long.hp.trend(weights=weights.to_numpy(), **KEYS)
    table = with_column.pivot(index="quarter", columns="country", values="w")
    keyed = with_column.set_index(["country", "quarter"])["w"].sort_index()
    for given in (weights.sort_index(), table, keyed):
        pd.testing.assert_frame_equal(long.hp.trend(weights=given, **KEYS), expected)
    pd.testing.assert_frame_equal(
        with_column.hp.trend(weights="w", **KEYS), expected.assign(w=weights)
    )
    own = with_column.query("country == 'FR'").set_index("quarter").sort_index()
    ours = expected.query("country == 'FR'").sort_values("quarter")["gdp"]
    close(ours, own["gdp"].hp.trend(weights=own["w"]))


@pytest.mark.parametrize("index", [None, "quarter", ["country", "quarter"]])
def test_horizon_adds_rows_with_their_keys(wide, long, index):
    data = long if index is None else long.set_index(index)
    result = data.hp.trend(horizon=2, **KEYS)
    assert len(result) == len(long) + 6
    flat = result if index is None else result.reset_index()
    close(flat[["gdp", "jobs"]], from_wide(wide.hp.trend(horizon=2), flat))
    assert flat.index.is_unique and flat["country"].dtype == long["country"].dtype


def test_newest_first_stays_so_under_a_horizon():
    series = quarterly(walks(20))
    pd.testing.assert_series_equal(
        series[::-1].hp.trend(horizon=2), series.hp.trend(horizon=2)[::-1]
    )


def test_views_of_a_long_panel(long):
    result = long.hp.decompose(horizon=1, **KEYS)
    frame, dataset = result.to_frame(), result.to_dataset()
    assert frame.index.names == ["country", "quarter"]
    close(frame["trend"], result.trend[["gdp", "jobs"]])
    own = frame["trend", "gdp"].loc["FR"].sort_index().dropna()
    close(dataset["trend"].sel(country="FR", column="gdp", quarter=own.index.to_timestamp()), own)


@pytest.mark.parametrize(
    ("given", "returned"),
    [
        ("float32", "float32"),
        ("int64", "float64"),
        ("Int32", "Float64"),
        ("Float32", "Float32"),
        ("int64[pyarrow]", "float64[pyarrow]"),
        ("float32[pyarrow]", "float32[pyarrow]"),
        ("object", "float64"),
        ("string", "float64"),
    ],
)
def test_types(given, returned):
    clean = quarterly(walks(30).round().astype(int))
    series = clean.astype(given).mask((np.arange(30) == 4) & (given != "int64"))
    expected = dense_trend(clean.mask(series.isna().to_numpy()), 1600)
    for result in (series.hp.trend(), pd.DataFrame({"a": clean, "b": series}).hp.trend()["b"]):
        assert result.dtype == pd.api.types.pandas_dtype(returned)
        close(result.astype(float), expected, 4e-6 if "32" in returned else 1e-9)
    assert series.hp.cycle().isna().tolist() == series.isna().tolist()


def test_decimals_strided_and_read_only_data():
    y = walks(30).round(2)
    close(quarterly([Decimal(str(value)) for value in y]).hp.trend(), dense_trend(y, 1600))
    values = walks(60, 80)
    values.flags.writeable = False
    view = values[::-2, ::2]
    close(pd.DataFrame(view, copy=False).hp.trend(5), pd.DataFrame(view.copy()).hp.trend(5), 0)


def test_a_large_frame_of_separate_columns():
    values = walks(40_100, 100)
    frame = pd.DataFrame({column: values[:, column].copy() for column in range(100)}, copy=False)
    close(frame.hp.trend(100)[[0, 99]], pd.DataFrame(values[:, [0, 99]]).hp.trend(100), 0)


def test_text_columns(long):
    noted = long.assign(flag="provisional")
    with pytest.raises(DataError, match="'flag'.*numeric_only"):
        noted.hp.trend(**KEYS)
    pd.testing.assert_frame_equal(noted.hp.trend(numeric_only=True, **KEYS), long.hp.trend(**KEYS))


def test_text_among_numbers_costs_one_group_only(long):
    spoilt = long.astype({"gdp": object})
    row = long.query("country == 'FR'").index[0]
    spoilt.loc[row, "gdp"] = ":"
    with pytest.raises(DataError, match=f"FR.*':' at {long.loc[row, 'quarter']}"):
        spoilt.hp.trend(**KEYS)
    with pytest.warns(SkippedSeriesWarning):
        result = spoilt.hp.trend(errors="coerce", **KEYS)
    close(result["gdp"], long.hp.trend(**KEYS)["gdp"].mask(long["country"] == "FR"))


def test_layout_mistakes_name_the_cure(wide, long):
    one = quarterly(walks(20, 3), columns=list("abc"))
    annual = long[(long["country"] != "FR") | (long["quarter"].dt.quarter == 1)]
    for call, words in (
        (lambda: one.T.hp.trend(1600), r"\.T"),
        (lambda: one.reset_index().hp.trend(1600), "time='quarter'"),
        (
            lambda: one.assign(year=range(1990, 2010)).reset_index(drop=True).hp.trend(1),
            "time='year'",
        ),
        (lambda: long.hp.trend(1600, columns="gdp", by="country"), "time='quarter'"),
        (lambda: long.hp.trend(columns="gdp", time="quarter"), "repeated.*by="),
        (lambda: pd.concat([long, long[:1]]).hp.trend(**KEYS), "repeated in the group"),
        (lambda: annual.hp.trend(**KEYS), "'FR'.*lower frequency"),
    ):
        with pytest.raises(DateError, match=words):
            call()
    with pytest.raises(OptionError, match="'Country' is neither.*'country'"):
        long.hp.trend(by="Country", time="quarter")


@pytest.mark.parametrize("other", ["fr", " FR ", "FR.", "\uff26\uff32"])
def test_a_group_spelled_two_ways_is_named(long, other):
    late = (long["country"] == "FR") & (long["quarter"] > long["quarter"].min() + 20)
    split = long.assign(country=long["country"].mask(late, other), world="all")
    for by in ("country", ["world", "country"]):
        with pytest.warns(HPWarning, match="'FR'.*differ only in spelling") as caught:
            split.hp.trend(columns="gdp", by=by, time="quarter")
        assert [warning.filename for warning in caught] == [__file__]


def test_groups_that_look_alike_but_share_dates_are_two_series(long):
    renamed = long.assign(country=long["country"].replace("IT", "fr"))
    close(renamed.hp.trend(columns="gdp", **KEYS), long.hp.trend(columns="gdp", **KEYS))


def test_repeated_column_labels_and_a_column_called_hp():
    frame = quarterly(walks(20, 3), columns=["hp", "x", "x"])
    close(frame.hp.trend({"hp": 1, "x": 9}).iloc[:, 2], dense_trend(frame.iloc[:, 2], 9))


def test_groups_may_stamp_their_periods_differently(long):
    starts = long["quarter"].dt.to_timestamp()
    stamped = long.assign(
        quarter=starts + long["country"].map({"DE": 0, "FR": 45, "IT": 88}) * pd.Timedelta(days=1)
    )
    close(stamped.hp.trend(**KEYS)["gdp"], long.hp.trend(**KEYS)["gdp"], 0)
    monthly = pd.DataFrame(
        {"country": "ES", "quarter": pd.date_range("1960", periods=9, freq="MS"), "gdp": 1.0}
    )
    with pytest.raises(DateError, match="mixed frequency.*'ES'"):
        pd.concat([stamped, monthly]).hp.trend(**KEYS)
