"""A filter's weights, gain and phase, from the table that ``response`` gives."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
import pandas as pd

from pandas_hp._checks import one_of
from pandas_hp._plotting import canvas
from pandas_hp._plotting.canvas import GREY, SMALL, Canvas, GivenAxes
from pandas_hp._plotting.picking import SeriesKeys, chosen_places, title_of
from pandas_hp.errors import DataError, OptionError

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_COLUMNS = "measure", "date", "lag", "period", "value"
# Weights below this share of the largest cannot be told from zero on a page.
_VISIBLE = 0.002
_MOST_DOTS = 30


def _split(table: object, series: SeriesKeys) -> list[tuple[str, pd.DataFrame]]:
    """The title and the rows of each chosen series."""
    if not isinstance(table, pd.DataFrame) or not set(_COLUMNS) <= set(table.columns):
        raise OptionError(
            "table must be what .hp.response() returns, or a mapping of names to such tables."
        )
    if table.empty:
        raise DataError("The table is empty: no series could be filtered.")
    keys = table.loc[:, ~table.columns.isin(_COLUMNS)]
    if keys.columns.empty:
        if series is not None:
            raise OptionError("series= picks from a panel, but this table is of one series.")
        return [("", table)]
    codes, labels = pd.MultiIndex.from_frame(keys).factorize()
    labels = labels.set_names(list(keys.columns))
    labels = labels if labels.nlevels > 1 else labels.get_level_values(0)
    return [
        (title_of(labels[place], labels.names), table[codes == place])
        for place in chosen_places([labels], series)
    ]


def _named_tables(table: object, series: SeriesKeys) -> list[tuple[str, pd.DataFrame]]:
    if not isinstance(table, Mapping) or not table:
        return _split(table, series)
    return [
        (f"{name}, {title}" if title else str(name), rows)
        for name, whole in table.items()
        for title, rows in _split(whole, series)
    ]


def _draw_weights(ax: "Axes", rows: pd.DataFrame, **style: Any) -> None:
    lags, weights = rows["lag"].to_numpy(float), rows["value"].to_numpy(float)
    visible = lags[np.abs(weights) >= _VISIBLE * np.abs(weights).max()]
    kept = (lags >= visible.min()) & (lags <= visible.max())
    marker = "o" if kept.sum() <= _MOST_DOTS else None
    ax.plot(lags[kept], weights[kept], marker=marker, markersize=2.5, **style)


def _draw(
    sheet: Canvas, ax: "Axes", tables: list[tuple[str, pd.DataFrame]], part: str, of: str
) -> None:
    """Draw the weights, the gain or the phase of all tables."""
    from matplotlib import ticker

    is_weights = part == "weights"
    measure = f"{of}_weight" if is_weights else part if of == "trend" else f"cycle_{part}"
    ax.axhline(0, color=GREY, linewidth=0.8)
    for place, (name, table) in enumerate(tables):
        rows = table[table["measure"] == measure]
        if rows.empty:
            raise OptionError(f"The table has no rows of measure {measure!r}.")
        if is_weights:
            _draw_weights(ax, rows, lw=1.4, **canvas.line_style(place))
        else:
            rows = rows.sort_values("period")
            ax.plot(*rows[["period", "value"]].to_numpy().T, lw=1.4, **canvas.line_style(place))
        if name:
            sheet.legend[name] = ax.lines[-1]
    dates = {str(date) for _, rows in tables for date in rows.loc[rows["lag"].eq(0), "date"]}
    where = f"Estimate for {dates.pop().removesuffix(' 00:00:00')}" if len(dates) == 1 else ""
    sheet.heading(ax, f"{part.capitalize()} of the {of}", where)
    across = "Periods before the date" if is_weights else "Length of the wave, in periods"
    ax.set_xlabel(across, fontsize=SMALL)
    up = {"weights": "Weight", "gain": "Share of the amplitude", "phase": "Radians"}
    sheet.label_values(ax, up[part])
    if not is_weights:
        ax.set_xscale("log")
        low, high = ax.get_xlim()
        ax.xaxis.set_major_locator(ticker.LogLocator(subs=(1, 2, 5) if high < 500 * low else (1,)))
        ax.xaxis.set_major_formatter("{x:,.0f}")
        ax.xaxis.set_minor_formatter(ticker.NullFormatter())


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
    """
    axes = canvas.given_axes(ax)
    whose = one_of("of", of, ("trend", "cycle"))
    parts = ["weights", "gain"]
    if part is not None:
        parts = [one_of("part", part, (*parts, "phase"))]
    elif axes is not None and len(axes) == 1:
        parts = ["gain"]
    tables = _named_tables(table, series)
    sheet = Canvas(axes, 1, parts, stacked=False)
    for cell, name in zip(sheet.cells[0], parts, strict=True):
        _draw(sheet, cell, tables, name, whose)
    return sheet.finish()
