"""Figures of decompositions, their revisions and their rivals, and of a filter's weights and gain.

Drawing needs matplotlib, from the ``plot`` extra. Each function returns the figure, which you can
save with ``savefig`` or change through its ``axes``.
"""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, Literal

import pandas as pd

from pandas_hp._checks import conflict, one_of
from pandas_hp._option_types import Date
from pandas_hp._plotting import comparison, responses
from pandas_hp._plotting.canvas import Canvas, GivenAxes, given_axes
from pandas_hp._plotting.figures import changes, decomposition, revisions
from pandas_hp._plotting.picking import SeriesKeys

if TYPE_CHECKING:
    from matplotlib.figure import Figure

__all__ = ["changes", "compare", "decomposition", "response", "revisions"]


def compare(
    results: Mapping[Any, Any] | pd.DataFrame,
    *,
    series: SeriesKeys = None,
    start: Date = None,
    units: str | None = None,
    sharex: bool = True,
    sharey: bool = False,
    ax: GivenAxes = None,
) -> "Figure":
    """Draw each series' cycle under several methods, or the table that compares them.

    Parameters
    ----------
    results : mapping, or DataFrame
        What :func:`pandas_hp.compare` takes, for the cycles over the first result's dates. Or the
        table that it returns, for its five measures side by side.
    series, start, units, sharex, sharey
        As for :func:`decomposition`. A table takes only `series`.
    ax : Axes or sequence of Axes, optional
        Where to draw: one Axes per series or, for a table, per measure.

    Returns
    -------
    matplotlib.figure.Figure
    """
    axes = given_axes(ax)
    if not isinstance(results, pd.DataFrame):
        return comparison.draw_cycles(results, series, start, units, axes, sharex, sharey)
    if start is not None:
        raise conflict("start", "a table", "it has no dates; pass the results themselves")
    return comparison.draw_table(results, series, axes)


def response(
    table: pd.DataFrame | Mapping[Any, pd.DataFrame],
    *,
    series: SeriesKeys = None,
    part: Literal["weights", "gain", "phase"] | None = None,
    of: Literal["trend", "cycle"] = "trend",
    ax: GivenAxes = None,
) -> "Figure":
    """Draw a filter's weights by lag beside its gain by period.

    Parameters
    ----------
    table : DataFrame, or mapping of names to DataFrames
        From :meth:`~pandas_hp.HPAccessor.response`. Several filters or series share the axes.
    series : label, mapping, or list of them, optional
        As for :func:`decomposition`.
    part : {"weights", "gain", "phase"}, optional
        Draw only this.
    of : {"trend", "cycle"}
        Whose weights, gain and phase.
    ax : Axes or sequence of Axes, optional
        Where to draw, one Axes per part. With one Axes and no `part`, the gain is drawn.

    Returns
    -------
    matplotlib.figure.Figure
    """
    axes = given_axes(ax)
    whose = one_of("of", of, ("trend", "cycle"))
    parts = ["weights", "gain"]
    if part is not None:
        parts = [one_of("part", part, (*parts, "phase"))]
    elif axes is not None and len(axes) == 1:
        parts = ["gain"]
    tables = responses.named_tables(table, series)
    sheet = Canvas(axes, 1, parts, stacked=False)
    entries = [
        responses.draw(sheet, cell, tables, name, whose)
        for cell, name in zip(sheet.cells[0], parts, strict=True)
    ]
    return sheet.finish(entries[-1])
