"""Figures of decompositions, their revisions and their rivals, and of a filter's weights and gain.

Drawing needs matplotlib, from the ``plot`` extra. Each function returns the figure, which you can
save with ``savefig`` or change through its ``axes``.
"""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, Literal

import pandas as pd

from pandas_hp._checks import conflict, one_of
from pandas_hp._plotting import comparison, figures, responses
from pandas_hp._plotting.canvas import Canvas, given_axes
from pandas_hp._results.changes import Changes
from pandas_hp._results.decomposition import Decomposition
from pandas_hp._results.revisions import Revisions

if TYPE_CHECKING:
    from matplotlib.figure import Figure

__all__ = ["changes", "compare", "decomposition", "response", "revisions"]


def _require(result: Any, kind: type, method: str) -> None:
    if not isinstance(result, kind):
        raise TypeError(f"result must be what {method}() returns, not {type(result).__name__}.")


def decomposition(
    result: Decomposition[Any],
    *,
    kind: Literal["lines", "latest", "overlay", "heatmap"] = "lines",
    series: Any = None,
    part: Literal["trend", "cycle"] | None = None,
    bands: Literal["auto", "calibrated", "revision", "filter"] | None = "auto",
    level: float = 0.95,
    start: Any = None,
    units: str | None = None,
    sharex: bool = True,
    sharey: bool = False,
    ax: Any = None,
) -> "Figure":
    """Draw each series with its trend, above its cycle with a band; or all cycles in one Axes.

    Forecasts, restrictions, breaks and observations of little weight are marked. Only the series
    that are drawn are computed.

    Parameters
    ----------
    result : Decomposition
    kind : {"lines", "latest", "overlay", "heatmap"}
        "lines" gives each of up to 30 series its own axes. The others take any number: the last
        cycles ranked with their bands, all cycles over time, or a coloured row for each.
    series : label, mapping, or list of them, optional
        Which series of a panel to draw: a column, group or variable, a tuple of them, or a mapping
        like ``{"lat": 10, "lon": [0, 90]}``, which takes the nearest of coordinates that are
        floats. By default all.
    part : {"trend", "cycle"}, optional
        Draw only the series with its trend, or only the cycle.
    bands : {"auto", "calibrated", "revision", "filter", None}
        The kind of band, as in :meth:`~pandas_hp.Decomposition.bands`. "auto" is "calibrated", or
        "filter" for a filter that has only that. Where there is none, the plot says why.
    level : float
        The probability that the band covers.
    start : date, optional
        The first date to draw. The filter still uses all the data.
    units : str, optional
        The data's units. By default their ``attrs["units"]``.
    sharex, sharey : bool
        Whether the series share their range of dates, and their vertical scales. Only axes in the
        same units share a scale. Axes that you pass keep their own dates.
    ax : Axes or sequence of Axes, optional
        Where to draw: for each series in turn, one Axes per part. With one Axes per series and no
        `part`, the cycle is drawn.

    Returns
    -------
    matplotlib.figure.Figure
    """
    _require(result, Decomposition, ".hp.decompose")
    return figures.decomposition(
        result._call,
        kind=kind,
        series=series,
        part=part,
        bands=bands,
        level=level,
        start=start,
        units=units,
        sharex=sharex,
        sharey=sharey,
        ax=ax,
    )


def revisions(
    result: Revisions[Any],
    *,
    series: Any = None,
    start: Any = None,
    units: str | None = None,
    sharex: bool = True,
    sharey: bool = False,
    ax: Any = None,
) -> "Figure":
    """Draw the fan of a cycle's estimates: the first, the latest, and the releases between.

    The fan shows up to 60 evenly spaced releases.

    Parameters
    ----------
    result : Revisions
    series, start, units, sharex, sharey
        As for :func:`decomposition`.
    ax : Axes or sequence of Axes, optional
        Where to draw, one Axes per series.

    Returns
    -------
    matplotlib.figure.Figure
    """
    _require(result, Revisions, ".hp.revisions")
    return figures.revisions(
        result._call, series=series, start=start, units=units, sharex=sharex, sharey=sharey, ax=ax
    )


def changes(
    result: Changes[Any],
    *,
    kind: Literal["dates", "latest"] | None = None,
    series: Any = None,
    start: Any = None,
    units: str | None = None,
    sharex: bool = True,
    sharey: bool = False,
    ax: Any = None,
) -> "Figure":
    """Draw why the cycle moved: revised data, new data and re-estimation as stacked bars.

    Parameters
    ----------
    result : Changes
    kind : {"dates", "latest"}, optional
        A bar per date, in each series' own axes; or a bar per series, at the last date that both
        results have. By default "dates" for up to 30 series.
    start : date, optional
        The first date to draw. By default the last 20 are drawn.
    series, units, sharex, sharey
        As for :func:`decomposition`.
    ax : Axes or sequence of Axes, optional
        Where to draw: one Axes per series, or one in all for "latest".

    Returns
    -------
    matplotlib.figure.Figure
    """
    _require(result, Changes, "changes_since")
    style = {"series": series, "start": start, "units": units, "sharex": sharex, "sharey": sharey}
    return figures.changes(result._call, kind=kind, ax=ax, **style)


def compare(
    results: Mapping[Any, Any] | pd.DataFrame,
    *,
    series: Any = None,
    start: Any = None,
    units: str | None = None,
    sharex: bool = True,
    sharey: bool = False,
    ax: Any = None,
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
