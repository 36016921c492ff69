"""Under ``one_sided`` and in ``revisions``, nothing dated after t reaches the value at t."""

import itertools

import numpy as np
import pandas as pd
import pytest

from pandas_hp import Arima
from pandas_hp.errors import OptionError
from tests.oracles import close, walks
from tests.test_together import DATES, OPTIONS, ROWS, chained, panel

pytestmark = pytest.mark.filterwarnings("ignore::pandas_hp.errors.BoundaryWarning")

KNOWN = ROWS - 3
LATER = np.arange(ROWS) >= KNOWN
FIRST = {"one_sided": True, "min_periods": KNOWN - 3}


def dated_inputs(future):
    """Every option that has dates. All but its last three dates are the same in each `future`."""

    def series(seed):
        return pd.Series(walks(ROWS, seed=seed) + 5 * future * LATER, DATES)

    events = {DATES[20]: "AO", DATES[KNOWN + future]: "LS"}
    return {
        "weights": {"weights": (series(1) % 2).round(1)},
        "breaks": {"breaks": [DATES[24], DATES[KNOWN + future]]},
        "restrict": {"restrict": {"trend": {DATES[30]: 60, DATES[KNOWN]: 60 + future}}},
        "multivariate": {
            "multivariate": {"z": series(4), "weight": 0.1, "slope": 1, "constant": True}
        },
        "multivariate estimated": {
            "multivariate": {"z": series(5), "exog": series(6), "on": "cycle", "weight": 0.5}
        },
        "exog": {"exog": series(8).diff().fillna(0)},
        "baseline": {"baseline": ("1995", DATES[-1])},
        "model events": {"model": Arima((0, 1, 1), events=events), "extend": "arima"},
        "model regressor": {
            "model": Arima((0, 1, 0), calendar=[series(7).rename("x")]),
            "extend": "arima",
        },
    }


# Stored estimates are the user's to date, and the others are refused with one_sided or add nothing.
OTHERS = [
    name
    for name in OPTIONS.keys() - dated_inputs(0).keys()
    if name.split()[0]
    not in ("estimates", "refit", "forecasts", "nowcast", "horizon", "one_sided", "min_periods")
    and name not in ("freq", "errors")
]
CASES = [
    *((name,) for name in sorted([*OTHERS, *dated_inputs(0)])),
    *itertools.product(dated_inputs(0), ["extend", "extend ensemble", "input anomaly", "robust"]),
]
# The ensemble uses no ARIMA model, so the model's regressor would have no effect.
REFUSED = [("model regressor", "extend ensemble")]


def data(future):
    return panel().add(7 * future * LATER, axis=0)


def call(names, future):
    known = OPTIONS | dated_inputs(future)
    return chained(
        data(future), {key: value for name in names for key, value in known[name].items()}
    )


@pytest.mark.parametrize("names", [case for case in CASES if case not in REFUSED], ids=" + ".join)
def test_the_future_changes_no_earlier_value(names):
    one, other = (
        accessor.decompose(**options | FIRST)
        for accessor, options in (call(names, f) for f in (0, 1))
    )
    fields = ["trend", "cycle", "growth", "seasonal"]
    if "boost" not in names[0]:
        fields.append("trend_se")
    first, second = one.to_frame(fields), other.to_frame(fields)
    assert first["cycle"].iloc[KNOWN - 1].notna().any()
    close(first[:KNOWN], second[:KNOWN], 1e-9)
    assert not first[KNOWN:].equals(second[KNOWN:])


@pytest.mark.parametrize("names", REFUSED, ids=" + ".join)
def test_the_cases_left_out_are_refused(names):
    accessor, options = call(names, 0)
    with pytest.raises(OptionError, match="nothing would use the model"):
        accessor.decompose(**options | FIRST)


@pytest.mark.parametrize("extend", ["arima", "ensemble"])
def test_revisions_and_bands_see_no_future(extend):
    found = []
    for future in (0, 1):
        accessor, options = call(["multivariate"], future)
        replay = accessor.revisions(**options, extend=extend, start=DATES[KNOWN - 2])
        band = data(future).hp.decompose(**FIRST, extend=extend).bands(kind="calibrated")
        found.append(pd.concat([replay.concurrent, band.upper], axis=1)[:KNOWN])
    assert found[0].iloc[-1].notna().all()
    close(*found, 1e-9)


@pytest.mark.parametrize("method", ["hamilton", "bandpass", "beveridge_nelson"])
@pytest.mark.parametrize("input", ["series", "stl"])
def test_the_other_filters_see_no_future(method, input):
    one, other = (getattr(data(f).hp, method)(**FIRST, input=input).cycle for f in (0, 1))
    assert one.iloc[KNOWN - 1].notna().all()
    close(one[:KNOWN], other[:KNOWN], 1e-9)
