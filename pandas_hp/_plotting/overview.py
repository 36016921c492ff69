"""Any number of cycles in one Axes: the latest ranked, an overlay, or a heat map."""

from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from pandas_hp._core.pipeline.report import smoothness
from pandas_hp._core.pipeline.run import Run
from pandas_hp._core.spans import ends
from pandas_hp._labels.call import Call
from pandas_hp._option_types import Date
from pandas_hp._plotting import canvas, captions, rows, timeline
from pandas_hp._plotting.canvas import BLUE, GREY, PALE, SMALL, Canvas
from pandas_hp._plotting.picking import Selection, run_class
from pandas_hp._results.bands import Band
from pandas_hp._results.base import ruled_out_by
from pandas_hp._typing import Array, Floats
from pandas_hp.errors import DataError

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_COLOURED, _MOST_LINES = 8, 200
# The colour scale spans this share of the values. Extremes like 2020 would leave all others pale.
_COLOURED_SHARE = 0.98


def _measure(band: Band | None, run: Run) -> dict[str, Array]:
    """The cycles within the sample, each one's last row, and its band there."""
    cycle = run.field("cycle")
    cycle[np.arange(len(cycle))[:, None] > run.sample.span.last] = np.nan
    count, last = cycle.shape[1], ends(~np.isnan(cycle))[1]
    bounds = np.full((2, count), np.nan)
    if band is not None:
        half_width = band.latest_half_width(run, last)
        bounds[:] = cycle[last, np.arange(count)] + [-half_width, half_width]
    lamb = smoothness(run)["lamb"]
    return {"cycle": cycle, "last": last, "bounds": bounds, "log": run.job.log, "lamb": lamb}


class Cycles:
    """The chosen series that have a cycle from `start` on, with `band` at each one's `last` row."""

    def __init__(
        self, call: Call, selection: Selection, kind: str, start: Date, band: Band | None
    ) -> None:
        self._selection, self.axis = selection, selection.shared_axis(f"kind={kind!r}")
        self.first, self.band = self.axis.first_row(start), band
        has_band = band is not None and ruled_out_by(call, band.needs) is None
        found = selection.gather(partial(_measure, band if has_band else None))
        self._items = np.flatnonzero(found["last"] >= self.first)
        self.count = len(self._items)
        if not self.count:
            raise DataError("There is nothing to draw: no series has a cycle at these dates.")
        logs = found.pop("log")
        found = {name: values[..., self._items] for name, values in found.items()}
        self.values = found["cycle"][: self.axis.rows]
        self.last, self.bounds = found["last"], found["bounds"]

        self.units = selection.cycle_units(logs, self._items)
        example = selection.pick(int(self._items[0]))
        self.phrases = captions.filter_of(example, example.run(run_class(call.job)))
        if len(np.unique(found["lamb"])) > 1:
            self.phrases = [
                "λ by series" if phrase.startswith(("λ", "cutoff", "Straight")) else phrase
                for phrase in self.phrases
            ]
        if left_out := len(selection.places) - self.count:
            self.phrases.append(f"Left out, having no cycle: {left_out:,} series.")
        if band is not None and (without := int(np.isnan(self.bounds[0]).sum())):
            why = f" for {without:,} series" if has_band else ": this filter has none"
            self.phrases.append(f"No {band.kind} band{why}.")

    def name(self, column: int) -> str:
        return self._selection.title(int(self._items[column]))

    def shown(self) -> tuple[Array, Floats]:
        """The dates and the cycles from `start` on."""
        x = timeline.coordinates(self.axis, self.axis.rows)
        return x[self.first :], self.values[self.first :]


def draw_latest(sheet: Canvas, ax: "Axes", cycles: Cycles) -> None:
    last = cycles.last
    gaps = cycles.values[last, np.arange(cycles.count)]
    order, places = np.argsort(-gaps, kind="stable"), np.arange(cycles.count)
    usual, remarks = rows.name_dated_rows(
        ax, cycles.axis, last[order], lambda row: cycles.name(order[row])
    )
    is_few, is_usual = cycles.count <= rows.MOST_NAMES, last[order] == usual
    ax.axvline(0, color=GREY, linewidth=0.8)
    ax.grid(axis="x", color=PALE, linewidth=0.6)
    for chosen, fill, label in (
        (is_usual, BLUE, f"Cycle at {cycles.axis.date(usual)}"),
        (~is_usual, "white", "At another last date"),
    ):
        if chosen.any():
            dots = gaps[order][chosen], places[chosen], "o"
            ax.plot(*dots, color=BLUE, mfc=fill, ms=5 if is_few else 2.5, label=label)
    if cycles.band is not None and not np.isnan(cycles.bounds).all():
        (lower, upper), band = cycles.bounds[:, order], captions.band_name(cycles.band)
        if is_few:
            ax.hlines(places, lower, upper, color=BLUE, alpha=0.3, lw=5, zorder=1, label=band)
        else:
            ax.fill_betweenx(
                places, lower, upper, step="mid", color=BLUE, alpha=0.22, lw=0, label=band
            )
    ax.set_xlabel(cycles.units, fontsize=SMALL, **canvas.LITERAL)
    sheet.heading(ax, "Latest cycle", *cycles.phrases, *remarks)


def draw_overlay(sheet: Canvas, ax: "Axes", cycles: Cycles) -> None:
    x, values = cycles.shown()
    ax.axhline(0, color=GREY, linewidth=0.8)
    remarks = []
    if cycles.count <= _MOST_COLOURED:
        for place, cycle in enumerate(values.T):
            canvas.line(ax, x, cycle, linewidth=1.3, **canvas.line_style(place))
            sheet.legend[cycles.name(place)] = ax.lines[-1]
    else:
        some = rows.spread(cycles.count, _MOST_LINES)
        strength = float(np.clip(3 / np.sqrt(len(some)), 0.2, 0.6))
        paths = ax.plot(x, values[:, some], color=GREY, alpha=strength, linewidth=0.5)
        low, middle, high = quantiles = np.full((3, len(values)), np.nan)
        has_any = ~np.isnan(values).all(axis=1)
        quantiles[:, has_any] = np.nanquantile(values[has_any], [0.1, 0.5, 0.9], axis=1)
        paths[0].set_label("One series")
        canvas.line(ax, x, middle, color=BLUE, linewidth=1.8, zorder=3, label="Median")
        ax.fill_between(x, low, high, color=BLUE, alpha=0.25, lw=0, zorder=2.5, label="Middle 80%")
        if len(some) < cycles.count:
            remarks = [f"The median and range are of all; {len(some)} have a line."]
    sheet.heading(ax, f"Cycles of {cycles.count:,} series", *cycles.phrases, *remarks)
    sheet.label_values(ax, cycles.units)
    canvas.scale_time(ax, cycles.axis, x, sheet.is_small)


def draw_heatmap(sheet: Canvas, ax: "Axes", cycles: Cycles) -> None:
    from matplotlib import colormaps

    x, values = cycles.shown()
    ax.xaxis.update_units(x)
    middles = np.asarray(ax.convert_xunits(x), float)
    padded = np.pad(middles, 1, "reflect", reflect_type="odd")
    edges = (padded[1:] + padded[:-1]) / 2 if len(x) > 1 else middles + np.array([-0.5, 0.5])
    size = np.abs(values[~np.isnan(values)])
    limit = float(np.quantile(size, _COLOURED_SHARE) or size.max() or 1)
    colours = colormaps["RdBu_r"].with_extremes(bad="#BDBDBD")
    heights = np.arange(cycles.count + 1) - 0.5
    image = ax.pcolorfast(edges, heights, values.T, cmap=colours, vmin=-limit, vmax=limit)
    bar = ax.figure.colorbar(image, ax=ax, extend="both", fraction=0.04, pad=0.02)
    bar.set_label(cycles.units, fontsize=SMALL, **canvas.LITERAL)
    bar.ax.tick_params(labelsize=SMALL, color=GREY)
    ax.grid(visible=False)
    remarks = rows.name_rows(ax, cycles.count, cycles.name)
    remarks += ["Grey is missing."] if size.size < values.size else []
    sheet.heading(ax, f"Cycles of {cycles.count:,} series", *cycles.phrases, *remarks)
    canvas.scale_time(ax, cycles.axis, x, sheet.is_small)


KINDS = {"latest": draw_latest, "overlay": draw_overlay, "heatmap": draw_heatmap}
