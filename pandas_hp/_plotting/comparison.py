"""Several methods' cycles of the same series, or the table that compares them."""

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from pandas_hp._option_types import Date
from pandas_hp._plotting import canvas, timeline
from pandas_hp._plotting.canvas import GREY, PALE, SMALL, Canvas, Legend
from pandas_hp._plotting.picking import Selection, SeriesKeys, chosen_places, title_of
from pandas_hp._plotting.rows import name_rows
from pandas_hp._results.compare import MEASURES, aligned, methods_of
from pandas_hp.errors import OptionError

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MARKERS = "osD^vP"


def draw_cycles(
    results: Any,
    series: SeriesKeys,
    start: Date,
    units: str | None,
    axes: list["Axes"] | None,
    sharex: bool,
    sharey: bool,
) -> "Figure":
    methods = methods_of(results)
    selection = Selection(methods[0].call, series, units)
    picked, axis = selection.each(), selection.shared_axis("compare")
    first = axis.first_row(start)
    cycles = aligned(methods, selection.places)[:, first:]
    x = timeline.coordinates(axis, axis.rows)[first:]
    sheet = Canvas(axes, len(picked), ["cycle"], sharex=sharex, sharey=sharey)
    legend: dict[int, tuple[Artist, str]] = {}
    for one, (ax,), by_method in zip(picked, sheet.cells, cycles.transpose(2, 0, 1), strict=True):
        ax.axhline(0, color=GREY, linewidth=0.8)
        missing = []
        for place, (method, cycle) in enumerate(zip(methods, by_method, strict=True)):
            if np.isnan(cycle).all():
                missing.append(str(method.name))
                continue
            weight: dict[str, Any] = (
                {"linewidth": 1.1} if place else {"linewidth": 1.8, "zorder": 2.5}
            )
            canvas.line(ax, x, cycle, label=str(method.name), **weight, **canvas.line_style(place))
            legend[place] = ax.lines[-1], str(method.name)
        sheet.heading(ax, one.title, f"No cycle from {', '.join(missing)}." if missing else "")
        sheet.label_values(ax, one.cycle_units)
        canvas.scale_time(ax, axis, x, sheet.is_small)
    return sheet.finish([legend[place] for place in sorted(legend)])


def draw_table(table: pd.DataFrame, series: SeriesKeys, axes: list["Axes"] | None) -> "Figure":
    """A panel per measure, with a row per series and a mark per method."""
    measures = [name for name in MEASURES if name in table.columns]
    if not measures or table.empty or table.index.nlevels < 2:
        raise OptionError("A table to draw must be what pandas_hp.compare() returns.")
    keys = table.index.droplevel(-1)
    codes, labels = keys.factorize()
    labels = labels.set_names(keys.names)
    chosen = chosen_places([labels], series)
    rows = pd.Index(chosen).get_indexer(codes)
    kinds, names = table.index.get_level_values(-1).factorize()
    # Marks of equal value would hide each other on one line.
    heights = rows + 0.6 * ((kinds + 0.5) / len(names) - 0.5)
    sheet = Canvas(axes, 1, measures, stacked=False, height=1.5 + 0.4 * max(len(chosen), 2))
    for ax, measure in zip(sheet.cells[0], measures, strict=True):
        values = table[measure].to_numpy(float)
        legend: Legend = []
        for kind, name in enumerate(names):
            of_kind = (kinds == kind) & (rows >= 0)
            style = canvas.line_style(kind)
            style.update(linestyle="none", markersize=4.5)
            marker = _MARKERS[(kind + kind // len(_MARKERS)) % len(_MARKERS)]
            legend.append(
                (ax.plot(values[of_kind], heights[of_kind], marker=marker, **style)[0], str(name))
            )
        name_rows(ax, len(chosen), lambda row: title_of(labels[chosen[row]], labels.names))
        ax.tick_params(labelleft=measure == measures[0])
        ax.grid(axis="y", visible=False)
        for row in range(0, len(chosen), 2):
            ax.axhspan(row - 0.5, row + 0.5, color="#F4F4F4", linewidth=0, zorder=0)
        ax.margins(x=0.1)
        ax.grid(axis="x", color=PALE, linewidth=0.6)
        ax.set_title(measure.replace("_", " "), loc="left", fontsize=SMALL + 1, fontweight="bold")
    return sheet.finish(legend)
