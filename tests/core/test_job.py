"""A part that is written here, outside the package, goes everywhere that a job goes."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from pandas_hp._core.cutting import by_date
from pandas_hp._core.filters.protocol import Filter, Solution
from pandas_hp._core.inputs.preparation import Replacement
from pandas_hp._core.job import Job, Part
from pandas_hp._core.pipeline import batch
from pandas_hp._labels.call import Call
from pandas_hp._labels.options import resolve
from pandas_hp._labels.options.dated import dated_values
from pandas_hp._labels.options.smoothness import hodrick_prescott
from pandas_hp._results.decomposition import Decomposition
from tests.oracles import close, walks

DATES = pd.date_range("2000", periods=30, freq="QS", name="time")
DATA = pd.DataFrame(walks(30, 5), DATES).rename_axis(columns="unit")
SHIFTS = pd.DataFrame(walks(30, 5, seed=1), DATES).rename_axis(columns="unit")


@dataclass(frozen=True)
class Shifted(Replacement):
    """Takes each series' largest shift off its last value, so that any later shift would show."""

    shifts: np.ndarray = by_date(np.nan)

    def applied(self, sample, series):
        is_last = np.arange(len(series))[:, None] == sample.span.last
        return series - is_last * np.nanmax(self.shifts, axis=0)


@pytest.fixture(autouse=True)
def _with_the_option(monkeypatch):
    def shifted(panel, options, job):
        return job.having(Shifted(dated_values(panel, options["shifts"], "shifts")))

    monkeypatch.setitem(resolve.RESOLVERS, "shifts", shifted)


def trend(data, shifts, **options):
    return Call(data, {"shifts": shifts, **options}, hodrick_prescott).field("trend")


def by_hand(rows):
    data = DATA[:rows].copy()
    data.iloc[-1] -= SHIFTS[:rows].max()
    return data.hp.trend()


def test_a_new_option_reaches_every_block_and_leaves_the_fast_path(monkeypatch):
    monkeypatch.setattr(batch, "block_width", lambda *_: 2)
    close(trend(DATA, SHIFTS), by_hand(30), 1e-11)


def test_a_new_option_reaches_dask_chunks():
    data, shifts = (xr.DataArray(frame).chunk(unit=2) for frame in (DATA, SHIFTS))
    close(trend(data, shifts).compute(scheduler="sync"), by_hand(30), 1e-11)


def test_a_prefix_sees_a_new_option_up_to_its_own_date():
    expected = [by_hand(rows).iloc[-1] for rows in range(4, 31)]
    close(trend(DATA, SHIFTS, one_sided=True)[3:], expected, 1e-11)


def test_an_array_that_does_not_say_how_it_is_cut_is_refused():
    @dataclass(frozen=True)
    class Careless(Part):
        values: np.ndarray

    job = Job(3, np.zeros(1, bool), (Careless(np.zeros((3, 2))),))
    assert not job.is_plain
    with pytest.raises(TypeError, match="Careless"):
        job.cropped(0, 2)


class Mean(Solution):
    def trend(self):
        return np.broadcast_to(np.nanmean(self.signal.values, axis=0), self.signal.values.shape)


@dataclass(frozen=True)
class MeanFilter(Filter):
    name = "mean"

    def solve(self, inputs):
        return Mean(inputs, inputs.signal)


def test_a_new_filter_gets_reports_and_replays():
    call = Call(DATA, {}, lambda panel, options, job: job.having(MeanFilter()), keep=True)
    result = Decomposition(call)
    close(result.cycle, DATA - DATA.mean(), 1e-12)
    close(result.revisions().concurrent, DATA - DATA.expanding(3).mean(), 1e-12)
    assert (result.report["status"] == "ok").all() and result.lamb is None
    with pytest.raises(ValueError, match="trend_se and mean"):
        result.to_frame("trend_se")
    with pytest.raises(KeyError, match="trnd"):
        call.field("trnd")
