"""A ragged long table gives the same results in stretches as on one calendar."""

import tracemalloc

import numpy as np
import pandas as pd
import pytest

from pandas_hp._labels.containers.frames import stretches
from pandas_hp.errors import DataError, DateError, LimitError, OptionError
from tests.oracles import close, dense_trend, walks

KEYS = {"by": "site", "time": "day"}


def ragged(days=600, count=24, length=14):
    """One long series, and short ones anywhere in its span, in shuffled rows."""
    rng = np.random.default_rng(0)
    starts = rng.integers(0, days - length, count)
    day = np.concatenate([np.arange(days), (starts[:, None] + np.arange(length)).ravel()])
    site = np.concatenate([np.full(days, count // 2), np.arange(count).repeat(length) * 2 + 1])
    frame = pd.DataFrame({"site": site, "day": pd.Timestamp("2000") + pd.to_timedelta(day, "D")})
    frame["y"], frame["w"] = 100 + walks(len(day)), rng.uniform(0.5, 2, len(day))
    return frame.sample(frac=0.98, random_state=0)


@pytest.fixture
def cut_up(monkeypatch):
    def cut():
        monkeypatch.setattr(stretches, "_SMALL", 0)
        monkeypatch.setattr(stretches, "_SPARE", 0)

    return cut


TABLE = ragged()
BY_DATE = pd.Series(1 + np.arange(600) % 3.0, pd.date_range("2000", periods=600))


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"weights": "w", "log": True},
        {"weights": TABLE.set_index(["site", "day"])["w"].sort_index()},
        {"weights": BY_DATE},
        {"weights": {site: BY_DATE + site for site in TABLE["site"].unique()}},
        {"weights": {"2000-03": 0.1}},
        {"breaks": "2000-06-08"},
        {"breaks": {12: "2000-06-08"}},
        {"lamb": {site: 1.0 + site for site in TABLE["site"].unique()}},
        {"horizon": 2},
        {"forecasts": [0.1], "forecasts_as": "growth", "horizon": 1},
        {"one_sided": True},
    ],
)
def test_stretches_change_nothing(cut_up, options):
    options = {"lamb": 10, **KEYS, **options}
    whole = TABLE.hp.decompose(**options)
    cut_up()
    cut = TABLE.hp.decompose(**options)
    assert len(cut._call.parts) > 3
    for name in ("trend", "trend_se"):
        pd.testing.assert_frame_equal(getattr(cut, name), getattr(whole, name))
    pd.testing.assert_frame_equal(cut.to_frame(), whole.to_frame())
    # A stretch does not hear of a break outside it, which the whole calendar notes for each series.
    notes = ["note"] if "breaks" in options else []
    pd.testing.assert_frame_equal(cut.report.drop(columns=notes), whole.report.drop(columns=notes))
    pd.testing.assert_series_equal(cut.lamb, whole.lamb)


@pytest.mark.parametrize(
    "table",
    [
        lambda data: data.hp.turning_points(10, rule="kaiser-maravall", **KEYS),
        lambda data: data.hp.response(10, at=-1, columns="y", periods=[8], **KEYS),
        lambda data: data.hp.stylized_facts(10, reference="y", lags=1, **KEYS),
        lambda data: data.hp.stylized_facts(10, reference=12, lags=3, columns="y", **KEYS),
        lambda data: data.hp.stylized_facts(10, reference=5, lags=3, columns="y", **KEYS),
        lambda data: data.hp.stylized_facts(10, reference=BY_DATE, columns="y", **KEYS),
        lambda data: data.drop(columns="w").hp.estimate_lambda(pooled=True, details=True, **KEYS),
        lambda data: data.hp.decompose(10, **KEYS).to_dataset().to_dataframe(),
        lambda data: data.hp.decompose(10, **KEYS).trend_at(["2000-03-01", "2001-01-01"]),
        lambda data: data.hp.trend(10, uneven=True, weights={"2000-03": 0.1}, **KEYS),
        lambda data: data.hp.restrict(cycle={"2000-06-08": {12: 0}}).cycle(10, **KEYS),
    ],
)
def test_tables_are_the_same_too(cut_up, table):
    whole = table(TABLE)
    cut_up()
    pd.testing.assert_frame_equal(table(TABLE), whole)


def test_errors_name_the_group_and_its_date(cut_up):
    cut_up()
    row = TABLE.query("site == 5").iloc[:1]
    day = str(row["day"].iloc[0].date())
    for bad in (np.inf, "1,5"):
        spoilt = TABLE.assign(y=TABLE["y"].astype(object).mask(TABLE.index == row.index[0], bad))
        with pytest.raises(DataError, match=f"series 5: .*{day}"):
            spoilt.hp.trend(10, columns="y", **KEYS)
    with pytest.raises(DateError, match=f"{day} is repeated in the group 5"):
        pd.concat([TABLE, row]).hp.trend(10, **KEYS)
    with pytest.raises(OptionError, match="names 4"):
        TABLE.hp.trend(10, breaks={4: day}, **KEYS)


@pytest.mark.parametrize("uneven", [False, True])
def test_memory_follows_the_rows(uneven):
    table = ragged(20_000, 600, 10)
    options = {"columns": "y", "weights": "w", **KEYS} | ({"uneven": True} if uneven else {})
    assert ragged().hp.decompose(10, **options).trend_se.notna().all()
    tracemalloc.start()
    result = table.hp.decompose(10, **options)
    trend, errors = result.trend, result.trend_se
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    # One array on the common calendar would take 96 MB.
    assert peak < 30e6 and errors.notna().all()
    if not uneven:
        one = table.assign(trend=trend).query("site == 7").set_index("day").sort_index().asfreq("D")
        right = dense_trend(one["y"], 10, one["w"].fillna(0))
        close(one["trend"].dropna(), right[one["y"].notna()])


def test_work_that_needs_one_huge_calendar_is_refused():
    with pytest.raises(LimitError, match="common calendar"):
        ragged(80_000, 3000, 4).hp.restrict(cycle={"2001-01-01": 0}).cycle(10, **KEYS)


def test_pooled_lambda_and_stylized_facts_need_no_common_calendar():
    table, options = ragged(80_000, 3000, 8), {"columns": "y", **KEYS}
    assert 0 < table.hp.estimate_lambda(pooled=True, **options) < np.inf
    assert len(table.hp.stylized_facts(10, reference=1500, **options)) == 3001
