"""Calendars that pandas names or that restart. pandas' own date ranges are the check."""

import numpy as np
import pandas as pd
import pytest
from pandas.tseries.holiday import USFederalHolidayCalendar

from pandas_hp._labels.time.even import EvenAxis
from pandas_hp._labels.time.seasons import seasons
from pandas_hp.errors import DateError, HPWarning, OptionError
from tests.oracles import close, dense_trend, walks
from tests.reference import shared

HOLIDAYS = USFederalHolidayCalendar().holidays("2000", "2010")
OFFSETS = {
    "SMS": 24,
    "SME-10": 24,
    "WOM-3FRI": 12,
    pd.offsets.LastWeekOfMonth(weekday=3): 12,
    "BMS": 12,
    "BQE-NOV": 4,
    "REQ-N-DEC-SAT-4": 4,
    "RE-L-JAN-SAT": 1,
    "2B": 365.25 * 5 / 14,
    "bh": 365.25 * 5 / 7 * 8,
    "30D": 365.25 / 30,
    "13W-SAT": 365.25 / 91,
    "8D": 365.25 / 8,
    "31D": 365.25 / 31,
    pd.DateOffset(months=1, days=3): 10.92,
    pd.offsets.CustomBusinessDay(weekmask="Sun Mon Tue Wed Thu"): 365.25 * 5 / 7,
    pd.offsets.CustomBusinessDay(weekmask="Mon Thu"): 365.25 * 2 / 7,
    pd.offsets.CustomBusinessDay(holidays=HOLIDAYS): 365.25 * 5 / 7,
    pd.offsets.CustomBusinessMonthBegin(holidays=HOLIDAYS): 12,
    pd.offsets.CustomBusinessHour(start="10:00", end="14:00", holidays=HOLIDAYS): 365.25 * 20 / 7,
    pd.offsets.Easter(): 1,
    pd.DateOffset(months=3): 4,
}


def walk(index):
    return pd.Series(walks(len(index)), index)


def pinned(series, key):
    """The labels at which a weight of 0 for `key` takes effect."""
    first, last = EvenAxis(series.index, None).span_of(key, "weights")
    return series.index[first : last + 1]


@pytest.mark.parametrize("freq", OFFSETS, ids=lambda own: str(own)[:30])
def test_an_index_with_a_freq_is_even(freq):
    index = pd.date_range("2001-01-03", periods=66, freq=freq)
    series = walk(index[:60])
    result = series.hp.decompose(100, horizon=6)
    close(result.trend[:60], dense_trend(series, 100))
    assert result.trend.index.equals(index)
    assert EvenAxis(index, None).calendar.per_year == pytest.approx(OFFSETS[freq], rel=1e-3)
    close(series[::-1].hp.trend(100), dense_trend(series, 100)[::-1])
    held = series.hp.restrict(trend={index[7]: 5, index[63]: 9}).trend(100, horizon=6)
    close(held.iloc[[7, 63]], [5, 9])


@pytest.mark.parametrize("freq", OFFSETS, ids=lambda own: str(own)[:30])
def test_freq_finds_the_holes_in_pandas_calendars(freq):
    series = walk(pd.date_range("2001-01-03", periods=40, freq=freq))
    kept = np.delete(np.arange(40), [3, 4, 17])
    right = dense_trend(series.where(np.isin(np.arange(40), kept)), 100)[kept]
    close(series.iloc[kept].hp.trend(100, freq=freq), right)


@pytest.mark.parametrize("zone", [None, "America/New_York"])
def test_business_hours_keep_the_wall_clock(zone):
    index = pd.date_range("2021-03-10 09:00", periods=50, freq="bh", tz=zone)
    assert walk(index[:20]).hp.trend(10, horizon=30).index.equals(index)
    assert pinned(walk(index), "2021-03-15").equals(index[index.day == 15])


@pytest.mark.parametrize(
    ("freq", "per_year"),
    [
        *dict.fromkeys(["QE-DEC", "Q-MAR", "3MS", "BQS", "q", pd.offsets.QuarterEnd()], 4).items(),
        *dict.fromkeys(["YS-JUL", "A-DEC", "Y-JUN", pd.DateOffset(years=1)], 1).items(),
        ("2W", 365.25 / 14),
        ("6h", 1461),
        (pd.Timedelta(days=5), 73.05),
    ],
    ids=str,
)
def test_freq_in_pandas_words(freq, per_year):
    lamb = pd.Series(walks(20)).hp.decompose(freq=freq).lamb
    assert lamb == pytest.approx(1600 * (per_year / 4) ** 4)


@pytest.mark.parametrize("freq", ["4", "0D", "-1D", "fortnight", "", True, pd.Timedelta(0), pd.NaT])
def test_what_is_no_frequency(freq):
    with pytest.raises(OptionError, match="freq must be"):
        pd.Series(walks(20)).hp.trend(freq=freq)


@pytest.mark.parametrize("lamb", [1600, 100, 6.25, 14_400, 129_600, 400_000])
def test_a_lambda_passed_as_freq(lamb):
    with pytest.warns(HPWarning, match="pass lamb="):
        pd.Series(walks(20)).hp.trend(freq=lamb)
    with pytest.raises(OptionError, match="as lamb="):
        walk(pd.period_range("2001", periods=20, freq="Q")).hp.trend(freq=lamb)


@pytest.mark.parametrize("freq", ["Q-MAR", "Q-JAN", "Q-NOV", "Y-JUN", "Y-SEP", "W-WED", "M"])
@pytest.mark.parametrize("how", ["period", "start", "end"])
def test_a_day_falls_in_the_period_that_pandas_gives_it(freq, how):
    periods = pd.period_range("2001-05-01", periods=20, freq=freq)
    index = periods if how == "period" else periods.to_timestamp(how=how).normalize()
    if freq.startswith("W") and how != "period":
        index = pd.date_range(index[0], periods=20, freq="7D" if how == "start" else freq)
    days = pd.date_range(periods[0].start_time, (periods[-1] + 2).end_time, freq="5D")
    axis = EvenAxis(index, None)
    assert (axis.rows_of(days, "z") == days.to_period(freq).asi8 - periods[0].ordinal).all()
    first, last = axis.day_bounds(np.arange(-2, 25))
    longer = pd.period_range(periods[0] - 2, periods=27)
    assert (first == longer.start_time).all() and (last == longer.end_time.normalize()).all()


def test_keys_on_fiscal_quarters():
    series = walk(pd.period_range("2010Q1", periods=40, freq="Q-MAR"))
    for key in ("2016Q1", "2015-04", "2015-04-20", pd.Period("2015Q2", "Q-DEC")):
        assert pinned(series, key).astype(str).tolist() == ["2016Q1"]
    assert pinned(series, "2016").equals(series.loc["2016"].index)
    for key in ("FY2016", "2015-16", pd.Period("2016", "Y-MAR")):
        assert pinned(series, key).equals(series.index[series.index.qyear == 2016])


def test_a_period_key_covers_its_own_bounds():
    days = walk(pd.date_range("2015", periods=800))
    for key in (
        pd.Period("2016Q1", "Q-MAR"),
        pd.Period("2016", "Y-JUN"),
        pd.Period("2015-06", "W"),
    ):
        assert pinned(days, key).equals(days[key.start_time : key.end_time].index)
    assert pinned(days, "2015-W10").equals(pd.date_range("2015-03-02", "2015-03-08"))


@pytest.mark.parametrize("freq", ["W-MON", "W-FRI", "BME"])
def test_periods_match_the_stamps_that_lie_in_them(freq):
    index = pd.date_range("2015", periods=30, freq=freq)
    periods = index.to_period("M" if freq == "BME" else "W")
    assert EvenAxis(index, None).rows_of(periods, "z").tolist() == list(range(30))


def test_decimal_years_contradict_a_wrong_freq():
    with pytest.raises(OptionError, match="the dates say 4"):
        walk(pd.Index(2001 + np.arange(20) / 4)).hp.trend(freq="M")


def test_no_date_is_placed_in_a_fiscal_year_of_unknown_start():
    series = walk(pd.Index([f"{year}-{year % 100 + 1:02d}" for year in range(2001, 2010)]))
    close(series.hp.restrict(trend={"2010-11": 3}).trend(horizon=2)["2010-11"], 3)
    for key in ("2005-02-01", 2005):
        with pytest.raises(OptionError, match="same kind of label"):
            series.hp.trend(weights={key: 0})


def test_coarser_labels_give_spans():
    axis = EvenAxis(pd.period_range("2020Q1", periods=10, freq="Q"), None)
    for years in (
        pd.Index([2022, 2023]),
        pd.period_range("2022", periods=2, freq="Y"),
        pd.date_range("2022", periods=2, freq="YE"),
    ):
        assert np.array_equal(axis.spans_of(years, "forecasts"), [[8, 12], [11, 15]])


def test_arrow_keys_are_read_on_the_data_clock():
    hours = pd.date_range("2019-10-26 22:00", periods=30, freq="h", tz="Europe/Paris")
    arrow = pd.Index(hours, dtype="timestamp[us, tz=Europe/Paris][pyarrow]")
    assert EvenAxis(arrow, None).span_of("2019-10-27", "weights") == (2, 26)
    months = pd.date_range("2019", periods=30, freq="MS", tz="Asia/Tokyo")
    axis = EvenAxis(pd.Index(months, dtype="timestamp[ns, tz=Asia/Tokyo][pyarrow]"), None)
    assert axis.span_of(months[3].tz_convert("UTC"), "weights") == (3, 3)
    assert axis.span_of("2019-04", "weights") == (3, 3)


@pytest.mark.parametrize("step", [5, 8, 16])
def test_composites_have_a_season_each(step):
    days = pd.date_range("2003-04-01", "2009-12-30")
    index = days[((days.day_of_year - 1) % step == 0) & (days.day_of_year < 366)]
    found = seasons(EvenAxis(index[:-9], None), len(index))
    assert (pd.factorize(found)[0] == pd.factorize(index.day_of_year)[0]).all()
    pattern = pd.Series(np.sin(index.day_of_year.to_numpy() ** 2.0), index)
    close(pattern.hp.cycle(100, input="anomaly"), 0, atol=1e-6)
    assert pattern.hp.cycle(100, input="stl").abs().max() < 1e-6
    close(pattern.hp.trend(100, freq=f"{step}D"), dense_trend(pattern, 100))
    # Days with holes remain a way to read them.
    close(pattern.hp.trend(1e4, freq="D"), pattern.asfreq("D").hp.trend(1e4, freq="D")[index])


def test_modis_sites():
    table = pd.read_csv(shared("data/modis_mod13a1_sites.csv"))
    trend = table.hp.trend(10, columns="NDVI", by="site", time="date")
    site = table[table["site"] == "AT-Neu"]
    close(trend[site.index], dense_trend(site["NDVI"], 10), atol=1e-6)


def test_sparse_days_that_look_weekly_or_monthly():
    for days in ([0, 7, 16, 23, 32], [0, 40, 62, 110, 125, 170]):
        line = pd.Series(days, pd.Timestamp("2015-02-04") + pd.to_timedelta(days, "D"))
        close(line.hp.cycle(10, freq="D"), 0, atol=1e-8)


def test_even_steps_leave_no_holes_without_a_freq():
    series = walk(pd.DatetimeIndex(pd.date_range("2020", periods=20, freq="36h").values))
    close(series.hp.trend(100), dense_trend(series, 100))


def test_jitter_points_to_uneven():
    seconds = np.arange(30) * 60 + np.random.default_rng(0).uniform(0, 5, 30)
    with pytest.raises(DateError, match="uneven=True"):
        walk(pd.Timestamp("2020") + pd.to_timedelta(seconds, "s")).hp.trend(10)


@pytest.mark.parametrize(
    ("index", "empty"),
    [
        (pd.bdate_range("2021-03-01", periods=15), ["2021-03-06"]),
        (pd.bdate_range("2021-03-01", periods=15), ["2021-02-28", "2021-03-13", "2021-03-20"]),
        (pd.date_range("2001", periods=15, freq="QS"), ["2001-02-01", "2002-08-15"]),
        (pd.date_range("2001", periods=15, freq="h"), ["2001-01-01 03:20"]),
        (pd.date_range("2001", periods=15, freq="s"), ["2201-01-01"]),
        (pd.period_range("2001", periods=15, freq="Q").astype(str), ["2001", "2002"]),
    ],
)
def test_rows_without_a_value_never_decide_the_calendar(index, empty):
    clean = walk(index).mask(np.isin(np.arange(15), [5, 14]))
    messy = pd.concat([clean, pd.Series(np.nan, pd.Index(empty).astype(index.dtype))]).sort_index()
    result, right = messy.hp.decompose(100), clean.hp.decompose(100)
    close(result.trend[index], right.trend)
    close(result.growth[index], right.growth)
    assert result.trend.drop(index).isna().all()


@pytest.mark.parametrize(
    ("period", "rows"),
    [
        *dict.fromkeys(
            ["120D", "120 days", pd.Timedelta("120D"), pd.offsets.Day(120)], 120
        ).items(),
        (np.timedelta64(120, "D"), 120),
        (pd.Timedelta("120D").to_pytimedelta(), 120),
        ("2880h", 120),
        ("172800min", 120),
        ("4 days 12:00:00", 4.5),
        ("2YS", 730.5),
        ("6ME", 182.625),
        (pd.DateOffset(years=2), 730.5),
        (np.timedelta64(2, "Y"), 730.5),
    ],
    ids=str,
)
def test_cutoffs_in_pandas_words(period, rows):
    series = walk(pd.date_range("2020", periods=50))
    assert series.hp.decompose(cutoff=period).lamb == pytest.approx(
        (2 * np.sin(np.pi / rows)) ** -4
    )


def test_timedeltas_are_time():
    series = walk(pd.to_timedelta(np.arange(30) * 10, "min"))
    holed = series.mask(np.arange(30) == 7)
    close(
        holed.dropna()[::-1].hp.trend(cutoff="2h")[::-1], holed.hp.trend(cutoff=12)[holed.notna()]
    )
    close(series.hp.trend(10, weights={"70min": 0}), dense_trend(holed, 10))
    assert series[:-2].hp.trend(10, horizon=2).index.equals(series.index)


@pytest.mark.parametrize("freq", ["QE-NOV", "B", "SMS", "h"])
@pytest.mark.parametrize("spell", [pd.Index, lambda dates: dates.strftime("%d/%m/%Y %H:%M")])
def test_a_stretch_keeps_the_calendar(freq, spell):
    labels = spell(pd.date_range("2001-01-12", periods=40, freq=freq))
    part = EvenAxis(labels, None).stretch(np.array([2, 3, 5]))
    assert part.positions.tolist() == [0, 1, 3]
    assert part.labels_at(np.arange(6)).equals(labels[2:8])
    assert part.span_of(labels[9], "weights") == (7, 7)


@pytest.mark.parametrize("step", ["18h", "30h", "36h", "60h", "180h"])
def test_steps_that_are_no_whole_days_keep_their_length_through_holes(step):
    line = pd.Series(np.arange(40.0), pd.date_range("2020", periods=40, freq=step))
    result = line.drop(line.index[[5, 17]]).hp.decompose(100)
    assert result.report["holes"].item() == 2
    assert result.cycle.abs().max() < 1e-12
