"""The cycle as each release had it, against the first and the latest estimates."""

import math
from typing import TYPE_CHECKING

import numpy as np

from pandas_hp._core.analysis.revision_history import History, Vintages
from pandas_hp._core.cutting import window_of
from pandas_hp._option_types import Date
from pandas_hp._plotting import canvas, captions, timeline
from pandas_hp._plotting.canvas import BLUE, GREY, INK, VERMILION, Canvas
from pandas_hp._plotting.picking import Picked
from pandas_hp._typing import Floats, Ints

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_RELEASES = 60


def _thinned(places: Ints) -> Ints:
    """Evenly spaced, counting back from the latest."""
    step = max(math.ceil(len(places) / _MOST_RELEASES), 1)
    return places[::-step][::-1]


class Fan:
    """One series' lines, computed before any figure exists."""

    def __init__(self, picked: Picked, start: Date) -> None:
        self.picked = picked
        self._run = run = picked.run(History)
        self._first = max(picked.first_row(start), run.job.first_replayed)
        self._estimated = self._first + np.flatnonzero(~np.isnan(run.concurrent()[self._first :]))
        self._releases = self._some_releases() if self._estimated.size else None

    def _some_releases(self) -> Floats:
        """(time x releases). Today's data are filtered only at the dates that are drawn."""
        run = self._run
        if run.job.has(Vintages):
            count = len(run.job.get(Vintages).releases[0].dates)
            cycles = run.triangle(count).reshape(-1, count)
            return cycles[:, _thinned(np.flatnonzero(~np.isnan(cycles[self._first :]).all(axis=0)))]
        stops = _thinned(self._estimated)
        prefixes, top = run.prefixes(np.zeros(len(stops), np.int64), stops)
        return window_of(prefixes.field("cycle"), -top, run.job.rows - top, np.nan)

    def draw(self, sheet: Canvas, ax: "Axes") -> None:
        picked, run = self.picked, self._run
        if self._releases is None:
            sheet.leave_blank([ax], picked.title, captions.why_blank(picked, run))
            return
        shown = slice(self._estimated[0], picked.axis.rows)
        x = timeline.coordinates(picked.axis, run.job.rows)[shown]
        concurrent, final = run.concurrent()[shown, 0], run.final()[shown, 0]
        error = np.sqrt(np.nanmean((final - concurrent) ** 2))
        phrases = captions.filter_of(picked, run, replayed=True)
        sheet.heading(ax, picked.title, *phrases, f"RMS revision {error:.3g}.")
        ax.axhline(0, color=GREY, linewidth=0.8)
        paths = ax.plot(x, self._releases[shown], color=BLUE, alpha=0.45, linewidth=0.7)
        label = "Earlier releases" if run.job.has(Vintages) else "From the data up to earlier dates"
        paths[0].set_label(label)
        canvas.line(ax, x, concurrent, color=VERMILION, linewidth=1.2, label="First estimate")
        canvas.line(ax, x, final, color=INK, linewidth=1.6, label="Latest estimate")
        sheet.label_values(ax, picked.cycle_units)
        canvas.scale_time(ax, picked.axis, x, sheet.is_small)
