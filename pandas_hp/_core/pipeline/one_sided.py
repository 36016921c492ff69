"""One-sided runs. A prefix is a series up to some date; each is filtered as a separate series."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from pandas_hp import _limits
from pandas_hp._core.cutting import Prefixes
from pandas_hp._core.fields import COMPONENTS, ERRORS, FIELDS, REMOVED, family_of
from pandas_hp._core.filters.protocol import Filter
from pandas_hp._core.findings import Message, shifted
from pandas_hp._core.job import Job
from pandas_hp._core.pipeline.blocks import block_width
from pandas_hp._core.pipeline.run import Run, TwoSidedRun
from pandas_hp._core.pipeline.threads import run_all
from pandas_hp._core.sample import to_filtered_units
from pandas_hp._core.smoothing.penalty import penalty_of
from pandas_hp._core.spans import ends, usable
from pandas_hp._lazy import lazy
from pandas_hp._typing import Floats, Ints
from pandas_hp.errors import LimitError

_PREFIXES_PER_RUN = 256
_SKIP_FIRST_DATES = ". A larger min_periods skips the first dates"


def check_replayable(job: Job) -> None:
    rows = min(job.window or job.rows, job.rows)
    if rows > _limits.REPLAYED_ROWS:
        raise LimitError(
            f"With these options one_sided filters each of {job.rows:,} prefixes anew, and the "
            f"limit is {_limits.REPLAYED_ROWS:,} periods in a prefix. Pass a shorter window=."
        )


class OneSidedRun(Run):
    """A run whose value at each date is the last of a two-sided run on the data up to it."""

    def __init__(self, values: Floats, job: Job) -> None:
        super().__init__(values, job)
        self._fields: dict[str, Floats] = {}

    def prefixes(
        self, columns: Ints, stops: Ints, data: Floats | None = None, ahead: int = 0
    ) -> tuple[TwoSidedRun, int]:
        """A run on the series `columns`, each cut off at its row in `stops`; and its first row.

        `data` replaces those series' values. `ahead` adds rows after the last stop, for forecasts.
        """
        job = self.job
        starts = np.maximum(stops + 1 - (job.window or job.rows), 0)
        # Values at the same time are all known at once, in whatever order they are listed.
        stops = penalty_of(job).last_repeats(stops, columns)
        top, bottom = int(starts.min()), int(stops.max()) + 1 + ahead
        rows = np.arange(top, bottom)[:, None]
        values = self.sample.values[top:bottom, columns] if data is None else data[top:bottom]
        values[(rows < starts) | (rows > stops) | ~self.sample.live()[columns]] = np.nan
        first, last = ends(~np.isnan(values))
        seen = Prefixes(stops - top, first, last, self.sample.span.first[columns] - top)
        part = job.two_sided().cropped(top, bottom).take(columns, len(columns)).as_known(seen)
        # A prefix that ends in a hole reads the trend past its last observation.
        horizon = int(np.where(last >= first, seen.stop - last, 0).max())
        run = TwoSidedRun(values, replace(part, horizon=horizon))
        run.sample.has_later_data = stops < self.sample.span.last[columns]
        return run, top

    def each_prefix(self, read: Callable[[TwoSidedRun, int, Ints, Ints], None]) -> None:
        """Call `read` with each run, its first row, and its prefixes' columns and last rows."""
        job, sample = self.job, self.sample
        check_replayable(job)
        seen = usable(sample.clean, job.weights).cumsum(axis=0)
        seen[: job.first_replayed] = 0
        stops, columns = np.nonzero((seen >= sample.needed) & sample.within() & sample.live())
        rows = min(job.rows, (job.window or job.rows) + _PREFIXES_PER_RUN)
        width = block_width(replace(job.two_sided(), rows=rows), max(len(stops), 2), 1)
        width = min(width, max(_PREFIXES_PER_RUN, 8 * sample.x.shape[1]))

        def one(start: int) -> list[tuple[str, int, int, Message]]:
            batch, batch_stops = columns[start : start + width], stops[start : start + width]
            run, top = self.prefixes(batch, batch_stops)
            read(run, top, batch, batch_stops)
            return [
                (kind, int(batch[place]), int(batch_stops[place]), shifted(message, top))
                for kind in ("failures", "boundaries", "doubts")
                for place, message in sorted(getattr(run.findings, kind).items())
            ]

        for found in run_all(one, range(0, len(stops), width)):
            for kind, column, stop, message in found:
                record = getattr(self.findings, "partial" if kind == "failures" else kind)
                if kind == "doubts" and stop == sample.span.last[column]:
                    self.findings.doubt(column, *message)
                elif column not in record:
                    way_out = _SKIP_FIRST_DATES if kind == "failures" else ""
                    record[column] = "with the data up to ", stop, ", ", *message, way_out
                    self.findings.note(column, *record[column])

    def _replayed(self, name: str) -> dict[str, Floats]:
        """Filter every prefix for the field `name`, and for others that the same fits give."""
        job = self.job
        names: tuple[str, ...] = (name,)
        if FIELDS[name].family == ERRORS:
            names = tuple(
                member for member in family_of(ERRORS) if not job.get(Filter).rules_out(job, member)
            )
        elif FIELDS[name].family in (COMPONENTS, REMOVED) and job.is_costly:
            names = (
                family_of(COMPONENTS) if job.filters_the_data else family_of(COMPONENTS, REMOVED)
            )
        fields = {member: np.full(self.sample.values.shape, np.nan) for member in names}

        def read(run: TwoSidedRun, top: int, columns: Ints, stops: Ints) -> None:
            rows = stops - job.get(Filter).delay
            for member, values in fields.items():
                values[rows, columns] = run.field(member)[rows - top, np.arange(len(rows))]

        self.each_prefix(read)
        for member, values in fields.items():
            if FIELDS[member].units == "level":
                fields[member] = values = to_filtered_units(values, job.log)
            if not FIELDS[member].in_holes:
                values[np.isnan(self.sample.x)] = np.nan
        return fields

    def _fit(self) -> None:
        self.field("cycle")

    def _computed(self, name: str) -> Floats:
        if not self._fields and self._shortcut and not FIELDS[name].is_optional:
            self._fields.update(self._shortcut.one_sided_fields(self.sample))
        if name not in self._fields:
            self._fields.update(self._replayed(name))
        return self._fields[name]

    @lazy
    def _latest(self) -> tuple[TwoSidedRun, int]:
        stops = self.sample.span.last.clip(min=0)
        return self.prefixes(np.arange(len(stops)), stops)

    def latest(self) -> tuple[TwoSidedRun, int]:
        return self._latest
