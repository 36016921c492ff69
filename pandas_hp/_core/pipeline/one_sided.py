"""One-sided runs: each prefix of a series goes through the pipeline as a series of its own."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from pandas_hp import _limits
from pandas_hp._core.findings import shifted
from pandas_hp._core.job import Job, block_width
from pandas_hp._core.pipeline.run import IN_DATA_UNITS, Filtering, Run
from pandas_hp._core.pipeline.threads import run_all
from pandas_hp._core.sample import to_filtered_units
from pandas_hp._core.smoothing.solver import ends, usable
from pandas_hp._lazy import lazy
from pandas_hp._typing import Floats, Ints
from pandas_hp.errors import LimitError

_COMPONENTS = "trend", "cycle", "growth", "trendcycle", "seasonal", "irregular"
_ERRORS = "trend_se", "growth_se"
_PREFIXES_PER_RUN = 256


def check_replayable(job: Job) -> None:
    rows = min(job.window or job.rows, job.rows)
    if rows > _limits.REPLAYED_ROWS:
        raise LimitError(
            f"With these options one_sided filters each of {job.rows:,} prefixes anew, and the "
            f"limit is {_limits.REPLAYED_ROWS:,} periods in a prefix. Pass a shorter window=."
        )


def two_sided(job: Job) -> Job:
    return replace(job, one_sided=False, window=None, vintages=None, faults=None)


class Replay(Filtering):
    def __init__(self, values: Floats, job: Job) -> None:
        super().__init__(values, job)
        self._fields: dict[str, Floats] = {}

    def prefixes(self, columns: Ints, stops: Ints, data: Floats | None = None) -> tuple[Run, int]:
        """A run on `columns`, or on `data` in their place, up to `stops`; and its first row."""
        job = self.job
        starts = np.maximum(stops + 1 - (job.window or job.rows), 0)
        top, bottom = int(starts.min()), int(stops.max()) + 1
        rows = np.arange(top, bottom)[:, None]
        values = self.sample.values[top:bottom, columns] if data is None else data[top:bottom]
        values[(rows < starts) | (rows > stops) | ~self.sample.live()[columns]] = np.nan
        first, last = (end + top for end in ends(~np.isnan(values)))
        part = job.cropped(top, bottom).take(columns, len(columns))
        restrictions = part.restrictions
        if restrictions is not None and job.restrictions is not None:
            begins, finishes = np.array([rule[2:4] for rule in job.restrictions.rules]).T[..., None]
            cut_off = (begins < first) & (first > self.sample.span.first[columns])
            targets = np.where((finishes > last) | cut_off, np.nan, restrictions.targets)
            restrictions = replace(restrictions, targets=targets)
        # A prefix that ends in a hole reads the trend past its last observation.
        horizon = int(np.where(last >= first, stops - last, 0).max())
        part = replace(part, restrictions=restrictions, horizon=horizon)
        return Run(values, two_sided(part)), top

    def each_prefix(self, read: Callable[[Run, int, Ints, Ints], None]) -> None:
        """Call `read` with each run, its first row, and its prefixes' columns and last rows."""
        job, sample = self.job, self.sample
        check_replayable(job)
        seen = usable(sample.clean, job.weights).cumsum(axis=0)
        seen[: job.first_replayed] = 0
        stops, columns = np.nonzero((seen >= sample.needed) & sample.within() & sample.live())
        rows = min(job.rows, (job.window or job.rows) + _PREFIXES_PER_RUN)
        width = block_width(replace(job, rows=rows, one_sided=False), max(len(stops), 2), 1)
        width = min(width, max(_PREFIXES_PER_RUN, 8 * len(job.lamb)))

        def one(start: int) -> list[tuple[str, int, int, tuple[str | int, ...]]]:
            own_columns, own_stops = columns[start : start + width], stops[start : start + width]
            run, top = self.prefixes(own_columns, own_stops)
            read(run, top, own_columns, own_stops)
            return [
                (kind, int(own_columns[place]), int(own_stops[place]), shifted(message, top))
                for kind in ("failures", "boundaries")
                for place, message in sorted(getattr(run.findings, kind).items())
            ]

        for found in run_all(one, range(0, len(stops), width)):
            for kind, column, stop, message in found:
                record = self.findings.lapses if kind == "failures" else self.findings.boundaries
                if column not in record:
                    way_out = ". A larger min_periods skips the first dates" * (kind == "failures")
                    record[column] = "with the data up to ", stop, ", ", *message, way_out
                    self.findings.note(column, *record[column])

    def _replayed(self, name: str) -> dict[str, Floats]:
        """`name`, and with it the fields that come from the same fits."""
        job = self.job
        names: tuple[str, ...] = (name,)
        if name in _ERRORS:
            names = _ERRORS
        elif name in _COMPONENTS and (job.uses_model or job.equations or job.input == "stl"):
            names = _COMPONENTS[:3] if job.filters_the_data else _COMPONENTS
        fields = {own: np.full(self.sample.values.shape, np.nan) for own in names}

        def read(run: Run, top: int, columns: Ints, stops: Ints) -> None:
            for own, values in fields.items():
                values[stops, columns] = run.field(own)[stops - top, np.arange(len(stops))]

        self.each_prefix(read)
        for own, values in fields.items():
            if own in IN_DATA_UNITS:
                fields[own] = values = to_filtered_units(values, job.log)
            if own not in ("trend", "growth", *_ERRORS):
                values[np.isnan(self.sample.x)] = np.nan
        return fields

    @lazy
    def _hamilton_trend(self) -> Floats:
        from pandas_hp._core.filters.hamilton import hamilton_fit

        job, sample = self.job, self.sample
        assert job.hamilton
        needed = int(np.max(sample.needed))
        trend, coefficients = hamilton_fit(sample.clean, *job.hamilton, True, job.window, needed)
        sample.note_unfitted(coefficients)
        return trend

    def _computed(self, name: str) -> Floats:
        if self.job.hamilton and self.job.filters_the_data and name in ("trend", "cycle"):
            return self._hamilton_trend if name == "trend" else self.sample.x - self._hamilton_trend
        if name not in self._fields:
            self._fields.update(self._replayed(name))
        return self._fields[name]

    @lazy
    def _latest(self) -> tuple[Run, int]:
        stops = self.sample.span.last.clip(min=0)
        return self.prefixes(np.arange(len(stops)), stops)

    def latest(self) -> tuple[Run, int]:
        return self._latest
