"""The weights, gain and phase of the filter actually used."""

import numpy as np
import pandas as pd
import pytest

from tests.core.analysis.support import FILTERS, measure
from tests.oracles import close, quarterly, walks

pytestmark = pytest.mark.filterwarnings("ignore::pandas_hp.errors.BoundaryWarning")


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


@pytest.mark.filterwarnings("ignore:.*equation without a constant")
def test_weights_under_restrictions_and_equations_give_the_change():
    series, nudge = quarterly(walks(48)), walks(48, seed=3) - 50
    for prepare in (lambda hp: hp.restrict(cycle={"1970": 1}), FILTERS["multivariate"][1]):
        change = prepare((series + nudge).hp).trend() - prepare(series.hp).trend()
        close(measure(prepare(series.hp).response(), "trend_weight") @ nudge[::-1], change.iloc[-1])


def test_central_gain_is_the_formula():
    table = pd.Series(walks(1001)).hp.response(1600, at=500, periods=[8, 39.696885])
    close(measure(table, "gain"), [1 / (1 + 1600 * 16 * np.sin(np.pi / 8) ** 4), 0.5], 1e-7)
    close(measure(table, "phase"), 0)
