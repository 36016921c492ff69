"""Concurrent against final estimates."""

import numpy as np
import pandas as pd
import pytest

from pandas_hp.errors import OptionError
from tests.benchmarks.studies import releases_and_surveys
from tests.oracles import close, gdp, quarterly, walks, with_gaps
from tests.reference import shared

pytestmark = pytest.mark.filterwarnings("ignore::pandas_hp.errors.BoundaryWarning")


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


def _releases():
    return pd.DataFrame({str(gdp().index[stop]): gdp()[:stop] + stop for stop in range(196, 203)})


@pytest.mark.parametrize(
    "options", [{}, {"extend": "ensemble"}, {"input": "anomaly", "window": 60}]
)
def test_each_release_is_filtered_with_its_own_forecasts(options):
    releases = _releases()
    quarterly = {
        name: pd.Series(own.max() + np.arange(6.0), pd.period_range(name, periods=6, freq="Q"))
        for name, own in releases.iloc[:, 1:].items()
    }
    annual = {
        name: pd.Series({2009: own.max(), 2010: own.max() + 4}) for name, own in releases.items()
    }
    for made in (quarterly, annual):
        table = pd.DataFrame(made).rename_axis(index="period", columns="release")
        found = gdp().hp.revisions(vintages=releases, forecasts=table, **options)
        own_options = {key: value for key, value in options.items() if key != "window"}
        for name, release in releases.items():
            known = release.dropna()[-options.get("window", 999) :]
            expected = known.hp.cycle(forecasts=made.get(name), **own_options)
            close(found.concurrent[known.index[-1]], expected.iloc[-1], 1e-8)
            close(found.triangle[name].dropna(), expected, 1e-8)
        close(found.final, gdp().hp.cycle(**own_options))


@pytest.mark.parametrize("today", [[945.0] * 3, {"2011": 955.0}])
def test_todays_forecasts_never_reach_past_releases(today):
    result, releases = gdp().hp.decompose(forecasts=today), _releases()
    for given in (None, releases):
        with pytest.raises(OptionError, match="Leave today's forecasts out"):
            result.revisions(vintages=given)
    name = releases.columns[-1]
    past = {"vintages": releases, "forecasts": pd.DataFrame({name: [950.0]}, [name])}
    found, expected = result.revisions(**past), gdp().hp.revisions(**past)
    close(found.concurrent, expected.concurrent)
    close(found.final, expected.final)


def test_past_forecasts_need_releases_that_match():
    table = pd.DataFrame({"1990Q1": [900.0]}, ["1990Q1"])
    with pytest.raises(OptionError, match="forecasts needs vintages="):
        gdp().hp.revisions(forecasts=table)
    with pytest.raises(OptionError, match="names no release of vintages"):
        gdp().hp.revisions(forecasts=table, vintages=_releases())


def test_the_survey_of_professional_forecasters_helps():
    releases, forecasts = releases_and_surveys(shared("data/us_gdp_spf.csv").parent)
    today = releases.iloc[:, -1]
    long = forecasts.rename_axis(columns="survey").stack().dropna().rename("level").reset_index()
    found = today.hp.revisions(
        log=True, vintages=releases, forecasts=long, extend="ensemble", start="1980"
    )
    errors = (found.concurrent - today.hp.cycle(log=True))["1980Q1":"2016Q4"]
    assert len(errors.dropna()) == 148
    assert np.sqrt((errors**2).mean()) <= 0.80
