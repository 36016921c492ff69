"""Figures, axes, legends and the look that all plots share. Nothing here changes rcParams."""

import math
import textwrap
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

from pandas_hp._checks import flag
from pandas_hp._labels.time.axis import TimeAxis
from pandas_hp._plotting.timeline import is_counted
from pandas_hp._typing import Array
from pandas_hp.errors import OptionError

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

GivenAxes: TypeAlias = "Axes | Sequence[Axes] | Array | None"

# Okabe and Ito's colours, which stay apart for colour-blind readers.
BLUE, VERMILION, GREEN, ORANGE = "#0072B2", "#D55E00", "#009E73", "#E69F00"
PINK, WINE = "#CC79A7", "#882255"
COLOURS = BLUE, VERMILION, GREEN, ORANGE, PINK, "#56B4E9"
INK, GREY, PALE = "#222222", "#666666", "#E3E3E3"
SMALL = 8.5  # the size of all text but titles, in points
_DASHES = "-", "--", ":", "-.", (0, (6, 1, 1, 1, 1, 1))
# These settings keep matplotlib from reading users' text as a formula.
LITERAL: dict[str, Any] = {"parse_math": False, "usetex": False}


def pyplot() -> Any:
    try:
        from matplotlib import pyplot
    except ImportError as error:
        raise ImportError(
            "Plots need matplotlib, which the 'plot' extra of pandas_hp brings. Install "
            "'pandas_hp[plot]', or run: pip install matplotlib"
        ) from error
    return pyplot


def given_axes(ax: GivenAxes) -> list["Axes"] | None:
    kind = pyplot().Axes
    if ax is None:
        return None
    axes = list(np.ravel(np.array(ax, object)))
    if not axes or not all(isinstance(one, kind) for one in axes):
        raise OptionError(f"ax must be a matplotlib Axes, or a sequence of them, not {ax!r}.")
    return axes


class Canvas:
    """A figure being drawn. `cells` has a list of axes, one per part, for each series.

    Headings and labels are written by `finish`, which says once what all the cells have in common.
    The legend shows the labelled artists and those in `legend`. Users' names go there, since
    matplotlib would hide a label that starts with an underscore.
    """

    def __init__(
        self,
        axes: list["Axes"] | None,
        count: int,
        parts: Sequence[str],
        *,
        stacked: bool = True,
        height: float | None = None,
        sharex: bool = False,
        sharey: bool = False,
    ) -> None:
        self._owns_figure, self.is_small = axes is None, count > 1
        self._sharex = flag("sharex", sharex) and self._owns_figure
        self._sharey = flag("sharey", sharey)
        self.legend: dict[str, Artist] = {}
        if axes is None:
            axes = _grid(count, len(parts), height) if stacked else _row(len(parts), height)
        elif len(axes) != count * len(parts):
            raise OptionError(
                f"ax must hold {count * len(parts)} Axes, for the {' and '.join(parts)} of "
                f"{count} series, but it holds {len(axes)}."
            )
        self._axes = axes
        self.cells = [axes[at : at + len(parts)] for at in range(0, len(axes), len(parts))]
        self._headings: list[tuple[Axes, str, list[str]]] = []
        self._labels: dict[Axes, tuple[int, str]] = {}
        for ax in axes:
            ax.spines[["top", "right"]].set_visible(False)
            ax.spines[["left", "bottom"]].set_color(GREY)
            ax.tick_params(labelsize=SMALL, color=GREY)
            ax.grid(axis="y", color=PALE, linewidth=0.6)
            ax.set_axisbelow(True)

    def heading(self, ax: "Axes", title: str, *phrases: str) -> None:
        """The `phrases` form the subtitle: first a list, then those that end in a full stop."""
        self._headings.append((ax, title, [phrase for phrase in phrases if phrase]))

    def leave_blank(self, cell: Sequence["Axes"], title: str, why: str) -> None:
        """Write a message in place of a series that cannot be drawn."""
        self.heading(cell[0], title)
        middle: dict[str, Any] = {"ha": "center", "va": "center", "transform": cell[0].transAxes}
        cell[0].text(0.5, 0.5, textwrap.fill(why, 44), size=SMALL, color=GREY, **middle, **LITERAL)
        for ax in cell:
            ax.set_axis_off()

    def label_values(self, ax: "Axes", text: str) -> None:
        """Name what the vertical axis measures. Only axes that measure the same share a scale."""
        (part,) = (cell.index(ax) for cell in self.cells if ax in cell)
        alike = [other for other, label in self._labels.items() if label == (part, text)]
        if self._sharey and alike and not ax.get_shared_y_axes().joined(ax, alike[0]):
            ax.sharey(alike[0])
            ax.autoscale(axis="y")
        self._labels[ax] = part, text

    def _write_headings(self, figure: "Figure") -> None:
        subtitles = [phrases for _, _, phrases in self._headings if phrases]
        common = []
        if self._owns_figure and self.is_small and subtitles:
            common = [phrase for phrase in subtitles[0] if all(phrase in one for one in subtitles)]
        if common:
            text = textwrap.fill(_sentences(common), int(14 * figure.get_figwidth()))
            figure.suptitle(text, x=0.008, ha="left", fontsize=SMALL + 1, color=GREY, **LITERAL)
        for ax, title, phrases in self._headings:
            inches = ax.get_position().width * figure.get_figwidth()
            subtitle = _sentences([phrase for phrase in phrases if phrase not in common])
            lines = textwrap.wrap(subtitle, max(int(17 * inches), 20))
            size, pad = 10 if self.is_small else 12, 6 + 11 * len(lines)
            title = textwrap.fill(title, 36 if self.is_small else 80)
            ax.set_title(title, loc="left", fontsize=size, fontweight="bold", pad=pad, **LITERAL)
            place: dict[str, Any] = {"xycoords": "axes fraction", "textcoords": "offset points"}
            text = "\n".join(lines)
            ax.annotate(
                text, (0, 1), (0, 4), size=SMALL, color=GREY, va="bottom", **place, **LITERAL
            )

    def _write_labels(self) -> None:
        """Label the vertical axes, except where the one to the left has the same label."""
        before: dict[float, str] = {}
        for ax, (_, text) in self._labels.items():
            row = ax.get_position().y0
            if not self._owns_figure or before.get(row) != text:
                lines = (textwrap.fill(row_text, 26) for row_text in text.splitlines())
                ax.set_ylabel("\n".join(lines), fontsize=SMALL, **LITERAL)
            before[row] = text

    def _share_dates(self) -> None:
        first, *others = [cell[0] for cell in self.cells if cell[0].axison] or self._axes[:1]
        for ax in others:
            ax.sharex(first)
        first.autoscale(axis="x")

    def _write_legend(self, figure: "Figure") -> None:
        entries = dict(self.legend)
        for ax in self._axes:
            handles, labels = ax.get_legend_handles_labels()
            entries.update(zip(labels, handles, strict=True))
        if not entries:
            return
        placeholders = list(entries.values()), ["entry"] * len(entries)
        style: dict[str, Any] = {"fontsize": SMALL, "frameon": False}
        if self._owns_figure:
            # An inch holds 11 characters, and each handle is as wide as 8.
            per_row = int(11 * figure.get_figwidth() / (8 + np.mean(list(map(len, entries)))))
            columns = math.ceil(len(entries) / math.ceil(len(entries) / max(per_row, 1)))
            legend = figure.legend(
                *placeholders, loc="outside lower center", ncols=columns, **style
            )
        else:
            legend = self._axes[0].legend(*placeholders, **style)
        for text, label in zip(legend.get_texts(), entries, strict=True):
            text.set(text=label, **LITERAL)

    def finish(self) -> "Figure":
        """Write the headings, the labels and one legend."""
        figure = self._axes[0].figure.figure
        if self._sharex:
            self._share_dates()
        self._write_headings(figure)
        self._write_labels()
        self._write_legend(figure)
        return figure


def _sentences(phrases: Sequence[str]) -> str:
    sentences = [phrase for phrase in phrases if phrase.endswith(".")]
    listed = ", ".join(phrase for phrase in phrases if phrase not in sentences)
    return " ".join([f"{listed}.", *sentences] if listed else sentences)


def _row(parts: int, height: float | None) -> list["Axes"]:
    width = min(max(4.2 * parts, 6), 12)
    figure = pyplot().figure(figsize=(width, height or 3.6), layout="constrained")
    return list(figure.subplots(1, parts, squeeze=False)[0])


def _grid(count: int, parts: int, height: float | None) -> list["Axes"]:
    """A grid of series, each with its parts above one another."""
    columns = min(count, 2 if count == 4 else 3 if count <= 9 else 4 if count <= 16 else 5)
    rows = math.ceil(count / columns)
    size = 8.0, height or 2.2 + 1.6 * parts
    if count > 1:
        size = 3.8 * columns, (0.8 + 1.2 * parts) * rows + 0.7
    figure = pyplot().figure(figsize=size, layout="constrained")
    grid = figure.add_gridspec(rows * parts, columns)
    axes: list[Axes] = []
    for place in range(count):
        row, column = divmod(place, columns)
        for part in range(parts):
            above = axes[-1] if part else None
            axes.append(figure.add_subplot(grid[row * parts + part, column], sharex=above))
            axes[-1].tick_params(labelbottom=part == parts - 1)
    figure.align_ylabels()
    return axes


def line_style(place: int) -> dict[str, Any]:
    """For the lines that share one Axes: each colour in turn, and then again with dashes."""
    dashes, colour = divmod(place, len(COLOURS))
    return {"color": COLOURS[colour], "linestyle": _DASHES[dashes % len(_DASHES)]}


def scale_time(ax: "Axes", axis: TimeAxis, x: Array, is_small: bool) -> None:
    """Ticks for the horizontal axis, on which the rows of `axis` lie at `x`."""
    from matplotlib import dates, ticker

    from pandas_hp._plotting import period_ticks

    most = 6 if is_small else 11
    ax.set_xmargin(0.01)
    if x.dtype.kind == "M":
        per_year = axis.calendar.per_year
        if per_year in (1, 2, 4):
            ax.xaxis.set_major_locator(period_ticks.PeriodLocator(x, int(per_year), most))
            ax.xaxis.set_major_formatter(period_ticks.PeriodFormatter(axis.labels, int(per_year)))
        else:
            by_date = period_ticks.date_locator(most)
            ax.xaxis.set_major_locator(by_date)
            ax.xaxis.set_major_formatter(dates.ConciseDateFormatter(by_date))
        return
    locator = ticker.MaxNLocator(most - 1, steps=[1, 2, 5, 10], integer=not axis.is_uneven)
    ax.xaxis.set_major_locator(locator)
    if is_counted(axis):

        def label(row: float, _: Any) -> str:
            is_row = 0 <= row < axis.rows and row % 1 == 0
            return axis.date(int(row)).replace("$", r"\$") if is_row else ""

        ax.xaxis.set_major_formatter(label)
    else:
        ax.ticklabel_format(axis="x", style="plain", useOffset=False)
    # An axis of ages, depths or wavelengths needs a label; one of dates does not.
    if axis.is_uneven and not axis.is_dated and axis.labels.name is not None:
        is_lowest = ax.xaxis.get_major_ticks()[0].label1.get_visible()
        ax.set_xlabel(str(axis.labels.name) if is_lowest else "", fontsize=SMALL, **LITERAL)


def scale_levels(ax: "Axes", log: bool) -> None:
    """Plain numbers on the vertical axis, where matplotlib would write powers or an offset."""
    from matplotlib import ticker

    if log:
        ax.set_yscale("log")
        low, high = ax.get_ylim()
        narrow = ticker.MaxNLocator(5, steps=[1, 2, 5, 10])
        steps = (1, 1.5, 2, 3, 5, 7) if high < 8 * low else (1, 2, 5) if high < 200 * low else (1,)
        ax.yaxis.set_major_locator(narrow if high < 3 * low else ticker.LogLocator(subs=steps))
        ax.yaxis.set_minor_locator(ticker.NullLocator())
    if 1e-4 < np.abs(ax.get_ylim()).max() < 1e9:
        ax.yaxis.set_major_formatter(
            lambda value, _: f"{round(value, 12) + 0:,.10g}".replace("-", "\N{MINUS SIGN}")
        )
    elif log:
        ax.yaxis.set_major_formatter("{x:.3g}")


def line(ax: "Axes", x: Array, y: Array, **style: Any) -> None:
    """A value between two holes gets a dot, since a line would not show it."""
    known = np.pad(~np.isnan(y), 1)
    if known.any():
        alone = known[1:-1] & ~known[:-2] & ~known[2:]
        dots = {"marker": ".", "markevery": alone.tolist()} if alone.any() else {}
        ax.plot(x, y, **dots, **style)
