"""Every way to write dates gives the clean result, or an error that names the cause."""

import cftime
import numpy as np
import pandas as pd
import pytest
import xarray as xr

from pandas_hp.errors import DateError, HPWarning, LimitError, OptionError
from tests.oracles import close, dense_trend, walks

COUNT = 45
DAILY = 1600 * (365.25 / 4) ** 4


def dates(freq, start="2001-01-01", **options):
    return pd.date_range(start, periods=COUNT, freq=freq, **options)


def periods(freq):
    return pd.period_range("2001-01-01", periods=COUNT, freq=freq)


def model_dates(freq, calendar):
    return xr.date_range("0001-01-01", periods=COUNT, freq=freq, calendar=calendar, use_cftime=True)


def quarters(pattern):
    return pd.Index([pattern.format(y=p.year, q=p.quarter) for p in periods("Q")])


def fiscal_years(pattern, first=2001):
    years = range(first, first + COUNT)
    return pd.Index([pattern.format(y=y, n=y + 1, nn=f"{(y + 1) % 100:02d}") for y in years])


def month_names(names, pattern="{name} {y}"):
    return pd.Index(
        [pattern.format(y=p.year, name=names.split()[p.month - 1]) for p in periods("M")]
    )


def restarting(days, cycle="YS", start="2003-10-01"):
    """The given days of each year or month, counted from 0."""
    firsts = pd.date_range("2003", periods=60, freq=cycle)
    index = pd.DatetimeIndex([first + pd.Timedelta(days=day) for first in firsts for day in days])
    return index[index >= start][:COUNT]


def in_model(kind, days):
    return xr.CFTimeIndex([kind(day.year, day.month, day.day) for day in days])


def lamb_at(per_year):
    return 1600 * (per_year / 4) ** 4


ROMANS = ["I", "II", "III", "IV"]
FRENCH = "janv. févr. mars avr. mai juin juil. août sept. oct. nov. déc."
GERMAN = "Januar Februar März April Mai Juni Juli August September Oktober November Dezember"
SPANISH = "ene feb mar abr may jun jul ago sep oct nov dic"
SPELLINGS = {
    "french months": (month_names(FRENCH), 129_600),
    "german months": (month_names(GERMAN), 129_600),
    "spanish months": (month_names(SPANISH, "{name}-{y}"), 129_600),
    "chinese months": (pd.Index([f"{p.year}年{p.month}月" for p in periods("M")]), 129_600),
    "roman quarters": (pd.Index([f"{p.year}-{ROMANS[p.quarter - 1]}" for p in periods("Q")]), 1600),
    "ordinal quarters": (quarters("{q}e trimestre {y}").str.replace("1e", "1er"), 1600),
    "fiscal quarters": (quarters("Q{q} FY{y}"), 1600),
    **{
        pattern: (fiscal_years(pattern), 6.25)
        for pattern in ("{y}-{nn}", "{y}/{nn}", "{y}-{n}", "FY{y}", "FY {y}/{nn}")
    },
    "fiscal years into a century": (fiscal_years("{y}-{nn}", 1970), 6.25),
    "packed quarters": (quarters("{y}{q}").astype(int), 1600),
    "year.quarter": (quarters("{y}.{q}").astype(float), 1600),
    "year.month": (dates("MS").strftime("%Y.%m").astype(float), 129_600),
    "packed months": (dates("MS").strftime("%Y%m").astype(int), 129_600),
    "packed month ends": (dates("ME").strftime("%Y%m%d").astype(int), 129_600),
    "packed days of the year": (dates("D", "2003-12-10").strftime("%Y%j").astype(int), DAILY),
    "packed half hours": (
        dates("30min", "2001-01-01 12:00").strftime("%Y%m%d%H%M").astype("int64"),
        DAILY * 48**4,
    ),
    **{
        name: (pd.Index(np.arange(1960, 1960 + COUNT), name=name), 6.25)
        for name in ("TIME_PERIOD", "Année", "fiscal_year", "yr", "date")
    },
    "composites by name": (restarting(range(0, 365, 16)).strftime("A%Y%j"), lamb_at(23)),
    "8 days": (restarting(range(0, 365, 8)), lamb_at(46)),
    "16 days": (restarting(range(0, 365, 16)), lamb_at(23)),
    "16 days from the 9th": (restarting(range(8, 365, 16)), lamb_at(23)),
    "pentads": (restarting(range(0, 365, 5), start="2004-10-01"), lamb_at(73)),
    "pentads by date": (
        pd.to_datetime("2004" + restarting(range(0, 365, 5), start="2003").strftime("-%m-%d")),
        lamb_at(73),
    ),
    **{
        f"{name} on {kind.__name__}": (in_model(kind, days), lamb_at(per_year))
        for kind in (cftime.DatetimeJulian, cftime.DatetimeNoLeap)
        for name, days, per_year in [
            ("8 days", restarting(range(0, 365, 8), start="2005-10-01"), 46),
            ("dekads", restarting([0, 10, 20], "MS"), 36),
        ]
    },
    "stata's weeks": (restarting(range(0, 364, 7)), lamb_at(52)),
    "stata's weeks as text": (
        pd.Index([f"{2020 + k // 52}w{k % 52 + 1}" for k in range(30, 30 + COUNT)]),
        lamb_at(52),
    ),
    "dekads": (restarting([0, 10, 20], "MS"), lamb_at(36)),
    "ends of dekads": (restarting([0, 10, 20], "MS") - pd.Timedelta(days=1), lamb_at(36)),
    "six a month": (restarting(range(0, 30, 5), "MS"), lamb_at(72)),
    "half months": (dates("SMS"), lamb_at(24)),
    "ends of half months": (dates("SME"), lamb_at(24)),
    "third fridays": (dates("WOM-3FRI"), 129_600),
    "two-month periods": (periods("2M"), lamb_at(6)),
    "years to june": (periods("Y-JUN"), 6.25),
    "arrow with a zone": (
        pd.Index(
            dates("h", "2021-03-27", tz="Europe/Paris"),
            dtype="timestamp[us, tz=Europe/Paris][pyarrow]",
        ),
        DAILY * 24**4,
    ),
    "quarter starts": (dates("QS"), 1600),
    "quarter ends": (dates("QE"), 1600),
    "business quarter ends": (dates("BQE"), 1600),
    "mid-quarter": (dates("QS") + pd.Timedelta(days=45), 1600),
    "seasons": (dates("QS-DEC"), 1600),
    "zoned": (dates("QS", tz="Europe/Paris"), 1600),
    "seconds": (dates("QS", "1500-01-01", unit="s"), 1600),
    "date objects": (pd.Index(dates("QE").date), 1600),
    "arrow": (pd.Index(dates("QS"), dtype="timestamp[us][pyarrow]"), 1600),
    "periods": (periods("Q"), 1600),
    "fiscal periods": (periods("Q-MAR"), 1600),
    "categories": (pd.CategoricalIndex(quarters("{y}Q{q}")), 1600),
    **{
        pattern: (quarters(pattern), 1600)
        for pattern in (
            "{y}Q{q}",
            "{y}-Q{q}",
            "Q{q} {y}",
            "{y}q{q}",
            " {y} Q{q} ",
            "{y}:Q{q}",
            "{q}Q{y}",
            "{y}-T{q}",
            "T{q} {y}",
            "{y}K{q}",
            "{y}{q}",
            "{q}T{y}",
            "{q}. Quartal {y}",
            "{y}:{q}",
            "{y}年第{q}季度",
        )
    },
    **{
        pattern: (dates("ME").strftime(pattern), 129_600)
        for pattern in (
            "%YM%m",
            "%Y-%m",
            "%Y-%m-%d",
            "%Y%m",
            "%b %Y",
            "%Y %B",
            "%d/%m/%Y",
            "%m/%d/%Y",
            "%d%b%Y",
            "%Y%m%d",
        )
    },
    "quarters as months": (dates("QS").strftime("%Y-%m"), 1600),
    "decimal quarters": (pd.Index(2001 + np.arange(COUNT) / 4), 1600),
    "decimal months": (pd.Index(2001 + (np.arange(COUNT) + 0.5) / 12), 129_600),
    "month ends": (dates("ME"), 129_600),
    "mid-month": (dates("MS") + pd.Timedelta(days=14, hours=12), 129_600),
    "years": (pd.Index(range(1960, 1960 + COUNT), name="Year"), 6.25),
    "years as text": (pd.Index(map(str, range(1960, 1960 + COUNT))), 6.25),
    "year ends": (dates("YE"), 6.25),
    "half years": (dates("6MS"), 100),
    "five years": (dates("5YS", "1800"), 0.01),
    "weeks": (dates("W-WED"), DAILY / 7**4),
    "week periods": (periods("W"), DAILY / 7**4),
    "iso weeks": (dates("W").strftime("%G-W%V"), DAILY / 7**4),
    "weeks before their year": (dates("W").strftime("W%V %G"), DAILY / 7**4),
    "am and pm": (dates("h", "2001-01-12 18:00").strftime("%m/%d/%Y %I:%M %p"), DAILY * 24**4),
    "days": (dates("D"), DAILY),
    "days over a clock change": (dates("D", "2021-03-10", tz="Europe/Paris"), DAILY),
    "business days": (dates("B"), DAILY * (5 / 7) ** 4),
    "hours": (dates("h", "2021-03-27", tz="Europe/Paris"), DAILY * 24**4),
    "noleap months": (model_dates("MS", "noleap"), 129_600),
    "360-day years": (model_dates("YS", "360_day"), 6.25),
    "360-day days": (model_dates("D", "360_day"), 1600 * 90**4),
}


@pytest.fixture(params=SPELLINGS)
def spelling(request):
    return SPELLINGS[request.param]


def test_frequency_order_and_absent_dates(spelling):
    index, lamb = spelling
    y = walks(COUNT)
    assert pd.Series(y, index).hp.decompose().lamb == pytest.approx(lamb)
    kept = np.random.default_rng(0).permutation(np.delete(np.arange(COUNT), [7, 8, 20]))
    result = pd.Series(y, index).iloc[kept].hp.decompose(100)
    y[[7, 8, 20]] = np.nan
    close(result.trend, dense_trend(y, 100)[kept])
    assert result.trend.index.equals(index[kept])
    assert result.report["holes"].item() == 3


def test_horizon_carries_the_spelling_on(spelling):
    index, _ = spelling
    longer = pd.Series(walks(COUNT - 5), index[:-5]).hp.trend(100, horizon=5).index
    if index.dtype.kind == "f":
        close(longer, index)
    elif spelling is not SPELLINGS["mid-quarter"]:
        assert longer.tolist() == index.tolist()


@pytest.mark.parametrize(
    ("labels", "following"),
    [
        ([f"{year}.0" for year in range(2001, 2006)], "2006"),
        ([f"2001-01-01 {hour}:00:00" for hour in range(5, 10)], "2001-01-01 10:00:00"),
    ],
)
def test_horizon_after_loosely_written_labels(labels, following):
    assert pd.Series(walks(5), labels).hp.trend(10, horizon=1).index[-1] == following


def test_own_labels_work_as_keys(spelling):
    index, _ = spelling
    series = pd.Series(walks(COUNT), index)
    weights = np.where(np.arange(COUNT) == 30, 0, 1)
    close(series.hp.trend(100, weights={index[30]: 0}), dense_trend(series, 100, weights))
    close(
        series.hp.trend(100, weights=pd.Series(weights, index)[::-1]),
        dense_trend(series, 100, weights),
    )


@pytest.mark.parametrize("freq", ["QS", "ME", "W-FRI", "B", "D", "12h"])
def test_a_year_covers_its_stamps(freq):
    index = pd.date_range("2000-06-01", "2002-03-01", freq=freq)
    series = pd.Series(walks(len(index)), index)
    close(
        series.hp.trend(10, weights={2001: 0}),
        series.hp.trend(10, weights=1.0 * (index.year != 2001)),
    )


@pytest.mark.parametrize(
    ("freq", "lamb"), [("M", 129_600), ("Q", 1600), ("Y", 6.25), ("W", DAILY / 7**4)]
)
def test_stamps_anywhere_in_the_period(freq, lamb):
    spans = periods(freq)
    into = (spans.end_time - spans.start_time) * np.random.default_rng(5).random(COUNT)
    series = pd.Series(walks(COUNT), spans.start_time + into.floor("D"))
    result = series.hp.decompose()
    assert result.lamb == pytest.approx(lamb) and result.report["holes"].item() == 0


def test_rounded_decimal_years():
    index = pd.Index((1990 + np.arange(COUNT) / 12).round(2))
    report = pd.Series(walks(COUNT), index).hp.decompose().report
    assert (report["lamb"].item(), report["holes"].item()) == (129_600, 0)


def test_integers_are_years_only_when_said():
    years = np.delete(np.arange(1990, 2021), 5)
    y = walks(31)
    series = pd.Series(np.delete(y, 5), years)
    with pytest.warns(HPWarning, match="1996 follows 1994.*freq='Y'"):
        close(series.hp.trend(100), dense_trend(series, 100))
    y[5] = np.nan
    close(series.hp.trend(100, freq="Y"), np.delete(dense_trend(y, 100), 5))
    close(series[::-1].hp.trend(100, time=years[::-1])[::-1], np.delete(dense_trend(y, 100), 5))
    with pytest.raises(OptionError, match="freq="):
        series.hp.trend(time=years)


def test_freq_names_the_calendar_of_sparse_dates():
    days = np.sort(np.random.default_rng(0).choice(400, 30, replace=False))
    series = pd.Series(walks(30), pd.Timestamp("2020") + pd.to_timedelta(days, "D"))
    with pytest.raises(DateError, match="irregular.*uneven=True.*freq="):
        series.hp.trend()
    close(series.hp.trend(1e4, freq="D"), series.asfreq("D").hp.trend(1e4, freq="D")[series.index])


@pytest.mark.parametrize(
    ("index", "words"),
    [
        (dates("QS").strftime("%d/%m/%Y"), "day-first or month-first"),
        (dates("QS").strftime("%m/%d/%y"), "four digits"),
        (dates("QS").insert(3, pd.Timestamp("2001-08-15"))[:-1], "irregular: 2001-08-15"),
        (dates("MS").insert(3, pd.Timestamp("2001-03-15"))[:-1], "irregular: 2001-03-15"),
        (dates("W").insert(3, pd.Timestamp("2001-01-23"))[:-1], "irregular: 2001-01-23"),
        (periods("Q").insert(3, periods("Q")[1])[:-1], "2001Q2 is repeated.*by="),
        (quarters("{y}Q{q}").insert(0, "2000")[:-1], "mix periods"),
        (quarters("{y}Q{q}").insert(0, "2000Q5")[:-1], "'2000Q5', which cannot be read"),
        (dates("QS").insert(3, pd.NaT)[:-1], "Row 3 has a value but no date"),
    ],
)
def test_bad_dates_are_named(index, words):
    with pytest.raises(DateError, match=words):
        pd.Series(walks(COUNT), index).hp.trend(1600)


@pytest.mark.parametrize("freq", ["MS", "QE", "YS"])
@pytest.mark.parametrize("kind", [int, float])
def test_spreadsheet_day_numbers_are_named(freq, kind):
    days = (dates(freq) - pd.Timestamp("1899-12-30")).days.astype(kind)
    with pytest.raises(DateError, match="irregular.*uneven=True.*origin='1899-12-30'"):
        pd.Series(walks(COUNT)).hp.trend(1600, time=days)
    with pytest.raises(OptionError, match="origin='1899-12-30'"):
        pd.Series(walks(COUNT), days).hp.trend()


def test_evenly_spaced_numbers_are_steps_however_far_apart():
    x = pd.Series(walks(COUNT))
    close(x.hp.trend(1600, time=pd.Index(100 * np.arange(COUNT))), x.hp.trend(1600))


def test_a_stray_date_is_refused_at_once():
    index = dates("s").insert(COUNT, pd.Timestamp("2201-01-01"))
    with pytest.raises(LimitError, match="2201-01-01"):
        pd.Series(walks(COUNT + 1), index).hp.trend(1600)


def test_blank_rows_and_footers_pass_through():
    clean = pd.Series(walks(COUNT), quarters("{y}Q{q}"))
    messy = pd.concat(
        [clean[:9], pd.Series(np.nan, [None]), clean[9:], pd.Series(np.nan, ["Source: us"])]
    )
    trend = messy.hp.trend()
    assert trend.index.equals(messy.index)
    pd.testing.assert_series_equal(trend.dropna(), clean.hp.trend(), check_index_type=False)


def test_keys_where_the_clocks_change():
    # In São Paulo, 4 November 2018 had no midnight.
    noons = pd.date_range("2018-10-20 12:00", periods=30, tz="America/Sao_Paulo")
    trend = pd.Series(walks(30), noons).hp.restrict(trend={"2018-11-04": 50}).trend(10)
    close(trend.iloc[15], 50)


@pytest.mark.parametrize("spell", [pd.Index, lambda hours: hours.astype(str)])
def test_keys_in_hours_with_a_zone(spell):
    hours = pd.date_range("2019-10-26 22:00", periods=30, freq="h", tz="Europe/Paris")
    series = pd.Series(walks(30), spell(hours))
    for key, row in {
        "2019-10-27 01:00": 3,
        "2019-10-27 03:00": 6,
        "2019-10-27T02:00+01:00": 5,
        "2019-10-27 00:00Z": 4,
        hours[5].tz_convert("Asia/Tokyo"): 5,
        "2019-10-27": slice(2, 27),
    }.items():
        close(series.hp.restrict(trend={key: 50}).trend(10).iloc[row].mean(), 50)
    with pytest.raises(OptionError, match=r"02:00:00 in restrict.* comes twice"):
        series.hp.restrict(trend={"2019-10-27 02:00": 50}).trend(10)
    with pytest.raises((OptionError, LimitError)):
        series.hp.restrict(trend={9999: 50}).trend(10)


@pytest.mark.parametrize("year", [0, 12_000])
def test_keys_in_model_years_that_datetime_lacks(year):
    days = [cftime.Datetime360Day(year, 1 + day // 30, 1 + day % 30) for day in range(360)]
    days += [day.replace(year=year + 1) for day in days]
    run = xr.DataArray(walks(720), {"time": days}, "time")
    close(run.hp.restrict(trend={year: 50}).trend(1e4)[:360].mean(), 50)


def test_a_horizon_continues_timestamps_that_are_stored_as_objects():
    dates = pd.date_range("2020", periods=7, freq="QE")
    trend = pd.Series(np.arange(6.0), dates[:-1].astype(object)).hp.trend(horizon=1)
    assert trend[dates[-1]] == pytest.approx(6)


def test_a_horizon_continues_dates_that_nanoseconds_cannot_hold():
    dates = pd.DatetimeIndex(np.arange("1500", "1507", dtype="M8[Y]").astype("M8[s]"))
    assert pd.Series(np.arange(6.0), dates[:-1]).hp.trend(horizon=1).index.equals(dates)
