"""Nowcasts in place of the figures that are still to be revised (Julio 2011)."""

from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np

from pandas_hp._core.cutting import by_series, window_of
from pandas_hp._core.inputs.nowcast_model import Nowcast, nowcast
from pandas_hp._core.inputs.preparation import Replacement
from pandas_hp._core.sample import Sample, to_filtered_units
from pandas_hp._core.spans import ends
from pandas_hp._typing import Array, Floats, Ints
from pandas_hp.errors import DataError

CANNOT_NOWCAST = "it cannot be nowcast: "


class Releases(NamedTuple):
    """A table of vintages. Its first row, and its releases, lie at these rows of the data."""

    table: Floats
    top: int
    dates: Ints


def _known_with(series: Floats, last: int, releases: Releases) -> tuple[Floats, Ints, int]:
    """The releases that were out when `series` was, with `series` itself as the newest."""
    top = min(releases.top, 0)
    table = window_of(releases.table, top - releases.top, len(series) - releases.top, np.nan)
    own = window_of(series, top, len(series), np.nan)
    last_rows = ends(~np.isnan(releases.table))[1] + releases.top
    earlier, dates = last_rows < last, releases.dates
    peers = np.flatnonzero(last_rows == last)
    if peers.size:
        distances = np.nan_to_num(np.abs(table[:, peers] - own[:, None])).sum(axis=0)
        twin = peers[distances.argmin()]
        earlier, date = (last_rows <= last) & (np.arange(len(dates)) < twin), dates[twin]
    elif earlier.any():
        date = last + int(np.median((dates - last_rows)[earlier]))
        earlier &= dates <= date
    else:
        raise DataError("every release in nowcast= is newer than the series")
    return np.column_stack([table[:, earlier], own]), np.append(dates[earlier], date) - top, top


def is_rebased(table: Floats) -> bool:
    """Whether some release rescales its whole past, as a new base year does."""
    if not (np.nan_to_num(table, nan=1) > 0).all():
        return False
    table = table[:, ~np.isnan(table).all(axis=0)]
    changes = np.ma.masked_invalid(np.diff(np.log(table), axis=1))
    shift, spread = np.abs(changes.mean(axis=0)), changes.std(axis=0)
    return bool(
        np.ma.filled(
            (shift > 0.02) & (shift > 3 * spread) & (changes.count(axis=0) > 8), False
        ).any()
    )


def expected_final(table: Floats, dates: Ints, log: bool, **model: int) -> Nowcast:
    """Differences do not survive a change of base, so rebased levels are always taken in logs."""
    if log or not is_rebased(table):
        return nowcast(table, dates, logged=log, **model)
    result = nowcast(table, dates, logged=True, **model)
    notes = "the releases are rebased, so revisions are modelled in percent", result.note
    return replace(result, se=result.se * result.values / 100, note="; ".join(filter(None, notes)))


@dataclass(frozen=True)
class Nowcasts(Replacement):
    """Each series' `Releases`, from which its revisions are learnt."""

    releases: Array = by_series()

    caption = "nowcasts"

    def cropped(self, start: int, stop: int) -> Self:
        moved = (
            one._replace(top=one.top - start, dates=one.dates - start) for one in self.releases
        )
        return replace(self, releases=np.fromiter(moved, object))

    def applied(self, sample: Sample, series: Floats) -> Floats:
        series, log = series.copy(order="K"), sample.job.log
        for column in map(int, np.flatnonzero(sample.live())):
            last = int(sample.span.last[column])
            try:
                table, dates, top = _known_with(
                    sample.values[:, column], last, self.releases[column]
                )
                result = expected_final(table, dates, bool(log[column]))
            except DataError as error:
                sample.findings.fail(column, CANNOT_NOWCAST, str(error).rstrip("."))
                series[:, column] = np.nan
                continue
            start = max(result.first_revised + top, 0)
            rows = slice(start, last + 1)
            expected = to_filtered_units(result.values[-top:][rows], log[[column]])
            series[rows, column] = np.where(np.isnan(series[rows, column]), np.nan, expected)
            if start <= last:
                sample.findings.note(column, "nowcasts replace ", start, " to ", last)
            if result.note:
                sample.findings.note(column, result.note)
        return series
