"""Each group of a long table gives what it would give alone."""

import numpy as np
import pandas as pd
import pytest

import pandas_hp
from pandas_hp._labels.containers.frames import stretches
from pandas_hp.errors import HPWarning
from tests.oracles import close, walks

KEYS = {"by": "firm", "time": "date", "columns": "v"}
DATES = {
    "years": [("2001-06-30", "YE-JUN"), ("2003-12-31", "YE"), ("2002-03-31", "YE-MAR")],
    "apart": [("1971-06-30", "YE-JUN"), ("2003-12-31", "YE"), ("1987-06-30", "YE-JUN")],
    "quarters": [("2020-01-31", "3ME"), ("2020-03-31", "3ME"), ("2020-02-29", "3ME")],
    "months": [("2020-01-01", "MS"), ("2020-03-31", "ME"), ("2020-01-31", "BME")],
    "weeks": [("2020-01-01", "W-WED"), ("2020-01-03", "W-FRI"), ("2020-01-09", "W-THU")],
}


@pytest.fixture(params=DATES.values(), ids=DATES)
def firms(request):
    dates = [pd.date_range(start, periods=12, freq=freq) for start, freq in request.param]
    table = {"firm": np.repeat(list("abc"), 12), "date": dates[0].append(dates[1:]), "v": walks(36)}
    return pd.DataFrame(table).drop(4)


@pytest.mark.parametrize("is_cut", [False, True])
def test_each_firm_keeps_its_own_dates(firms, is_cut, monkeypatch):
    if is_cut:
        for name, value in {"_SMALL": 0, "_PADDING": 1, "_SPARE": 0}.items():
            monkeypatch.setattr(stretches, name, value)
    breaks = {
        name: [rows["date"].iloc[6] + pd.Timedelta(days=2)] for name, rows in firms.groupby("firm")
    }
    result = firms.hp.decompose(100, horizon=2, breaks=breaks, **KEYS)
    ahead = firms.hp.trend(100, horizon=2, breaks=breaks, by="firm", time="date")
    for name, rows in firms.groupby("firm"):
        alone = rows.set_index("date")["v"].hp.decompose(100, horizon=2, breaks=breaks[name])
        for column in ("start", "end"):
            assert result.report.loc[name, column] == alone.report[column].item()
        assert list(result.report.loc[name, "breaks"]) == list(alone.report["breaks"].item())
        for trend in (
            ahead[ahead["firm"] == name].set_index("date")["v"],
            result.to_frame()["trend"][name],
        ):
            assert list(trend.index) == list(alone.trend.index)
            close(trend, alone.trend)


@pytest.mark.parametrize(
    "call",
    [
        lambda s, day: s.hp.trend(100, weights={day: 0}),
        lambda s, day: s.hp.trend(100, baseline=(day, day + pd.Timedelta(days=800))),
        lambda s, day: s.hp.restrict(cycle={day: 0}).trend(100),
        lambda s, day: s.hp.decompose(100).trend_at([day, day + pd.Timedelta(days=40)]),
    ],
    ids=["weights", "baseline", "restrict", "trend_at"],
)
@pytest.mark.parametrize("frequencies", [("YE-JUN", "YE"), ("QE-JAN", "QE"), ("W-MON", "W-FRI")])
def test_a_date_in_an_option_falls_in_each_firms_own_period(call, frequencies):
    day = pd.Timestamp("2009-09-02")
    firms = {}
    for name, freq in zip("ab", frequencies, strict=True):
        dates = pd.date_range(
            day - 5 * pd.tseries.frequencies.to_offset(freq), periods=130, freq=freq
        )
        firms[name] = pd.Series(walks(130), pd.DatetimeIndex(dates.values))
    together = call(pd.concat(firms), day)
    for name, alone in firms.items():
        close(together[name], call(alone, day))


@pytest.mark.parametrize("firms", [DATES["years"], DATES["quarters"]], indirect=True)
def test_a_dataset_has_each_firms_own_dates(firms):
    result = firms.hp.decompose(100, horizon=1, **KEYS)
    trend = result.to_dataset()["trend"].to_pandas()
    assert trend.index.is_monotonic_increasing
    for name in "bc":
        right = result.to_frame()["trend"][name]
        assert list(trend[name].dropna().index) == list(right.index)
        close(trend[name].dropna(), right)


def test_one_break_date_falls_in_each_firms_own_year():
    dates = [pd.date_range("2001", periods=12, freq=freq) for freq in ("YE-JUN", "YE")]
    firms = pd.DataFrame(
        {"firm": np.repeat(["june", "december"], 12), "date": dates[0].append(dates[1])}
    )
    firms["v"] = np.where(firms["date"] >= "2006-09-15", 5.0, 1.0)
    close(firms.hp.cycle(breaks=["2006-09-15"], **KEYS), np.zeros(24))


@pytest.mark.parametrize("kind", [object, "category", "string", "unobserved"])
@pytest.mark.parametrize("dropna", [True, False])
@pytest.mark.parametrize("keys", [["firm"], ["firm", "half"]])
def test_missing_keys_and_unobserved_categories_are_treated_as_in_pandas(kind, dropna, keys):
    kind = pd.CategoricalDtype(list("zba")) if kind == "unobserved" else kind
    table = pd.DataFrame({"firm": pd.Series(["a", None, "b"] * 10, dtype=kind), "v": walks(30)})
    table["half"] = np.repeat([1, np.nan], 15)
    for rows in (table, table.set_axis(pd.period_range("2020", periods=10, freq="Q").repeat(3))):
        groups = rows.groupby(keys, dropna=dropna, observed=False)["v"]
        right = groups.transform(lambda v: v.hp.cycle(50))
        np.testing.assert_allclose(groups.hp.cycle(50), right, atol=1e-10)


def test_short_groups_keep_their_frequency_unless_another_contradicts_it():
    years = ["2001-06-30", "2002-06-30", "2003-06-30", "2001-12-31", "2002-12-31", "2003-12-31"]
    months = ["2001-01-01", "2001-04-01", "2001-07-01", "2001-01-01", "2001-02-01", "2001-03-01"]
    for dates, lamb in ((years, 6.25), (months, 129_600)):
        firms = pd.DataFrame({"firm": list("aaabbb"), "date": pd.to_datetime(dates), "v": walks(6)})
        assert (firms.hp.decompose(**KEYS).report["lamb"] == lamb).all()


def test_no_row_has_a_key(firms):
    assert firms.assign(firm=None).hp.trend(10, **KEYS).isna().all()


@pytest.mark.parametrize("spell", [pd.Index, lambda months: months.strftime("%Y%m").astype(int)])
def test_year_ends_that_are_labelled_by_month(spell):
    june, december = (
        spell(pd.period_range(end, periods=97, freq="M")[::12]) for end in ("2010-06", "2010-12")
    )
    step = np.repeat([1.0, 6], 4)
    firms = pd.DataFrame(
        {
            "firm": list("ab") * 8,
            "date": np.ravel([june[:8], december[:8]], "F"),
            "v": step.repeat(2),
        }
    )
    result = firms.hp.decompose(
        by="firm", time="date", horizon=1, breaks={"a": [june[4]], "b": [december[4]]}
    )
    assert result.report["lamb"].tolist() == [6.25, 6.25]
    assert result.report["end"].tolist() == [june[7], december[7]]
    assert result.trend["date"].tolist()[-2:] == [june[8], december[8]]
    assert result.cycle["v"].abs().max() < 1e-9


def test_empty_months_between_quarters_keep_their_rows():
    months = pd.Series(np.arange(30.0), pd.period_range("2010-01", periods=30, freq="M"))
    quarters = months.where(months % 3 == 2)
    table = pd.concat({"a": quarters[:27], "b": quarters[6:]})
    with pytest.warns(HPWarning, match="mostly holes"):
        assert table.hp.trend(100)["a"].iloc[3] == pytest.approx(3)


@pytest.mark.parametrize("firms", [DATES["years"]], indirect=True)
def test_forecasts_and_summaries_use_each_firms_own_dates(firms):
    data = firms.set_index(["firm", "date"])["v"]
    ends = firms.groupby("firm")["date"].max()
    now, before = (rows.hp.decompose(100) for rows in (data, data.groupby("firm").head(-2)))
    assert list(now.changes_since(before).summary()["latest_date"]) == list(ends)
    assert list(pandas_hp.compare({"HP": now})["latest_date"]) == list(ends)
    forecasts = {ends["a"] + pd.DateOffset(years=1): data["a"].iloc[-1] + 1}
    trend = data.hp.trend(100, forecasts={"a": forecasts})
    close(trend["a"], data["a"].hp.trend(100, forecasts=forecasts))
