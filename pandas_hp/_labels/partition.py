"""The panels that a call computes, and how their results are joined into the caller's object."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from pandas_hp._core.job import Job
from pandas_hp._labels.containers.panel import Panel
from pandas_hp._labels.containers.source import Source
from pandas_hp._labels.containers.units import Meaning
from pandas_hp._typing import Array, Bools, Ints

# What a result means, given which of its series are logged and the job that made it.
Describe = Callable[[Bools, Job], Meaning]


class Partition:
    """The source's own panels: one, or one for each variable of a Dataset."""

    def __init__(self, source: Source) -> None:
        self.source = source
        self.panels: Sequence[Panel] = source.panels

    def check_size(self, cells: int) -> None:
        """Refuse jobs of so many cells in all, if nearly all of them would be empty."""

    def members(self, panel: int) -> list[tuple[int, Ints, int]]:
        """The parts that hold one of the source's panels.

        For each: its place in `panels`, its series' numbers, and the row at which it starts.
        """
        return [(panel, np.arange(self.panels[panel].count), 0)]

    def tables(self, parts: list[Any]) -> Any:
        """Join tables that have a row per series."""
        return self.source.join_tables(parts)

    def per_series(self, parts: list[Any]) -> Any:
        """Join results that have a value per series."""
        return self.source.join_per_series(parts)

    def long_tables(self, parts: Sequence[pd.DataFrame], series: Sequence[Ints]) -> pd.DataFrame:
        """Join tables with any number of rows per series. `series` says whose each row is."""
        return self.source.join_tables(list(parts))

    def field(self, parts: list[Array], jobs: list[Job], describe: Describe, keyed: bool) -> Any:
        """Join results that are shaped like the data."""
        meanings = [describe(job.log, job) for job in jobs]
        if self.source.table is not None:
            return self.source.table.restore(parts[0], meanings[0], keyed)
        restored = [
            panel.restore(values, meaning)
            for panel, values, meaning in zip(self.panels, parts, meanings, strict=True)
        ]
        return self.source.join(restored, meanings[0].horizon)

    def field_at(
        self, parts: list[Array], jobs: list[Job], describe: Describe, labels: pd.Index
    ) -> Any:
        """Join results that have a row for each of `labels`."""
        restored = [
            panel.restore_at(values, labels, describe(job.log, job))
            for panel, values, job in zip(self.panels, parts, jobs, strict=True)
        ]
        return self.source.join_at(restored)


class Stretches(Partition):
    """A ragged long table, cut into sets of groups that each cover a short run of its calendar."""

    def __init__(self, source: Source) -> None:
        assert source.table is not None
        self.source, self._table = source, source.table
        self.panels = self._stretches = source.stretches
        # Each series' place among those of all stretches.
        self._order = np.concatenate([stretch.series for stretch in self._stretches]).argsort()

    def check_size(self, cells: int) -> None:
        self._table.check_size(cells)

    def members(self, panel: int) -> list[tuple[int, Ints, int]]:
        return [
            (place, stretch.series, stretch.rows.first_date_row)
            for place, stretch in enumerate(self._stretches)
        ]

    def tables(self, parts: list[Any]) -> Any:
        return pd.concat(parts).iloc[self._order]

    per_series = tables

    def long_tables(self, parts: Sequence[pd.DataFrame], series: Sequence[Ints]) -> pd.DataFrame:
        numbers = [one.series[ids] for one, ids in zip(self._stretches, series, strict=True)]
        table = pd.concat([part for part in parts if len(part)] or parts[:1])
        return table.iloc[np.concatenate(numbers).argsort(kind="stable")]

    def _meaning(self, jobs: list[Job], describe: Describe) -> Meaning:
        pairs = zip(jobs, self.panels, strict=True)
        logs = [np.broadcast_to(job.log, panel.count) for job, panel in pairs]
        return describe(np.concatenate(logs)[self._order], jobs[0])

    def field(self, parts: list[Array], jobs: list[Job], describe: Describe, keyed: bool) -> Any:
        return self._table.restore_stretches(parts, self._meaning(jobs, describe), keyed)

    def field_at(
        self, parts: list[Array], jobs: list[Job], describe: Describe, labels: pd.Index
    ) -> Any:
        values = np.hstack(parts)[:, self._order]
        return self._table.restore_at(values, labels, self._meaning(jobs, describe))
