"""The stacked bars are the parts of the change."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from pandas_hp import plot
from pandas_hp.errors import LimitError
from tests.oracles import quarterly, walks
from tests.plotting.support import GDP, drawn, legend, row_names, words

CAUSES = "revised_data", "new_data", "reestimation"


def changes_of(count, rows=60):
    now = quarterly(walks(rows, count)).add_prefix("s")
    before = (now + 0.1 * np.sin(7 * now))[:-2].drop(columns="s1")
    return now.hp.decompose("reml").changes_since(before.hp.decompose("reml"))


def test_bars_stack_away_from_zero_and_add_up_to_the_total():
    changes = changes_of(2)
    ax, entrant = changes.plot().axes
    expected = np.array([getattr(changes, name)["s0"][-22:-2] for name in CAUSES])
    sizes = np.array([[bar.get_height() for bar in bars] for bars in ax.containers])
    bases = np.array([[bar.get_y() for bar in bars] for bars in ax.containers])
    assert_allclose(sizes, expected, atol=1e-12)
    assert_allclose((bases + sizes).max(axis=0).clip(0), expected.clip(0).sum(axis=0), atol=1e-12)
    assert_allclose(drawn(ax, "Total"), expected.sum(axis=0), atol=1e-12)
    assert legend(ax.figure) == ["Revised data", "New data", "Re-estimation", "Total"]
    assert not entrant.axison and "do not both have a cycle" in words(ax.figure)


def test_causes_that_are_zero_are_left_out():
    changes = GDP.hp.decompose(log=True).changes_since(GDP[:-1].hp.decompose(log=True))
    for kind in ("dates", "latest"):
        assert legend(changes.plot(kind=kind)) == ["New data", "Total"]


def test_many_dates_are_areas():
    changes = changes_of(2, rows=150)
    (ax,) = plot.changes(changes, series="s0", start="1960").axes
    assert len(ax.collections) == 3 and not ax.patches
    assert_allclose(drawn(ax, "Total"), changes.total["s0"]["1960":].dropna())


@pytest.mark.filterwarnings("ignore::pandas_hp.errors.BoundaryWarning")
def test_a_large_panel_has_a_bar_for_each_series():
    changes = changes_of(35)
    (ax,) = changes.plot().axes
    order = changes.total.iloc[-3].dropna().sort_values()[::-1].index
    assert row_names(ax) == list(order)
    assert_allclose(
        [bar.get_width() for bar in ax.containers[1]], changes.new_data.iloc[-3][order], atol=1e-12
    )
    assert "at 1973Q2" in words(ax.figure) and "1 series" in words(ax.figure)
    with pytest.raises(LimitError, match="kind='latest'"):
        changes.plot(start="1970")
