"""One-sided filters, responses, revisions to come, revisions past, and nowcasts."""

import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter

from pandas_hp import Arima
from pandas_hp.errors import DataError, HPError, OptionError
from tests.oracles import close, dense_trend, gdp, quarterly, walks, with_gaps
from tests.reference import shared

RANDOM_WALK = Arima((0, 1, 0), drift=0.8)
AIRLINE = Arima((0, 1, 1), (0, 1, 1), ma=[-0.4], sma=[-0.6])
Z = quarterly(walks(48, seed=7))
FILTERS = {
    "plain": ({}, None),
    "bruchez": ({"endpoints": "bruchez"}, None),
    "weights": ({"weights": {"1962": 0.2}, "log": True}, None),
    "estimated": ({"lamb": "reml"}, None),
    "extended": ({"extend": "arima", "model": Arima((1, 1, 0), drift=True)}, None),
    "modified": ({"extend": "arima", "input": "trendcycle"}, None),
    "x11": ({"input": "x11", "model": AIRLINE}, None),
    "stl": ({"input": "stl"}, None),
    "anomaly": ({"input": "anomaly"}, None),
    "boosted": ({"boost": "bic"}, None),
    "smoothed": ({"smooth": 5}, None),
    "break": ({"breaks": "1966Q1"}, None),
    "restricted": ({}, lambda hp: hp.restrict(cycle={"1966": 1}, growth={"1967": 2}, sd=0.1)),
    "multivariate": ({}, lambda hp: hp.multivariate(Z, 0.5, 1)),
}
pytestmark = pytest.mark.filterwarnings("ignore::pandas_hp.errors.BoundaryWarning")


def accessor(series, prepare):
    return prepare(series.hp) if prepare else series.hp


@pytest.mark.parametrize("name", FILTERS)
@pytest.mark.parametrize("window", [None, 30])
def test_one_sided_is_the_same_call_on_the_past(name, window):
    options, prepare = FILTERS[name]
    series = quarterly(walks(48))
    series.iloc[[11, 33]] = np.nan
    result = accessor(series, prepare).decompose(one_sided=True, window=window, **options)
    for stop in (38, 41, 48):
        past = series[:stop].mask(np.arange(stop) < stop - (window or 48))
        own = accessor(past, prepare).decompose(**options)
        for field in ("trend", "cycle", "irregular"):
            close(getattr(result, field).iloc[stop - 1], getattr(own, field).iloc[-1], 1e-6)
    changed = series + 9 * np.random.default_rng(0).random(48) * (np.arange(48) >= 35)
    later = accessor(changed, prepare).cycle(one_sided=True, window=window, **options)
    close(later[:35], result.cycle[:35], 1e-12)
    assert (later[35:] != result.cycle[35:]).all()
    assert np.isnan(result.cycle.iloc[33]) and np.isfinite(result.trend.iloc[33])


def test_a_restriction_counts_from_the_end_of_its_period():
    plain, restricted = (
        gdp().hp.cycle(one_sided=True),
        gdp().hp.restrict(cycle={"1990": 4}).cycle(one_sided=True),
    )
    close(restricted[:"1990Q3"], plain[:"1990Q3"])
    close(restricted["1990Q4"], gdp()[:"1990Q4"].hp.restrict(cycle={"1990": 4}).cycle().iloc[-1])


def test_one_sided_hamilton():
    result = gdp().hp.hamilton(one_sided=True, window=60)
    close(result.cycle["1990Q1"], gdp()[:"1990Q1"][-60:].hp.hamilton().cycle.iloc[-1])
    close(gdp().hp.hamilton().report["intercept"], 31.477799, 1e-6)


def test_bruchez_on_ragged_panels():
    values = with_gaps(walks(30, 4))
    trend = quarterly(values).hp.trend(100, endpoints="bruchez")
    for column, y in enumerate(values.T):
        first, last = np.flatnonzero(~np.isnan(y))[[0, -1]]
        weights = np.ones(30)
        weights[[first, first + 1, last - 1, last]] = 1 / 3, 2 / 3, 2 / 3, 1 / 3
        close(trend[column], dense_trend(y, 100, weights))


def measure(table, name):
    return table.loc[table["measure"] == name, "value"].to_numpy()


@pytest.mark.parametrize(
    ("endpoints", "weights", "gain", "phase", "gap"),
    [
        ("standard", [0.361961, 0.281992, 0.208404], 0.546789, -0.913749, 1.144617),
        ("bruchez", [0.176135, 0.276059, 0.308011], 0.537182, -1.503282, 1.635613),
    ],
)
def test_bruchezs_table(endpoints, weights, gain, phase, gap):
    options = {"one_sided": True, "window": 20, "endpoints": endpoints}
    table = pd.Series(walks(50)).hp.response(100, periods=8, **options)
    close(measure(table, "trend_weight")[:3], weights, 1e-6)
    close([*measure(table, "gain"), *measure(table, "phase")], [gain, phase], 1e-6)
    close(measure(table, "growth_weight")[:4].sum(), gap, 1e-6)


@pytest.mark.parametrize(
    "name", [name for name in FILTERS if name not in ("restricted", "multivariate")]
)
@pytest.mark.parametrize("at", [-1, "1964Q2"])
def test_weights_reproduce_the_filter(name, at):
    options = {**FILTERS[name][0], "log": False}
    series = quarterly(walks(48))
    series.iloc[11] = np.nan
    table, result = series.hp.response(at=at, **options), series.hp.decompose(**options)
    date = series.index[-1] if at == -1 else at
    for field in ("trend", "cycle"):
        close(
            measure(table, f"{field}_weight") @ series[::-1].fillna(0),
            getattr(result, field)[date],
            1e-7,
        )


def test_weights_under_restrictions_and_equations_give_the_change():
    series, nudge = quarterly(walks(48)), walks(48, seed=3) - 50
    for prepare in (lambda hp: hp.restrict(cycle={"1970": 1}), FILTERS["multivariate"][1]):
        change = prepare((series + nudge).hp).trend() - prepare(series.hp).trend()
        close(measure(prepare(series.hp).response(), "trend_weight") @ nudge[::-1], change.iloc[-1])


def test_central_gain_is_the_formula():
    table = pd.Series(walks(1001)).hp.response(1600, at=500, periods=[8, 39.696885])
    close(measure(table, "gain"), [1 / (1 + 1600 * 16 * np.sin(np.pi / 8) ** 4), 0.5], 1e-7)
    close(measure(table, "phase"), 0)


def in_sigmas(series, **options):
    sigma = series.hp.arima(options["model"]).sigma2 ** 0.5
    return series.hp.decompose(**options).revision_se / sigma


def test_revision_check_values():
    close(
        in_sigmas(gdp(), model=RANDOM_WALK, extend="arima").iloc[[-1, -5, -9]],
        [0.913307, 0.456835, 0.192597],
        1e-6,
    )
    close(in_sigmas(gdp(), model=RANDOM_WALK).iloc[-1], 1.207174, 1e-6)
    own = Arima((0, 2, 2), ma=[-1.7770908783, 0.7994437833])
    for extend in (None, "arima"):
        close(in_sigmas(gdp(), model=own, extend=extend).iloc[-1], 0.339859, 1e-6)
    assert gdp().hp.decompose(model=RANDOM_WALK, extend="arima").revision_duration == 9
    for kind, value in (("trendcycle", 0.510644), ("x11", 0.669785)):
        close(in_sigmas(gdp(), model=AIRLINE, extend="arima", input=kind).iloc[-1], value, 1e-6)
    rolling = {"lamb": 100, "one_sided": True, "window": 20, "model": RANDOM_WALK}
    assert (
        in_sigmas(gdp()[:20], endpoints="bruchez", **rolling).iloc[-1]
        > in_sigmas(gdp()[:20], **rolling).iloc[-1]
    )


def test_revisions_of_a_daily_lambda_match_theory():
    from pandas_hp import theory

    series = pd.Series(walks(200))
    ours = in_sigmas(series, lamb=1e9, model=RANDOM_WALK, extend="arima").iloc[-1]
    assert ours == pytest.approx(
        theory.Cycle(Arima((0, 1, 0)), 1e9).revisions(1).iloc[0]["extended"], rel=1e-4
    )


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"extend": "arima"},
        {"endpoints": "bruchez"},
        {"boost": 2},
        {"input": "trendcycle"},
        {"input": "trendcycle", "extend": "arima"},
    ],
    ids=str,
)
def test_bands_hold_the_final_estimate(options):
    shocks = np.random.default_rng(0).normal(size=(300, 600))
    frame = quarterly((0.5 + lfilter([1, -0.3], [1], shocks, axis=0)).cumsum(axis=0))
    options = {**options, "model": Arima((0, 1, 1), drift=True)}
    final, bands = (
        frame.hp.decompose(**options).cycle[:200],
        frame[:200].hp.decompose(**options).bands(),
    )
    inside = ((bands.lower < final) & (final < bands.upper)).iloc[[-1, -3, -6, -12]]
    assert 0.93 <= inside.to_numpy().mean() <= 0.97


def test_a_restricted_cycle_is_not_revised():
    result = gdp().hp.restrict(cycle={"2009Q3": -2}).decompose(model=RANDOM_WALK)
    close(result.revision_se.iloc[-1], 0)
    assert result.revision_se.iloc[-8] > 0.05


def test_replayed_revisions():
    frame = quarterly(with_gaps(walks(60, 2), share=0.02), columns=["a", "b"])
    result = frame.hp.revisions(start="1963")
    concurrent, final = (
        part["1963":] for part in (frame.hp.cycle(one_sided=True), frame.hp.cycle())
    )
    close(result.concurrent["1963":], concurrent)
    assert result.final[:"1962"].isna().all(axis=None)
    summary = result.summary()
    close(result.rmse, ((final - concurrent) ** 2).mean() ** 0.5)
    close(summary["correlation"], final.corrwith(concurrent))
    close(summary["noise_to_signal"], result.rmse / final.std())
    close(summary["sign_agreement"], (final * concurrent > 0).sum() / final.count())
    close(result.triangle["b", pd.Period("1970Q1")][:"1970Q1"], frame["b"][:"1970Q1"].hp.cycle())
    assert result.triangle["b", pd.Period("1970Q1")]["1970Q2":].isna().all()


def test_turning_points_and_facts_by_group():
    t = np.arange(64)
    wide = quarterly(np.sin(t * np.pi / 8)).to_frame("gdp")
    wide["jobs"] = 0.5 * np.sin((t - 2) * np.pi / 8)
    turns = wide.hp.turning_points(of="series").query("series == 'jobs'")
    assert turns[["date", "kind"]].astype(str).values[:2].tolist() == [
        ["1960Q3", "peak"],
        ["1962Q3", "trough"],
    ]
    close(turns[["duration", "amplitude"]].abs()[1:], [[8, 1]] * (len(turns) - 1))
    long = pd.concat({"x": wide, "y": wide[::-1].set_axis(wide.index)}, names=["country"])
    facts = long.hp.stylized_facts(reference="gdp", lags=2)
    cycles = wide.hp.cycle()
    close(facts.loc[("x", "jobs"), "corr(+2)"], cycles["jobs"].shift(-2).corr(cycles["gdp"]))
    close(facts.xs("gdp", level="column")["corr(0)"], [1, 1])
    close(wide["jobs"].hp.stylized_facts(reference=wide["gdp"], lags=2), facts.loc[[("x", "jobs")]])
    close(long.hp.stylized_facts(reference="y").loc["y", "relative_sd"], [1, 1])


@pytest.fixture(scope="module")
def vintages():
    """Releases whose first figure for growth is half a point too low, rebased every 30."""
    rng = np.random.default_rng(0)
    growth = 0.7 + lfilter([1], [1, -0.4], rng.normal(0, 0.6, 160))
    table = np.full((160, 120), np.nan)
    for release, known in enumerate(range(41, 161)):
        seen = growth[:known].copy()
        seen[-1] += rng.normal(-0.5, 0.1)
        table[:known, release] = 100 * 1.3 ** (release // 30) * np.exp(seen.cumsum() / 100)
    frame = quarterly(
        table, "1960Q1", columns=pd.period_range("1970Q2", periods=120, freq="Q").astype(str)
    )
    return frame, growth


def test_nowcast_removes_the_bias(vintages):
    table, growth = vintages
    errors = [
        100 * np.log(table.iloc[:, :stop].hp.nowcast(log=True)).diff().iloc[-1] - growth[stop + 39]
        for stop in range(60, 121, 2)
    ]
    assert abs(np.mean(errors)) < 0.1 * 0.5
    close(table.hp.nowcast(), table.hp.nowcast(log=True))
    assert "rebased" in table.hp.nowcast().attrs["note"]


def test_tables_as_publishers_give_them(vintages):
    table, _ = vintages
    expected = table.hp.nowcast(log=True)
    releases = pd.PeriodIndex(table.columns, freq="Q")
    coded = table.set_axis([f"ROUTPUT{p.year % 100:02}Q{p.quarter}" for p in releases], axis=1)
    days = releases.to_timestamp() + pd.Timedelta(days=44)
    long = (
        table.set_axis(days, axis=1).rename_axis(columns="release").stack().dropna().rename("value")
    )
    changed = long[long != long.groupby("quarter").shift()].rename_axis(["date", "realtime_start"])
    for given in (
        coded.set_axis(table.index.strftime("%Y:Q%q")).rename_axis("DATE").reset_index(),
        coded.iloc[::-1, ::-1],
        table.to_timestamp().set_axis(days.strftime("GDPC1_%Y%m%d"), axis=1),
        long,
        long.reset_index().sample(frac=1, random_state=0)[["value", "release", "quarter"]],
        changed.reset_index(),
    ):
        close(given.hp.nowcast(log=True), expected)
    close(table.drop(columns=["1980Q1", "1990Q2"]).hp.nowcast(log=True), expected, 0.5)
    both = (
        pd.concat({"a": long, "b": 2 * long}, names=["series"]).reset_index().hp.nowcast(log=True)
    )
    close(both["b"], 2 * expected)


def test_unreadable_tables_say_why(vintages):
    table, _ = vintages
    for given, words in (
        (table.T, r"\.T"),
        (table.rename(columns={"1980Q1": "latest"}), "'latest'.*names no release"),
        (table.reset_index(drop=True), "period|date"),
        (table.iloc[:, :10], "mature|too few"),
        (table.astype(object).fillna("#N/A"), "na_values"),
    ):
        with pytest.raises(HPError, match=words):
            given.hp.nowcast(log=True)


def test_nowcast_option_replaces_the_young_figures(vintages):
    table, _ = vintages
    latest, final = table.iloc[:, -1], table.hp.nowcast(log=True)
    options = {"log": True, "extend": "arima"}
    result = latest.hp.restrict(cycle={"1990": 1}).decompose(nowcast=table, **options)
    close(result.cycle, final.hp.restrict(cycle={"1990": 1}).cycle(**options), 1e-6)
    close(result.irregular, 100 * np.log(latest / final))
    assert "nowcasts replace 1997Q1 to 1999Q4" in result.report["note"].item()
    close(latest.hp.cycle(nowcast=table.iloc[:, :-1], log=True), final.hp.cycle(log=True))
    old = table["1990Q1"].dropna()
    close(
        old.hp.cycle(nowcast=table, log=True),
        table.loc[:, :"1990Q1"].hp.nowcast(log=True).hp.cycle(log=True),
    )
    panel = pd.DataFrame({"a": latest, "b": 3 * latest})
    close(
        panel.hp.cycle(nowcast={"b": 3 * table, "a": table}, log=True)["b"],
        final.hp.cycle(log=True),
    )
    with pytest.raises(OptionError, match="mapping"):
        panel.hp.cycle(nowcast=table)
    with pytest.raises(DataError, match="cannot be nowcast"):
        table.iloc[:, 5].hp.cycle(nowcast=table)


def test_true_releases(vintages):
    table, _ = vintages
    result = table.iloc[:, -1].hp.revisions(vintages=table, log=True)
    close(result.triangle, table.hp.cycle(log=True))
    close(result.concurrent[40:], np.diag(table.hp.cycle(log=True)[40:]))
    with_nowcasts = table.iloc[:, -1].hp.revisions(vintages=table, nowcast=table, log=True)
    known = table.loc[:, :"1990Q1"].hp.nowcast(log=True)
    close(with_nowcasts.concurrent["1989Q4"], known.hp.cycle(log=True).iloc[-1])


def test_remedies_on_the_philadelphia_fed_vintages():
    table = pd.read_csv(shared("data/us_gdp_vintages.csv"), index_col=0)
    latest = table["2024Q1"].hp

    def rmse(**options):
        first = latest.revisions(start="1980", vintages=table, log=True, **options).concurrent
        return ((first - latest.cycle(log=True))["1980Q1":"2016Q4"] ** 2).mean() ** 0.5

    plain, extended, nowcast = rmse(), rmse(extend="arima"), rmse(extend="arima", nowcast=table)
    close(plain, 1.42, 0.005)
    assert extended <= 0.7 * plain and nowcast <= 1.02 * extended


def test_true_releases_in_a_window(vintages):
    table, _ = vintages
    result = table.iloc[:, -1].hp.revisions(
        start="1995", vintages=table, nowcast=table, window=50, log=True
    )
    recent = table["1999Q1"].dropna()[-50:]
    close(result.concurrent["1998Q4"], recent.hp.cycle(nowcast=table, log=True).iloc[-1])
