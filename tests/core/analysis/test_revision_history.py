"""Concurrent against final estimates."""

import pandas as pd
import pytest

from tests.oracles import close, quarterly, walks, with_gaps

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
