"""Uneven times. Check values are from scipy's spline, dense algebra or 150-digit arithmetic."""

import math

import numpy as np
import pandas as pd
import pytest
from scipy.interpolate import make_smoothing_spline

from pandas_hp import errors
from tests.core.smoothing.exact import uneven_trend
from tests.reference import shared


def record(rows=50, seed=0, repeats=True):
    """A wave with noise and holes, at times that bunch up and repeat."""
    rng = np.random.default_rng(seed)
    steps = rng.exponential(3, rows) + 0.05
    if repeats:
        steps[[1, 2, 20, 21, rows - 1]] = 0
        steps[[4, 30]] = 1e-7
    times = steps.cumsum()
    values = 100 + 3 * np.sin(times / 15) + rng.normal(size=rows)
    values[[6, 21, 33]] = np.nan
    return pd.Series(values, pd.Index(times, name="depth"))


def time_shares(y, cutoff):
    counts = y.dropna().groupby(level=0).size()
    halves = np.minimum(np.diff(counts.index) / 2, cutoff / 8)
    shares = (np.append(halves, 0) + np.append(0, halves)) / counts
    return shares.reindex(y.index).where(y.notna().to_numpy())


def kriging(y, lamb, order, at, jumps=(), derivative=0):
    """The model as a regression with integrated Brownian errors: means, variances, likelihood."""
    seen = y.dropna()
    origin = y.index.min()
    t, at = seen.index.to_numpy() - origin, np.asarray(at) - origin
    nodes, masses = np.polynomial.legendre.leggauss(order)

    def covariance(a, b, p=order - 1, q=order - 1):
        top = np.minimum(a[:, None], b)[..., None]
        s = top * (nodes + 1) / 2
        terms = (a[:, None, None] - s) ** p * (b[:, None] - s) ** q * masses * top / 2
        return terms.sum(axis=-1) / (math.factorial(p) * math.factorial(q) * lamb)

    def design(a, derivative=0):
        powers = [np.polynomial.Polynomial.basis(n).deriv(derivative)(a) for n in range(order)]
        return np.column_stack(powers + [(a >= j - origin) * (not derivative) for j in jumps])

    x, p = design(t), order - 1 - derivative
    omega = covariance(t, t) + np.eye(len(t))
    system = np.block([[omega, x], [x.T, np.zeros((len(x.T),) * 2)]])
    cross = np.hstack([covariance(at, t, p), design(at, derivative)])
    dual = np.linalg.solve(system, np.append(seen, np.zeros(len(x.T))))
    freedom = len(t) - len(x.T)
    noise = seen @ dual[: len(t)] / freedom
    variances = np.diag(covariance(at, at, p, p) - cross @ np.linalg.solve(system, cross.T))
    return cross @ dual, noise * variances, -np.linalg.slogdet(system)[1] - freedom * np.log(noise)


def test_order_2_is_scipys_smoothing_spline():
    y = record(repeats=False)
    weights = pd.Series(np.linspace(0.5, 3, len(y)), y.index)
    spline = make_smoothing_spline(y.dropna().index, y.dropna(), weights[y.notna()], lam=40.0)
    result = y.hp.decompose(40, uneven=True, weights=weights)
    np.testing.assert_allclose(result.trend, spline(y.index), rtol=1e-10)
    np.testing.assert_allclose(result.growth, spline.derivative()(y.index), atol=1e-8)


@pytest.mark.parametrize("order", [1, 2, 3, 4])
@pytest.mark.parametrize("cutoff", [5, 60, 1e4])
def test_a_cutoff_weights_each_value_by_its_time(order, cutoff):
    y = record()
    result = y.hp.decompose(cutoff=cutoff, uneven=True, order=order)
    shares = time_shares(y, cutoff)
    exact, _ = uneven_trend(y, y.index, (cutoff / 2 / np.pi) ** (2 * order), order, shares)
    np.testing.assert_allclose(result.weights, shares, rtol=1e-12)
    np.testing.assert_allclose(result.trend, exact, rtol=0, atol=1e-9)
    assert result.report["cutoff"].item() == cutoff


@pytest.mark.parametrize("scale", [1e-9, 1e12])
def test_the_units_of_the_axis_do_not_matter(scale):
    y = record(repeats=False)
    scaled = y.set_axis(y.index * scale)
    for options in ({"order": 4}, {"robust": True}):
        expected = y.hp.decompose(cutoff=50, uneven=True, **options)
        result = scaled.hp.decompose(cutoff=50 * scale, uneven=True, **options)
        np.testing.assert_allclose(result.trend, expected.trend, rtol=1e-10)
        np.testing.assert_allclose(result.growth_se * scale, expected.growth_se, rtol=1e-8)
    lamb = y.hp.estimate_lambda(uneven=True)
    assert scaled.hp.estimate_lambda(uneven=True) == pytest.approx(lamb * scale**3, rel=1e-6)


@pytest.mark.parametrize(("order", "lamb"), [(1, 0.4), (2, 300), (3, 1e5)])
@pytest.mark.parametrize("has_break", [False, True])
def test_standard_errors_are_the_models(order, lamb, has_break):
    y = record()
    jumps = [y.index[25]] * has_break
    result = y.hp.decompose(lamb, uneven=True, order=order, breaks=jumps or None)
    trend, variance, _ = kriging(y, lamb, order, y.index, jumps)
    np.testing.assert_allclose(result.trend, trend, rtol=1e-8)
    np.testing.assert_allclose(result.trend_se**2, variance, rtol=1e-5)
    if order > 1:
        slope, variance, _ = kriging(y, lamb, order, y.index, jumps, derivative=1)
        np.testing.assert_allclose(result.growth, slope, atol=1e-7)
        np.testing.assert_allclose(result.growth_se**2, variance, rtol=1e-5)


def test_growth_of_order_1_is_the_slope_into_each_time():
    result = record().hp.decompose(3, uneven=True, order=1)
    knots = result.trend.groupby(level=0).first()
    slopes = knots.diff() / knots.index.to_series().diff()
    np.testing.assert_allclose(result.growth, slopes.reindex(result.trend.index))
    assert result.growth_se.isna().equals(result.growth.isna())


def test_growth_on_dates_is_per_year():
    dates = pd.to_datetime(["2001-01-01", "2001-01-09", "2001-03-02", "2002-07-30", "2002-08-01"])
    line = pd.Series(2.0 * (dates - dates[0]).days, dates)
    np.testing.assert_allclose(line.hp.decompose(cutoff="1 year", uneven=True).growth, 730.5)


@pytest.mark.parametrize("order", [1, 2])
def test_reml_peaks_where_the_dense_likelihood_does(order):
    y = record()
    lamb = y.hp.estimate_lambda(uneven=True, order=order)
    below, at, above = (kriging(y, lamb * by, order, [50])[2] for by in (0.995, 1, 1.005))
    assert at > max(below, above)


@pytest.mark.parametrize("options", [{"lamb": 90}, {"cutoff": 40}, {"cutoff": 40, "order": 3}])
@pytest.mark.parametrize("replayed", [{}, {"window": 50}])
def test_one_sided_sees_its_own_time_and_nothing_later(options, replayed):
    y, order = record(), options.get("order", 2)
    trend = y.hp.trend(uneven=True, one_sided=True, **options, **replayed)
    assert trend.iloc[: order + 1].isna().all()
    for row in (5, 6, 7, 19, 20, 21, 22, 33, 48, 49):
        past = y[y.index <= y.index[row]]
        weights = time_shares(past, 40) if "cutoff" in options else None
        lamb = options.get("lamb", (20 / np.pi) ** (2 * order))
        expected = uneven_trend(past, past.index, lamb, order, weights)[0][-1]
        assert trend.iloc[row] == pytest.approx(expected, rel=1e-9)


@pytest.mark.parametrize("options", [{"cutoff": 40}, {"lamb": "gcv", "robust": True}])
def test_each_group_of_a_long_table_has_its_own_times(options):
    groups = {name: record(40 + 3 * seed, seed) for seed, name in enumerate("abcde")}
    table = (
        pd.concat(groups, names=["core"]).rename("y").reset_index().sample(frac=1, random_state=0)
    )
    trend = table.hp.trend(by="core", time="depth", uneven=True, **options)["y"]
    for name, y in groups.items():
        rows = table[table["core"] == name].sort_values("depth").index
        np.testing.assert_allclose(trend[rows], y.hp.trend(uneven=True, **options), rtol=1e-7)


def test_too_few_distinct_times_are_reported():
    y = pd.Series([1.0, 2, 3, 4, 5], [0.5, 0.5, 0.5, 2.5, 2.5])
    np.testing.assert_allclose(y.hp.trend(1, uneven=True), [2, 2, 2, 4.5, 4.5])
    with pytest.warns(errors.SkippedSeriesWarning, match="2 distinct times and needs 3"):
        y.hp.trend(1, uneven=True, order=3)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "no default lambda"),
        ({"cutoff": 0}, "cutoff must be"),
        ({"cutoff": "3 years"}, "needs dates"),
        ({"lamb": 1, "extend": "arima"}, "uneven and extend"),
        ({"lamb": 1, "boost": "adf"}, "adf.* and uneven"),
    ],
)
def test_what_needs_a_calendar_is_refused_by_name(options, message):
    with pytest.raises(errors.OptionError, match=message):
        record().hp.trend(uneven=True, **options)


def epica():
    return pd.read_csv(shared("data/epica_domec_deuterium.csv"), index_col="Age")["Temperature"]


def landsat():
    return pd.read_csv(shared("data/landsat_wa_pixel.csv"), index_col=0, parse_dates=True)["nir"]


@pytest.mark.parametrize(("read", "lamb"), [(epica, 1e8), (landsat, 1e5)])
def test_real_records_match_scipy(read, lamb):
    y = read().dropna()
    times = y.index if read is epica else (y.index - y.index[0]).days
    spline = make_smoothing_spline(times, y, lam=lamb)(times)
    assert (y.hp.trend(lamb, uneven=True) - spline).abs().max() < 1e-7 * (y - spline).std()


def test_a_cutoff_holds_along_an_ice_core():
    ages = epica().index
    wave = pd.Series(np.sin(2 * np.pi * ages / 20_000), ages)
    trend = wave.hp.trend(cutoff=20_000, uneven=True)
    for quarter in range(4):
        # Within a period of either end, any filter follows the data more closely.
        part = (ages - 20_000) // ((ages.max() - 40_000) / 4) == quarter
        assert trend[part] @ wave[part] / (wave[part] @ wave[part]) == pytest.approx(0.5, abs=0.003)
