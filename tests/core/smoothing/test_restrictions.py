"""Restrictions on the trend, against dense algebra.

Figures to six places were worked out from the method's formulas, apart from this package.
"""

import mpmath
import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from scipy.interpolate import CubicSpline

from pandas_hp import Arima, _limits
from pandas_hp._core.smoothing import restrictions, stiff_restrictions
from pandas_hp.errors import DataError, LimitError, OptionError, SkippedSeriesWarning
from tests.oracles import (
    close,
    dense_restricted,
    gdp,
    noise_variance,
    quarterly,
    walks,
    with_gaps,
)

GROWTH_AR1 = Arima((1, 1, 0), drift=0.8, ar=[0.3])


def mean_row(first, last, rows=40):
    return ((np.arange(rows) >= first) & (np.arange(rows) <= last)) / (last - first + 1)


def change_row(first, last, rows=40):
    return (
        4 * (mean_row(last, last, rows) - mean_row(first - 1, first - 1, rows)) / (last - first + 1)
    )


def test_check_values():
    close(gdp().hp.restrict(cycle={"1982": -5, 2000: 2}).cycle()["1982Q4"], -6.007068, 1e-6)
    extended = {"extend": "arima", "model": GROWTH_AR1, "horizon": 5}
    close(gdp().hp.cycle(**extended)["2010"].mean(), -1.410901, 1e-6)
    cycle = gdp().hp.restrict(cycle={"2010": -2}).cycle(**extended)
    close(cycle["2009Q3"], -3.237241, 1e-6)
    close(cycle["2010"].mean(), -2)
    close(gdp().hp.restrict(cycle={"2010": -2}).cycle(extend="arima", model=GROWTH_AR1), cycle[:-5])


@pytest.mark.parametrize("gaps", [False, True])
@pytest.mark.parametrize("sd", [None, 0.3])
@pytest.mark.parametrize("lamb", [0.05, 400])
def test_every_kind_with_holes_weights_and_breaks(gaps, sd, lamb):
    values = with_gaps(walks(40, 5)) if gaps else walks(40, 5)
    weights = np.random.default_rng(0).uniform(0.5, 2, 40)
    restricted = (
        quarterly(values)
        .hp.restrict(trend={"1961Q2": 55, ("1963Q1", "1964Q2"): 57}, sd=sd)
        .restrict(cycle={"1962": 1.5}, growth={"1966": 0.5}, sd=sd)
    )
    result = restricted.decompose(lamb, weights=weights, breaks="1965Q1")
    for column, y in enumerate(values.T):
        seen = ~np.isnan(y)
        in_1962 = mean_row(12, 15) * seen / (mean_row(12, 15) * seen).sum()
        rows = [mean_row(9, 9), mean_row(16, 21), in_1962, change_row(28, 31)]
        targets = [55, 57, in_1962 @ np.nan_to_num(y) - 1.5, 0.5]
        noise = noise_variance(y, lamb, weights, [24])
        trend, covariance = dense_restricted(
            y, lamb, rows, targets, weights, [24], (sd or 0) ** 2 / noise
        )
        span = slice(*np.flatnonzero(seen)[[0, -1]] + [0, 1])
        close(result.trend[column][span], trend[span], 1e-8)
        close(result.trend_se[column][span] ** 2, noise * np.diag(covariance)[span])
        changes = np.diff(np.diff(covariance[span, span], axis=0), axis=1)
        close(result.growth_se[column][span][1:] ** 2, 16 * noise * np.diag(changes), 1e-8)


@pytest.mark.parametrize("order", "CF")
@pytest.mark.parametrize("count", [37, 2101])
def test_shared_restrictions_on_a_wide_panel(order, count):
    values = np.asarray(walks(40, count), order=order)
    frame = pd.DataFrame(values, quarterly(values).index, copy=False)
    trend = frame.hp.restrict(cycle={"1962": 1.5}, growth={"1966": 0.5}).trend()
    rows = [mean_row(12, 15), change_row(28, 31)]
    expected = [dense_restricted(y, 1600, rows, [rows[0] @ y - 1.5, 0.5])[0] for y in values.T]
    close(trend, np.transpose(expected), 1e-8)


@pytest.mark.parametrize("lamb", [0, 1e-3, 1600, 1.1e11])
def test_hard_restrictions_hold_at_any_lambda(lamb):
    targets = {"1980Q1": 865.0, "1980Q2": 866.0, "1980Q3": 866.9, "2011Q1": 950.0}
    trend = gdp().hp.restrict(trend=targets).trend(lamb, horizon=6)
    close([trend[date] for date in targets], list(targets.values()))


def test_logs_mean_a_geometric_mean_and_percent():
    level = np.exp(gdp() / 100)
    result = level.hp.restrict(trend={"1990": 8000}, growth={"2000": 3}).decompose(log=True)
    close(np.exp(np.log(result.trend["1990"]).mean()), 8000, 1e-8)
    close(100 * np.log(result.trend["2000Q4"] / result.trend["1999Q4"]), 3)
    soft = level.hp.restrict(trend={"1990Q1": 8000}, sd=40).cycle(log=True)
    close(soft, gdp().hp.restrict(trend={"1990Q1": 100 * np.log(8000)}, sd=0.5).cycle())


def test_repeats_are_harmless_and_contradictions_named():
    quarters = {f"1990Q{q}": 900.0 + q for q in range(1, 5)}
    once = gdp().hp.restrict(trend=quarters)
    close(once.restrict(trend={**quarters, "1990": 902.5}).trend(), once.trend())
    with pytest.raises(DataError, match="trend 1990Q4, trend 1990 contradict") as error:
        once.restrict(trend={"1990": 903, "1970": 840}).trend()
    assert "1970" not in str(error.value)
    assert once.restrict(trend={"1990": 903}, sd=1).trend().notna().all()


def test_per_series_and_tables():
    frame = quarterly(walks(40, 3), columns=list("abc"))
    mapped = frame.hp.restrict(cycle={"1960": {"a": 1, "b": -1}, "1965Q2": {"b": 2}}).cycle()
    table = pd.DataFrame({"a": [1, np.nan], "b": [-1, 2]}, ["1960", "1965Q2"])
    close(frame.hp.restrict(cycle=table).cycle(), mapped)
    close(mapped["b"], frame["b"].hp.restrict(cycle={"1960": -1, "1965Q2": 2}).cycle())
    close(mapped["c"], frame["c"].hp.cycle())
    with pytest.raises(OptionError, match="cycle 1960 names 'd'"):
        frame.hp.restrict(cycle={"1960": {"d": 1}}).cycle()


@pytest.mark.parametrize("kind", [np.asarray, sparse.csr_matrix, sparse.coo_array])
def test_any_matrix_in_the_callers_order(kind):
    rng = np.random.default_rng(0)
    y, matrix, order = walks(40), rng.normal(size=(3, 40)), rng.permutation(40)
    values = matrix @ y + 1
    trend = (
        quarterly(y).iloc[order].hp.restrict(matrix=kind(matrix[:, order]), values=values).trend()
    )
    close(trend, dense_restricted(y, 1600, matrix, values)[0][order], 1e-8)


@pytest.mark.parametrize(
    ("restriction", "words"),
    [
        ({"trend": {"1950": 700}}, "trend 1950 reaches back.*1959Q1"),
        ({"growth": {"1959": 3}}, "growth 1959 reaches back"),
        ({"cycle": {"1950": 1}}, "cycle 1950 reaches back"),
        ({"cycle": {"2009": 1}}, "cycle 2009 reaches past.*2009Q3.*extend"),
        ({"cycle": {"1980Q1": 1}}, "cycle 1980Q1 falls on holes"),
    ],
)
def test_dates_out_of_reach(restriction, words):
    with pytest.raises(DataError, match=f"'gdp'.*{words}"):
        gdp().drop(pd.Period("1980Q1")).hp.restrict(**restriction).trend()


def test_a_series_out_of_reach_costs_no_other():
    frame = quarterly(walks(40, 2))
    frame.iloc[:12, 1] = np.nan
    with pytest.warns(SkippedSeriesWarning):
        cycle = frame.hp.restrict(cycle={"1960": 1}).cycle(errors="coerce")
    assert cycle[1].isna().all()
    close(cycle.loc["1960", 0].mean(), 1)


def test_the_report_shows_what_moved():
    result = gdp().hp.restrict(cycle={"1982": -5}).decompose()
    before = gdp().hp.cycle()["1982"].mean()
    assert result.report["restrictions"].item() == f"cycle 1982: {before:.6g} -> -5"
    close(result.restrictions[["before", "after", "moved"]], [[before, -5, -5 - before]])


def test_the_original_accessor_is_unchanged():
    accessor = gdp().hp
    accessor.restrict(cycle={"1982": -5})
    close(accessor.cycle(), gdp().hp.cycle(), 0)


def test_julios_case():
    level = np.exp(gdp() / 100)
    gaps = {"1994": 2.38, "1999": -5.72, "2010": -0.92, "2011": 0.08}
    cycle = level.hp.restrict(cycle=gaps).cycle(
        log=True, extend="arima", input="trendcycle", horizon=9
    )
    close([cycle[year].mean() for year in gaps], list(gaps.values()))


def precise_restricted(y, lamb, rows, targets, looseness, start=None):
    """Lagrange's equations in 60 digits. A jump at `start` is a further unknown, free of cost."""
    n, count = len(y), len(rows)
    jump = np.zeros((n, 0)) if start is None else np.arange(n)[:, None] >= start
    with mpmath.workdps(60):
        bends = np.diff(np.hstack([np.eye(n), -1.0 * jump]), 2, axis=0)
        size = bends.shape[1]
        rest = np.zeros((size + count, size + count))
        rest[:n, :n], rest[size:, size:] = np.diag(~np.isnan(y)), -np.diag(looseness)
        rest[size:, :n], rest[:n, size:] = rows, rows.T
        matrix = mpmath.matrix(np.pad(bends.T @ bends, (0, count))) * lamb + mpmath.matrix(rest)
        right = np.r_[np.nan_to_num(y), np.zeros(size - n), targets]
        return np.array(mpmath.lu_solve(matrix, mpmath.matrix(right)).tolist(), float)[:n, 0]


@pytest.mark.parametrize("lamb", [1e11, 3.7e16, 1e25])
@pytest.mark.parametrize("kind", ["trend", "growth", "break", "soft"])
@pytest.mark.parametrize("long_tails", [0, 1000], ids=["banded tails", "all sparse"])
def test_close_restrictions_on_a_stiff_trend(lamb, kind, long_tails, monkeypatch):
    monkeypatch.setattr(stiff_restrictions, "_LONG_TAILS", long_tails)
    series = quarterly(walks(36))
    series.iloc[[4, 20]] = np.nan
    places, targets = np.array([8, 9, 10, 13, 15, 16]), np.array([1, 2, 1.5, 0, -1, 3])
    rows, looseness = np.eye(36)[places], np.zeros(6)
    given = pd.Series(targets, series.index[places])
    start = 25 if kind == "break" else None
    accessor = series.hp.restrict(**{"growth" if kind == "growth" else "trend": given})
    if kind == "growth":
        rows = 4 * (rows - np.eye(36)[places - 1])
    if kind == "soft":
        accessor = accessor.restrict(trend={series.index[30]: 5}, sd=1e-8)
        seen = np.flatnonzero(series.notna())
        noise = np.polyfit(seen, series.iloc[seen], 1, full=True)[1][0] / (len(seen) - 2)
        rows, targets = np.vstack([rows, np.eye(36)[30]]), np.r_[targets, 5]
        looseness = np.r_[looseness, 1e-16 / noise]
    expected = precise_restricted(series.to_numpy(), lamb, rows, targets, looseness, start)
    options = {} if start is None else {"breaks": series.index[[start]]}
    close(accessor.trend(lamb, **options), expected, 1e-6 if kind == "soft" else 1e-9)


def test_200_restrictions_on_hours_give_a_natural_spline():
    """At so large a lambda the data hardly count, and the least bend is nearly a cubic spline's."""
    frame = pd.DataFrame(walks(2000, 2), pd.date_range("2020", periods=2000, freq="h"))
    frame.iloc[77, 1] = np.nan
    places = np.linspace(0, 1999, 200).astype(int)
    trend = frame.hp.restrict(trend=frame.iloc[places]).trend()
    close(trend.iloc[places], frame.iloc[places])
    close(trend, CubicSpline(places, frame.iloc[places], bc_type="natural")(range(2000)), 0.05)
    # Between restrictions the first-order condition leaves fourth differences of cycle / lambda.
    free = np.setdiff1d(np.arange(2, 1998), places)
    close(np.diff(trend, 4, axis=0)[free - 2], 0, 1e-11)
    with pytest.raises(DataError, match="contradict"):
        frame.hp.restrict(trend=frame.iloc[places]).restrict(cycle={frame.index[0]: 1}).trend()


def test_an_extension_counts_towards_the_limit(monkeypatch):
    monkeypatch.setattr(_limits, "RESTRICTION_CELLS", 500)
    with pytest.raises(LimitError, match="extended series"):
        gdp().hp.restrict(cycle={"1982": 1}).trend(extend="arima", model=GROWTH_AR1)


@pytest.mark.parametrize("kind", ["trend", "growth"])
def test_long_extensions_of_a_stiff_trend_are_solved_as_a_band(kind, monkeypatch):
    monkeypatch.setattr(restrictions, "_STIFF", 0.1)
    series = pd.Series(walks(300))
    accessor = series.hp.restrict(**{kind: series.diff()[[100, 101, 103, 200]]})
    options = {"lamb": 1e12, "extend": "arima", "model": GROWTH_AR1, "horizon": 5}
    banded = accessor.trend(**options)
    monkeypatch.setattr(stiff_restrictions, "_LONG_TAILS", np.inf)
    sparse = accessor.trend(**options)
    close(banded, sparse, 1e-7)
    assert not banded.equals(sparse)


@pytest.mark.parametrize("as_dataset", [False, True])
def test_restrictions_and_weights_nest_by_date_or_by_series(as_dataset):
    data = pd.concat({"a": gdp(), "b": 2 * gdp(), "c": -gdp()}, axis=1).to_timestamp()
    data = data.rename_axis("time").to_xarray() if as_dataset else data
    by_date = {"1982": {"a": 0, "b": 0.5}, "2009Q1": {"a": 0.2}}
    by_series = {"a": {"1982": 0, "2009Q1": 0.2}, "b": {"1982": 0.5}}
    assert data.hp.restrict(cycle=by_series).trend().equals(data.hp.restrict(cycle=by_date).trend())
    assert data.hp.trend(weights=by_date).equals(data.hp.trend(weights=by_series | {"c": 1}))
    with pytest.raises(OptionError, match="'d'"):
        data.hp.trend(weights={"1982": {"a": 0, "d": 0}})
