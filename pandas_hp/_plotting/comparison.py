"""Several methods' cycles of the same series, or the table that compares them."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from pandas_hp._checks import conflict
from pandas_hp._option_types import Date
from pandas_hp._plotting import canvas, timeline
from pandas_hp._plotting.canvas import GREY, PALE, SMALL, Canvas, GivenAxes
from pandas_hp._plotting.picking import Selection, SeriesKeys, chosen_places, title_of
from pandas_hp._plotting.rows import name_rows
from pandas_hp._results.compare import MEASURES, aligned, methods_of
from pandas_hp.errors import OptionError

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MARKERS = "osD^vP"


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
    """
    axes = canvas.given_axes(ax)
    if isinstance(results, pd.DataFrame):
        if start is not None:
            raise conflict("start", "a table", "it has no dates; pass the results themselves")
        return _draw_table(results, series, axes)
    methods = methods_of(results)
    selection = Selection(methods[0].call, series, units)
    picked, axis = selection.each(), selection.shared_axis("compare")
    first = axis.first_row(start)
    cycles = aligned(methods, selection.places)[:, first:]
    x = timeline.coordinates(axis, axis.rows)[first:]
    sheet = Canvas(axes, len(picked), ["cycle"], sharex=sharex, sharey=sharey)
    for one, (cell,), by_method in zip(picked, sheet.cells, cycles.transpose(2, 0, 1), strict=True):
        cell.axhline(0, color=GREY, linewidth=0.8)
        missing = []
        for place, (method, cycle) in enumerate(zip(methods, by_method, strict=True)):
            if np.isnan(cycle).all():
                missing.append(str(method.name))
                continue
            # The others are compared with the first, so it stands out.
            style = canvas.line_style(place) | (
                {"lw": 1.1} if place else {"lw": 1.8, "zorder": 2.5}
            )
            canvas.line(cell, x, cycle, label=str(method.name), **style)
            sheet.legend[str(method.name)] = cell.lines[-1]
        sheet.heading(cell, one.title, f"No cycle from {', '.join(missing)}." if missing else "")
        sheet.label_values(cell, one.cycle_units)
        canvas.scale_time(cell, axis, x, sheet.is_small)
    return sheet.finish()


def _draw_table(table: pd.DataFrame, series: SeriesKeys, axes: list["Axes"] | None) -> "Figure":
    """A panel per measure, with a row per series and a mark per method."""
    measures = [name for name in MEASURES if name in table.columns]
    if not measures or table.empty or table.index.nlevels < 2:
        raise OptionError("A table to draw must be what pandas_hp.compare() returns.")
    keys = table.index.droplevel(-1)
    codes, labels = keys.factorize()
    labels = labels.set_names(keys.names)
    chosen = chosen_places([labels], series)
    rows = pd.Index(chosen).get_indexer(codes)
    methods, names = table.index.get_level_values(-1).factorize()
    # Marks of equal value would hide each other on one line.
    heights = rows + 0.6 * ((methods + 0.5) / len(names) - 0.5)
    sheet = Canvas(axes, 1, measures, stacked=False, height=1.5 + 0.4 * max(len(chosen), 2))
    for ax, measure in zip(sheet.cells[0], measures, strict=True):
        values = table[measure].to_numpy(float)
        for method, name in enumerate(names):
            shown = (methods == method) & (rows >= 0)
            marker = _MARKERS[(method + method // len(_MARKERS)) % len(_MARKERS)]
            style = {"color": canvas.line_style(method)["color"], "markersize": 4.5}
            (sheet.legend[str(name)],) = ax.plot(values[shown], heights[shown], marker, **style)
        name_rows(ax, len(chosen), lambda row: title_of(labels[chosen[row]], labels.names))
        ax.tick_params(labelleft=measure == measures[0])
        ax.grid(axis="y", visible=False)
        for row in range(0, len(chosen), 2):
            ax.axhspan(row - 0.5, row + 0.5, color="#F4F4F4", linewidth=0, zorder=0)
        ax.margins(x=0.1)
        ax.grid(axis="x", color=PALE, linewidth=0.6)
        ax.set_title(measure.replace("_", " "), loc="left", fontsize=SMALL + 1, fontweight="bold")
    return sheet.finish()
