"""Which band a user gets, in what units, and how it prints."""

import numpy as np
import pytest

from pandas_hp.datasets import us_macro
from pandas_hp.errors import OptionError
from tests.oracles import close, gdp

Z95 = 1.959963984540054


def test_the_default_kind_follows_the_filter():
    result = gdp().hp.decompose(extend="ensemble")
    equation = gdp().hp.multivariate(gdp().diff(), weight=1, slope=1, on="cycle")
    kinds = {
        "calibrated": [result, gdp().hp.decompose(), gdp().hp.decompose(boost=2)],
        "filter": [gdp().hp.decompose(np.inf), equation.decompose()],
    }
    for kind, results in kinds.items():
        for one in results:
            row = one.summary().iloc[0]
            assert one.bands().kind == row["band"] == kind
            close([one.bands().upper.iloc[-1], one.to_frame("upper").iloc[-1, 0]], row["upper"])
    close(result.bands(kind="revision").upper, result.cycle + Z95 * result.revision_se)


def test_bands_of_the_trend_and_of_growth_have_their_units():
    frame = us_macro().iloc[:, :2]
    logged, plain = frame
    result = frame.hp.decompose(log={logged: True, plain: False})
    trend, error = result.bands(of="trend"), Z95 * result.trend_se
    close(100 * np.log(trend.upper / result.trend)[logged], error[logged])
    close((result.trend - trend.lower)[plain], error[plain])
    close(result.bands(of="growth").lower, result.growth - Z95 * result.growth_se)
    with pytest.raises(OptionError, match="of='trend' and kind='revision'"):
        result.bands(kind="revision", of="trend")


def test_repr_is_a_short_table_and_computes_nothing_lazy():
    heading, *table = repr(gdp().hp.decompose().bands(0.9, "filter")).splitlines()
    assert heading == "90% filter band of the cycle"
    assert table[0].split() == ["lower", "upper"]
    assert len(table) < 10
    array = gdp().to_timestamp().rename_axis("time").to_xarray().chunk()
    bands = array.hp.decompose(extend="ensemble").bands()
    assert repr(bands).endswith("DataArray (time: 203)")
    close(bands.upper, gdp().hp.decompose(extend="ensemble").bands().upper)


@pytest.mark.parametrize("one_sided", [False, True])
def test_no_dates_give_an_empty_band(one_sided):
    assert gdp()[:0].hp.decompose(1600, one_sided=one_sided).bands().upper.empty


def test_the_report_says_why_errors_are_missing_before_they_are_asked_for():
    result = gdp()[:8].hp.decompose(noise="ar")
    assert "needs 10 observations" in result.report["note"].item()
    assert result.trend_se.isna().all()
