"""A series with its trend, and its cycle with a band."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from pandas_hp._core.inputs.nowcasts import Nowcasts
from pandas_hp._core.inputs.preparation import Adjustment, adjustment_of
from pandas_hp._core.job import Job
from pandas_hp._core.pipeline.one_sided import OneSidedRun
from pandas_hp._core.pipeline.run import Run, TwoSidedRun
from pandas_hp._core.sample import restore_units
from pandas_hp._core.smoothing.breaks import Breaks
from pandas_hp._core.smoothing.restrictions import CYCLE, TREND, Restrictions
from pandas_hp._plotting import canvas, captions, timeline
from pandas_hp._plotting.canvas import BLUE, GREEN, GREY, INK, VERMILION, Canvas
from pandas_hp._plotting.picking import Picked
from pandas_hp._results.bands import BAND_ERRORS
from pandas_hp._typing import Floats

_FORECAST_DASHES = 0, (3, 1.5)


class Parts:
    """One series' lines, computed before any figure exists."""

    def __init__(self, picked: Picked, start: Any) -> None:
        self.picked, axis = picked, picked.panel.axis

        def start_run(values: Floats, job: Job) -> Run:
            # Forecasts and restrictions past the sample are drawn, with or without a horizon.
            job = replace(job, horizon=job.rows - axis.rows)
            return (OneSidedRun if job.one_sided else TwoSidedRun)(values, job)

        self._run = run = picked.run(start_run)
        self._x = timeline.coordinates(axis, run.job.rows)
        self._first = axis.first_row(start)
        self._last = int(run.sample.span.last[0])
        self._trend, self._cycle = self._field("trend"), self._field("cycle")
        self._is_blank = bool(np.isnan(self._trend).all())
        self._band: tuple[Floats, str] | None = None
        self._remark = ""

    def _field(self, name: str) -> Floats:
        values = self._run.field(name)[:, 0]
        values[: self._first] = np.nan
        return values

    def add_band(self, kind: str, level: float, multiple: float, exists: bool) -> None:
        if self._is_blank:
            return
        reason = "this filter has none"
        if exists:
            error = self._field(BAND_ERRORS[kind])
            if not np.isnan(error).all():
                self._band = multiple * error, f"{100 * level:g}% {kind} band"
                return
            message = self._run.findings.partial.get(0, ("there are too few observations",))
            reason = self.picked.panel.render(message).split("revision_se: ")[-1]
        self._remark = f" No {kind} band: {reason}."

    def draw(self, sheet: Canvas, axes: Sequence[Any], parts: Sequence[str]) -> None:
        picked, run = self.picked, self._run
        subtitle = "" if self._is_blank else f"{captions.filter_of(run)}.{self._remark}"
        sheet.heading(axes[0], picked.title, subtitle)
        if self._is_blank:
            canvas.say(axes[0], captions.why_blank(run, picked.panel))
        for ax, part in zip(axes, parts, strict=True):
            if self._is_blank:
                ax.set_axis_off()
                continue
            (self._draw_trend if part == TREND else self._draw_cycle)(ax)
            self._mark_events(ax, part)
            if part == TREND:
                canvas.scale_levels(ax, bool(run.job.log[0]))
            canvas.scale_time(ax, picked.panel.axis, self._x, sheet.is_small)

    def _draw_path(self, ax: Any, values: Floats, **style: Any) -> None:
        """Solid in the sample, dashed past it."""
        x, last = self._x, max(self._last, 0)
        canvas.line(ax, x[: last + 1], values[: last + 1], **style)
        if not np.isnan(values[last + 1 :]).all():
            style.pop("label")
            canvas.line(ax, x[last:], values[last:], linestyle=_FORECAST_DASHES, **style)

    def _with_forecasts(self) -> Floats:
        run, values = self._run, self._field("observed")
        ahead = ~np.isnan(self._cycle) & (np.arange(len(values)) > self._last)
        if ahead.any():
            signal = run.latest()[0].solve().signal
            forecasts = signal.values[signal.origin + np.flatnonzero(ahead)]
            restore_units(forecasts, run.job.log)
            values[ahead] = forecasts[:, 0]
        return values

    def _draw_trend(self, ax: Any) -> None:
        job = self._run.job
        adjustment = adjustment_of(job).name
        if not job.has(Adjustment, Nowcasts):
            self._draw_path(ax, self._with_forecasts(), color=INK, linewidth=1, label="Observed")
        else:
            # Anomalies lie around zero, far from the data.
            if adjustment != "anomaly":
                observed = self._field("observed")
                canvas.line(ax, self._x, observed, color="#B0B0B0", linewidth=0.8, label="Observed")
            names = {"trendcycle": "Trend-cycle", "anomaly": "Anomaly", "series": "Nowcast"}
            name = names.get(adjustment, "Seasonally adjusted")
            self._draw_path(ax, self._field("trendcycle"), color=INK, linewidth=1, label=name)
        self._draw_path(ax, self._trend, color=VERMILION, linewidth=1.6, label="Trend")
        canvas.label_values(ax, captions.level_units(self._run, self.picked.units))

    def _draw_cycle(self, ax: Any) -> None:
        ax.axhline(0, color=GREY, linewidth=0.8)
        self._draw_path(ax, self._cycle, color=BLUE, linewidth=1.4, label="Cycle")
        if self._band is not None:
            width, label = self._band
            edges = self._cycle - width, self._cycle + width
            ax.fill_between(self._x, *edges, color=BLUE, alpha=0.22, linewidth=0, label=label)
        canvas.label_values(ax, captions.cycle_units(self._run, self.picked.units))

    def _mark_events(self, ax: Any, part: str) -> None:
        job, x = self._run.job, self._x
        end = int(np.flatnonzero(~np.isnan(self._trend))[-1])
        if end > self._last:
            shade = {"color": GREY, "alpha": 0.1, "linewidth": 0}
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
            style = {"color": GREEN, "marker": "D", "markersize": 4.5, "linewidth": 2, "zorder": 4}
            height, label = target[0], "Restriction"
            if rule.kind != part:
                # Its value has no place on this scale, so only its dates are marked.
                if rule.kind == CYCLE:
                    continue
                style |= {"marker": "^", "transform": ax.get_xaxis_transform()}
                height, label = 0.03, "Trend restricted here"
            ax.plot(np.insert(span, 1, middle), [height] * 3, markevery=[1], label=label, **style)
