"""Figures of a decomposition, of its revisions, and of a filter's weights and gain.

Drawing needs matplotlib, from the ``plot`` extra. Each function returns the figure, which you can
save with ``savefig`` or change through its ``axes``.
"""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, Literal

import pandas as pd

from pandas_hp._checks import one_of
from pandas_hp._plotting import figures, responses
from pandas_hp._plotting.canvas import Canvas, given_axes
from pandas_hp._results.decomposition import Decomposition
from pandas_hp._results.revisions import Revisions

if TYPE_CHECKING:
    from matplotlib.figure import Figure

__all__ = ["decomposition", "response", "revisions"]


def _require(result: Any, kind: type, method: str) -> None:
    if not isinstance(result, kind):
        raise TypeError(f"result must be what .hp.{method}() returns, not {type(result).__name__}.")


def decomposition(
    result: Decomposition[Any],
    *,
    series: Any = None,
    part: Literal["trend", "cycle"] | None = None,
    bands: Literal["revision", "filter"] | None = "revision",
    level: float = 0.95,
    start: Any = None,
    units: str | None = None,
    ax: Any = None,
) -> "Figure":
    """Draw each series with its trend, above its cycle with a band.

    Forecasts, restrictions and breaks are marked. Only the series that are drawn are computed.

    Parameters
    ----------
    result : Decomposition
    series : label, mapping, or list of them, optional
        Which series of a panel to draw, at most 30: a column, group or variable, a tuple of them,
        or a mapping like ``{"lat": 10, "lon": [0, 90]}``, which takes the nearest of coordinates
        that are floats. By default all.
    part : {"trend", "cycle"}, optional
        Draw only the series with its trend, or only the cycle.
    bands : {"revision", "filter", None}
        The kind of band, as in :meth:`~pandas_hp.Decomposition.bands`. Where the filter or the
        series has none, the plot says why.
    level : float
        The probability that the band covers.
    start : date, optional
        The first date to draw. The filter still uses all the data.
    units : str, optional
        The data's units. By default their ``attrs["units"]``.
    ax : Axes or sequence of Axes, optional
        Where to draw: for each series in turn, one Axes per part. With one Axes per series and no
        `part`, the cycle is drawn.

    Returns
    -------
    matplotlib.figure.Figure
    """
    _require(result, Decomposition, "decompose")
    return figures.decomposition(
        result._call,
        series=series,
        part=part,
        bands=bands,
        level=level,
        start=start,
        units=units,
        ax=ax,
    )


def revisions(
    result: Revisions[Any],
    *,
    series: Any = None,
    start: Any = None,
    units: str | None = None,
    ax: Any = None,
) -> "Figure":
    """Draw the fan of a cycle's estimates: the first, the latest, and the releases between.

    The fan shows up to 60 evenly spaced releases.

    Parameters
    ----------
    result : Revisions
    series, start, units
        As for :func:`decomposition`.
    ax : Axes or sequence of Axes, optional
        Where to draw, one Axes per series.

    Returns
    -------
    matplotlib.figure.Figure
    """
    _require(result, Revisions, "revisions")
    return figures.revisions(result._call, series=series, start=start, units=units, ax=ax)


def response(
    table: pd.DataFrame | Mapping[Any, pd.DataFrame],
    *,
    series: Any = None,
    part: Literal["weights", "gain", "phase"] | None = None,
    of: Literal["trend", "cycle"] = "trend",
    ax: Any = None,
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
        responses.draw(sheet, own, tables, name, whose)
        for own, name in zip(sheet.cells[0], parts, strict=True)
    ]
    return sheet.finish(entries[-1])
