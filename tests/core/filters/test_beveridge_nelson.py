"""Check values come from the authors' R code, and from the algorithm written out plainly."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from statsmodels.tsa.arima_process import arma_acovf

from pandas_hp.errors import LimitError, OptionError, SkippedSeriesWarning
from tests.core.panels import ragged_walks
from tests.oracles import close, gdp, quarterly
from tests.reference import shared


def lagged(values, p):
    """Rows of a value and its p lags."""
    return np.lib.stride_tricks.sliding_window_view(values, p + 1)[:, ::-1]


def plain_fit(x, delta, p, backcasts):
    """The cycle by forecasting with the companion matrix, the residuals and the coefficients."""

    def coefficients(start):
        rows = lagged(np.r_[start, x][2:], p)
        noise = np.linalg.lstsq(rows[:, 1:], rows[:, 0], rcond=None)[1][0] / (len(x) - p)
        rho, changes = 1 - delta**-0.5, -np.diff(rows[:, 1:])
        precision = np.diag(2.0 * np.arange(1, p) ** 2) + changes.T @ changes / noise
        gamma = np.linalg.solve(precision, changes.T @ (rows[:, 0] - rho * rows[:, 1]) / noise)
        return np.diff(np.r_[-rho, gamma, 0])

    start = np.zeros(p + 2)
    for _ in range(98 * backcasts):
        phi, backwards = coefficients(start), list(x[::-1])
        for _ in start:
            backwards.append(phi @ backwards[: -p - 1 : -1])
        previous, start = start, np.array(backwards[: -p - 3 : -1])
        if abs(start.mean() - previous.mean()) <= 1e-5 * x.std(ddof=1):
            break
    phi, padded = coefficients(start), np.r_[start, x][2:]
    companion = np.vstack([phi, np.eye(p)[:-1]])
    weights = -(companion @ np.linalg.inv(np.eye(p) - companion))[0]
    return lagged(padded, p - 1) @ weights, lagged(padded, p) @ np.r_[1, -phi], phi, weights


def plain_search(x, p, version):
    best = np.inf, None
    for delta in 0.01 + 0.0005 * np.arange(2000):
        cycle, errors, *_ = plain_fit(x, delta, p, version == 2025)
        loss = (
            delta * np.mean(errors**2) if version == 2025 else -cycle[1:].var() / np.mean(errors**2)
        )
        if loss >= best[0]:
            return best[1]
        best = loss, delta
    raise AssertionError


def rolling_mean(values):
    return pd.Series(values).rolling(40).mean().bfill().to_numpy()


@pytest.mark.parametrize(
    ("file", "cycle", "error", "delta", "options"),
    [
        (2025, "cycle", "se", 0.02, {}),
        (2025, "cycle_sample_mean", None, 0.019, {"mean": "sample"}),
        (2025, "cycle_2018_rule", None, 0.149, {"version": 2018}),
        (2018, "cycle_sm", "se_sm", 0.2405, {"version": 2018, "mean": "sample"}),
        (2018, "cycle_dm", "se_dm", 0.233, {"version": 2018}),
        (2018, "cycle_fixed", None, 0.25, {"version": 2018, "mean": "sample", "delta": 0.25}),
    ],
)
def test_the_authors_code(file, cycle, error, delta, options):
    data = pd.read_csv(shared(f"data/bn_{file}_us_gdp.csv"), index_col="quarter")
    result = data["gdp"].hp.beveridge_nelson(log=True, **options)
    close(result.cycle, data[cycle], 1e-10)
    close(result.report["delta"], delta, 1e-12)
    if error:
        close(result.trend_se, data[error], 1e-10)


@pytest.mark.parametrize(
    ("version", "mean", "p"),
    [(2018, "dynamic", 12), (2018, "zero", 3), (2025, "sample", 8), (2025, "dynamic", 12)],
)
def test_the_plain_algorithm(version, mean, p):
    growth = np.diff(gdp())
    x = growth - {"dynamic": rolling_mean(growth), "sample": growth.mean(), "zero": 0}[mean]
    previous = np.inf
    while True:
        delta = plain_search(x, p, version)
        cycle, _, phi, weights = plain_fit(x, delta, p, version == 2025)
        is_iterated = (version, mean) == (2025, "dynamic")
        if not is_iterated or (np.ndim(previous) and (cycle - previous).std() <= 1e-3 * x.std()):
            break
        x, previous = growth - rolling_mean(growth - np.diff(cycle)), cycle
    result = gdp().hp.beveridge_nelson(p=p, mean=mean, version=version)
    close(result.cycle[1:], cycle[1:])
    close(result.cycle + result.trend, gdp().where(result.cycle.notna()))
    close(result.report["delta"], delta)

    rows = lagged(x[-40:] if version == 2025 else x, p)
    design = np.column_stack([np.ones(len(rows)), rows[:, 1:]])
    noise = np.linalg.lstsq(design, rows[:, 0], rcond=None)[1][0] / (len(rows) - p - 1)
    covariances = arma_acovf(np.r_[1, -phi], [1], p, noise)[abs(np.subtract.outer(*2 * [range(p)]))]
    close(result.trend_se.iloc[-1], np.sqrt(weights @ covariances @ weights))


def test_one_lag_has_a_closed_form():
    cycle = gdp().hp.beveridge_nelson(delta=0.64, p=1, mean="zero", version=2018).cycle
    close(cycle, (1 - 0.8) * gdp().diff())


def test_units_and_a_linear_trend_do_not_matter():
    cycle = gdp().hp.beveridge_nelson().cycle
    for unit in (1e-90, -1e3):
        close(((gdp() + np.arange(203)) * unit).hp.beveridge_nelson().cycle / unit, cycle, 1e-8)


def test_a_ragged_panel_is_its_series_with_their_holes_bridged():
    panel = quarterly(ragged_walks(160, 3, seed=0))
    result = panel.hp.beveridge_nelson()
    for name, series in panel.items():
        alone = series.interpolate(limit_area="inside").dropna().hp.beveridge_nelson()
        close(result.cycle[name], alone.cycle.reindex(series.index).where(series.notna()))
        close(result.trend[name], alone.trend.reindex(series.index))
    assert all("straight line" in note for note in result.report["note"])
    array = xr.DataArray(panel.to_timestamp(), dims=["time", "series"]).chunk(series=2)
    lazy = array.hp.beveridge_nelson()
    assert lazy.trend_se.chunks
    close(lazy.cycle, result.cycle)
    close(lazy.trend_se, result.trend_se)


@pytest.mark.parametrize("window", [None, 50])
def test_one_sided_estimates_everything_anew_at_each_date(window):
    series = gdp()[:70]
    result = series.hp.beveridge_nelson(one_sided=True, window=window)
    assert result.cycle.isna().sum() == 26
    for end in (27, 60, 70):
        alone = series[:end][-(window or 70) :].hp.beveridge_nelson()
        close(result.cycle.iloc[end - 1], alone.cycle.iloc[-1])


def test_lines_have_no_cycle_and_short_series_say_why():
    t = np.arange(60.0)
    panel = quarterly(np.column_stack([0 * t, 5 + t / 3, np.where(t < 26, t**2, np.nan)]))
    with pytest.warns(SkippedSeriesWarning, match="has 26 observations and needs 27"):
        result = panel.hp.beveridge_nelson()
    close(result.cycle[[0, 1]], 0, 0)
    close(result.trend_se[[0, 1]], 0, 0)
    assert result.report["status"].tolist() == ["ok", "ok", "short"]


def test_an_explosive_model_has_a_cycle_but_no_error():
    result = gdp().hp.beveridge_nelson(delta=0.04, p=1)
    assert result.cycle.notna().all() and result.trend_se.isna().all()
    assert "not stationary" in result.report["note"].item()


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"delta": 0}, OptionError, "delta"),
        ({"delta": np.inf}, OptionError, "delta"),
        ({"p": 0}, OptionError, "p must"),
        ({"p": 10_000}, LimitError, "p="),
        ({"mean": "median"}, OptionError, "'dynamic', 'sample', 'zero'"),
        ({"version": 2020}, OptionError, "2018"),
    ],
)
def test_bad_options(options, error, message):
    with pytest.raises(error, match=message):
        gdp().hp.beveridge_nelson(**options)


def test_revisions_replay_the_filter():
    found = gdp().hp.beveridge_nelson(p=8).revisions(start="2009")
    first = [gdp()[:end].hp.beveridge_nelson(p=8).cycle.iloc[-1] for end in (201, 202, 203)]
    close(found.concurrent.dropna(), first)


def test_units_do_not_matter_where_the_iterations_do_not_converge():
    years = pd.period_range("1960", periods=60, freq="Y")
    shocks = np.random.default_rng(0).standard_t(3, (60, 30))
    levels = pd.DataFrame(np.exp((2 + shocks).cumsum(axis=0) / 100), years)
    one, other = ((unit * levels).hp.beveridge_nelson(log=True) for unit in (1, 1000))
    assert one.report["note"].str.contains("do not converge").any()
    close(one.cycle, other.cycle, 1e-4)
