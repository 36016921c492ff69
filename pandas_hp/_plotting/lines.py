"""A series with its trend, and its cycle with a band."""

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from pandas_hp._core.inputs.nowcasts import Nowcasts
from pandas_hp._core.inputs.preparation import Adjustment, adjustment_of
from pandas_hp._core.job import Job
from pandas_hp._core.pipeline.run import Run
from pandas_hp._core.sample import restore_units
from pandas_hp._core.smoothing.breaks import Breaks
from pandas_hp._core.smoothing.penalty import penalty_of
from pandas_hp._core.smoothing.restrictions import CYCLE, TREND, Restrictions
from pandas_hp._core.smoothing.reweighting import Reweighting
from pandas_hp._lazy import lazy
from pandas_hp._option_types import Date
from pandas_hp._plotting import canvas, captions, timeline
from pandas_hp._plotting.canvas import BLUE, GREEN, GREY, INK, VERMILION, WINE, Canvas
from pandas_hp._plotting.picking import Picked, run_class
from pandas_hp._results.bands import Band
from pandas_hp._results.base import ruled_out_by
from pandas_hp._typing import Bools, Floats

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_FORECAST_DASHES = 0, (3, 1.5)
# A weight below this share of the usual one is marked as little.
_LITTLE = 1 / 3


class Lines:
    """One series' lines, computed before any figure exists."""

    def __init__(self, picked: Picked, start: Date) -> None:
        self.picked = picked
        added = picked.computation.job.rows - picked.computation.panel.axis.rows

        def start_run(values: Floats, job: Job) -> Run:
            # Forecasts and restrictions past the sample are drawn, with or without a horizon.
            return run_class(job)(values, replace(job, horizon=added))

        self._run = run = picked.run(start_run)
        self._x = timeline.coordinates(picked.axis, picked.axis.rows + added)
        self._first = picked.first_row(start)
        self._last = int(run.sample.span.last[0])
        self._trend, self._cycle = self._field(TREND), self._field(CYCLE)
        self._is_blank = bool(np.isnan(self._trend).all())
        self._bands: dict[str, tuple[Floats, Floats, str]] = {}
        self._remark = ""

    def _shown(self, values: Floats) -> Floats:
        """The one column of `values`, with NaN before the first row that is drawn."""
        return np.where(np.arange(len(self._x)) < self._first, np.nan, values[: len(self._x), 0])

    def _field(self, name: str) -> Floats:
        return self._shown(self._run.field(name))

    def add_band(self, band: Band) -> None:
        if self._is_blank:
            return
        reason = "this filter has none"
        if ruled_out_by(self.picked.call, band.needs) is None:
            lower, upper = self._shown(band.lower(self._run)), self._shown(band.upper(self._run))
            if not np.isnan(lower).all():
                self._bands[band.of] = lower, upper, captions.band_name(band)
                return
            findings = self._run.findings
            causes = [*findings.partial.values(), *findings.notes.get(0, [])[-1:]]
            message = causes[0] if causes else ("there are too few observations",)
            # Later sentences advise on the arguments of other methods.
            reason = self.picked.render(message).split("revision_se: ")[-1].split(". ")[0]
        self._remark = f"No {band.kind} band: {reason}."

    def draw(self, sheet: Canvas, axes: Sequence["Axes"], parts: Sequence[str]) -> None:
        picked, run = self.picked, self._run
        if self._is_blank:
            sheet.leave_blank(axes, picked.title, captions.why_blank(picked, run))
            return
        sheet.heading(axes[0], picked.title, *captions.filter_of(picked, run), self._remark)
        for ax, part in zip(axes, parts, strict=True):
            if part == TREND:
                self._draw_trend(ax)
            else:
                ax.axhline(0, color=GREY, linewidth=0.8)
                self._draw_data(ax, self._cycle, color=BLUE, linewidth=1.4, label="Cycle")
            if part in self._bands:
                lower, upper, label = self._bands[part]
                colour = VERMILION if part == TREND else BLUE
                ax.fill_between(self._x, lower, upper, color=colour, alpha=0.22, lw=0, label=label)
            self._mark_weights(ax, self._field("observed") if part == TREND else self._cycle)
            self._mark_events(ax, part)
            if part == TREND:
                sheet.label_values(ax, captions.level_units(run, picked.units))
                canvas.scale_levels(ax, bool(run.job.log[0]))
            else:
                sheet.label_values(ax, picked.cycle_units)
            canvas.scale_time(ax, picked.axis, self._x, sheet.is_small)

    def _draw_path(self, ax: "Axes", values: Floats, **style: Any) -> None:
        """Solid in the sample, dashed past it."""
        x, last = self._x, max(self._last, 0)
        canvas.line(ax, x[: last + 1], values[: last + 1], **style)
        if not np.isnan(values[last + 1 :]).all():
            style.pop("label")
            canvas.line(ax, x[last:], values[last:], linestyle=_FORECAST_DASHES, **style)

    def _draw_data(self, ax: "Axes", values: Floats, **style: Any) -> None:
        """Uneven observations are points, since a line would make up what lies between them."""
        if self.picked.axis.is_uneven:
            style |= {"linestyle": "none", "marker": "o", "markeredgewidth": 0}
            ax.plot(self._x, values, markersize=self._point_size, **style)
        else:
            self._draw_path(ax, values, **style)

    @property
    def _point_size(self) -> float:
        return float(np.clip(50 / np.sqrt(1 + (~np.isnan(self._cycle)).sum()), 1.5, 4))

    def _with_forecasts(self) -> Floats:
        run, values = self._run, self._field("observed")
        ahead = ~np.isnan(self._cycle) & (np.arange(len(values)) > self._last)
        if ahead.any():
            signal = run.latest()[0].solve().signal
            forecasts = signal.values[signal.origin + np.flatnonzero(ahead)]
            restore_units(forecasts, run.job.log)
            values[ahead] = forecasts[:, 0]
        return values

    def _draw_trend(self, ax: "Axes") -> None:
        job = self._run.job
        adjustment = adjustment_of(job).name
        has_baseline = "baseline" in self.picked.call.options
        if not (job.has(Adjustment, Nowcasts) or has_baseline):
            self._draw_data(ax, self._with_forecasts(), color=INK, linewidth=1, label="Observed")
        else:
            # Anomalies lie around zero, far from the data.
            if adjustment != "anomaly" and not has_baseline:
                observed = self._field("observed")
                self._draw_data(ax, observed, color="#B0B0B0", linewidth=0.8, label="Observed")
            names = {"trendcycle": "Trend-cycle", "anomaly": "Anomaly", "series": "Nowcast"}
            name = "Anomaly" if has_baseline else names.get(adjustment, "Seasonally adjusted")
            self._draw_data(ax, self._field("trendcycle"), color=INK, linewidth=1, label=name)
        self._draw_path(ax, self._trend, color=VERMILION, linewidth=1.6, zorder=3.5, label="Trend")

    @lazy
    def _discounted(self) -> dict[str, Bools]:
        """The observations of weight zero, and those of little weight."""
        job, observed = self._run.job, ~np.isnan(self._field("observed"))
        given = np.where(observed, 1.0 if job.weights is None else self._shown(job.weights), np.nan)
        used, little = given > 0, np.zeros_like(observed)
        if used.any():
            little[used] = given[used] < _LITTLE * np.median(given[used])
        if used.any() and job.has(Reweighting):
            before = penalty_of(job).weighted(self._run.sample.x, job.weights)
            before = given if before is None else self._shown(before)
            share = self._field("weights")[used] / before[used]
            little[used] |= share < _LITTLE * np.fmax.reduce(share)
        return {"Weight zero": given == 0, "Little weight": little}

    def _mark_weights(self, ax: "Axes", values: Floats) -> None:
        for (label, rows), marker in zip(self._discounted.items(), "xo", strict=True):
            if (rows := rows & ~np.isnan(values)).any():
                style: dict[str, Any] = {"color": WINE, "mfc": "white", "mew": 0.7, "zorder": 3}
                size = max(self._point_size, 2.5) + (1 if marker == "x" else 0)
                ax.plot(self._x[rows], values[rows], marker, ms=size, label=label, **style)

    def _mark_events(self, ax: "Axes", part: str) -> None:
        job, x = self._run.job, self._x
        end = int(np.flatnonzero(~np.isnan(self._trend))[-1])
        if end > self._last:
            shade: dict[str, Any] = {"color": GREY, "alpha": 0.1, "linewidth": 0}
            ax.axvspan(x[max(self._last, self._first)], x[end], **shade, label="Forecast")
        breaks, restrictions = job.find(Breaks), job.find(Restrictions)
        for row in np.flatnonzero(breaks.marks) if breaks else ():
            if not np.isnan(self._trend[row]):
                ax.axvline(x[row], color=INK, linewidth=0.9, linestyle=":", label="Break")
        if restrictions is None:
            return
        for rule, target in zip(restrictions.rules, restrictions.targets, strict=True):
            first, last = max(rule.first_named, self._first), min(rule.last, end)
            if np.isnan(target[0]) or first > last:
                continue
            span = x[[first, last]]
            middle = span[:1] + (span[1] - span[0]) / 2
            style: dict[str, Any] = {"color": GREEN, "marker": "D", "ms": 4.5, "lw": 2, "zorder": 4}
            height, label = target[0], "Restriction"
            if rule.kind != part:
                # Its value has no place on this scale, so only its dates are marked.
                if rule.kind == CYCLE:
                    continue
                style |= {"marker": "^", "transform": ax.get_xaxis_transform()}
                height, label = 0.03, "Trend restricted here"
            ax.plot(np.insert(span, 1, middle), [height] * 3, markevery=[1], label=label, **style)
