"""A filter's weights, gain and phase, from the table that ``response`` gives."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from pandas_hp._plotting import canvas
from pandas_hp._plotting.canvas import GREY, SMALL, Canvas, Legend
from pandas_hp._plotting.picking import SeriesKeys, chosen_places, title_of
from pandas_hp.errors import DataError, OptionError

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes

_COLUMNS = "measure", "date", "lag", "period", "value"
# Weights below this share of the largest cannot be told from zero on a page.
_VISIBLE = 0.002
_MOST_DOTS = 30


def _split(table: object, series: SeriesKeys) -> list[tuple[str, pd.DataFrame]]:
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


def named_tables(table: object, series: SeriesKeys) -> list[tuple[str, pd.DataFrame]]:
    if not isinstance(table, Mapping) or not table:
        return _split(table, series)
    return [
        (f"{name}, {title}" if title else str(name), rows)
        for name, whole in table.items()
        for title, rows in _split(whole, series)
    ]


def _draw_weights(ax: "Axes", rows: pd.DataFrame, **style: Any) -> "Artist":
    lags, weights = rows["lag"].to_numpy(float), rows["value"].to_numpy(float)
    visible = lags[np.abs(weights) >= _VISIBLE * np.abs(weights).max()]
    kept = (lags >= visible.min()) & (lags <= visible.max())
    marker = "o" if kept.sum() <= _MOST_DOTS else None
    return ax.plot(lags[kept], weights[kept], marker=marker, markersize=2.5, **style)[0]


def _draw_by_period(ax: "Axes", rows: pd.DataFrame, **style: Any) -> "Artist":
    rows = rows.sort_values("period")
    return ax.plot(rows["period"].to_numpy(), rows["value"].to_numpy(), **style)[0]


def draw(
    sheet: Canvas, ax: "Axes", tables: list[tuple[str, pd.DataFrame]], part: str, of: str
) -> Legend:
    """Draw one part for all tables, and give the legend's entries."""
    from matplotlib import ticker

    is_weights = part == "weights"
    measure = f"{of}_weight" if is_weights else part if of == "trend" else f"cycle_{part}"
    ax.axhline(0, color=GREY, linewidth=0.8)
    legend = []
    for place, (name, table) in enumerate(tables):
        rows = table[table["measure"] == measure]
        if rows.empty:
            raise OptionError(f"The table has no rows of measure {measure!r}.")
        style = canvas.line_style(place)
        handle = (_draw_weights if is_weights else _draw_by_period)(ax, rows, lw=1.4, **style)
        legend.append((handle, name))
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
    return [(handle, name) for handle, name in legend if name]
