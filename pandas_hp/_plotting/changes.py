"""Why a cycle moved, as stacked bars with the total on top."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np

from pandas_hp._core.analysis.changes import Cycles, parts_of_change
from pandas_hp._core.pipeline.run import Run
from pandas_hp._core.spans import ends
from pandas_hp._option_types import Date
from pandas_hp._plotting import canvas, rows, timeline
from pandas_hp._plotting.canvas import BLUE, GREEN, GREY, INK, ORANGE, PALE, PINK, SMALL, Canvas
from pandas_hp._plotting.picking import Selection
from pandas_hp._typing import Array, Floats
from pandas_hp.errors import DataError

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_CAUSES = {
    "revised_data": ("Revised data", ORANGE),
    "new_data": ("New data", BLUE),
    "reestimation": ("Re-estimation", GREEN),
    "judgement": ("Judgement", PINK),
}
_RECENT_DATES, _MOST_BARS = 20, 120


def _parts(run: Run) -> dict[str, Array]:
    within = run.sample.within()
    parts = {name: np.where(within, part, np.nan) for name, part in parts_of_change(run).items()}
    # The earlier result's last observation, as in the summary, whatever its horizon.
    last = ends(~np.isnan(parts["total"] + run.job.get(Cycles).old_data))[1]
    return {**parts, "last": last, "log": run.job.log}


def _drawn(found: Mapping[str, Array]) -> list[str]:
    """The total, and the causes that exceed rounding error somewhere."""
    sizes = {name: np.abs(np.nan_to_num(found[name])).max() for name in _CAUSES}
    return [*(name for name in _CAUSES if sizes[name] > 1e-9 * max(sizes.values())), "total"]


def _stack(
    sheet: Canvas, ax: "Axes", places: Array, width: float, parts: Mapping[str, Floats], up: bool
) -> None:
    """Stack gains above zero and losses below. Bars too many to tell apart are drawn as areas."""
    ax.use_sticky_edges = False
    bar, fill = (ax.bar, ax.fill_between) if up else (ax.barh, ax.fill_betweenx)
    above, below = np.zeros((2, len(places)))
    for name in [name for name in _CAUSES if name in parts]:
        (label, colour), sizes = _CAUSES[name], np.nan_to_num(parts[name])
        base = np.where(sizes < 0, below, above)
        if len(places) <= _MOST_BARS:
            sheet.legend[label] = bar(places, sizes, width, base, color=colour, lw=0)[0]
        else:
            sheet.legend[label] = fill(places, base, base + sizes, step="mid", color=colour, lw=0)
        above, below = above + sizes.clip(min=0), below + sizes.clip(max=0)
    (ax.axhline if up else ax.axvline)(0, color=GREY, linewidth=0.8)
    points = (places, parts["total"]) if up else (parts["total"], places)
    size = 3.5 if len(places) <= _MOST_BARS / 2 else 1.5
    ax.plot(*points, "o-" if up else "o", color=INK, lw=1, ms=size, label="Total")


def draw_by_date(
    selection: Selection, start: Date, axes: list["Axes"] | None, sharex: bool, sharey: bool
) -> "Figure":
    axis, found = selection.shared_axis("changes"), selection.gather(_parts)
    lasts = found.pop("last")
    first = max(lasts.max() + 1 - _RECENT_DATES, 0) if start is None else axis.first_row(start)
    x = timeline.coordinates(axis, axis.rows)
    sheet = Canvas(axes, len(lasts), ["bars"], sharex=sharex, sharey=sharey)
    for item, (ax,) in enumerate(sheet.cells):
        shown = slice(first, lasts[item] + 1)
        if lasts[item] < first:
            why = "The two results do not both have a cycle at these dates."
            sheet.leave_blank([ax], selection.title(item), why)
            continue
        ax.xaxis.update_units(x)
        steps = np.diff(np.asarray(ax.convert_xunits(x), float))
        parts = {name: found[name][shown, item] for name in _drawn(found)}
        _stack(sheet, ax, x[shown], 0.8 * float(np.median(steps)), parts, up=True)
        sheet.heading(ax, selection.title(item), "Change in the cycle since the earlier result.")
        sheet.label_values(ax, selection.cycle_units(found["log"], np.array([item])))
        canvas.scale_time(ax, axis, x, sheet.is_small)
    return sheet.finish()


def draw_latest(selection: Selection, axes: list["Axes"] | None) -> "Figure":
    """A bar for each series, at the last date for which both results have a cycle."""
    axis, found = selection.shared_axis("changes"), selection.gather(_parts)
    items = np.flatnonzero(found["last"] >= 0)
    if not items.size:
        raise DataError("There is nothing to draw: no series has a cycle in both results.")
    items = items[np.argsort(-found["total"][found["last"][items], items], kind="stable")]
    lasts = found["last"][items]
    parts = {name: found[name][lasts, items] for name in _drawn(found)}
    sheet = Canvas(axes, 1, ["bars"], height=rows.height_for(len(items)))
    ((ax,),) = sheet.cells
    _stack(sheet, ax, np.arange(len(items)), 0.7, parts, up=False)
    usual, remarks = rows.name_dated_rows(ax, axis, lasts, lambda at: selection.title(items[at]))
    if left_out := len(selection.places) - len(items):
        remarks.append(f"Left out, lacking a cycle in one result: {left_out:,} series.")
    ax.grid(axis="x", color=PALE, linewidth=0.6)
    ax.set_xlabel(selection.cycle_units(found["log"], items), fontsize=SMALL, **canvas.LITERAL)
    sheet.heading(ax, f"Change in the cycle at {axis.date(usual)}", *remarks)
    return sheet.finish()
