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
    """A (periods x releases) table. Its first period is row `top` of the data, and its releases
    came out at the rows `dates`.
    """

    table: Floats
    top: int
    dates: Ints


def _releases_up_to(series: Floats, last: int, releases: Releases) -> tuple[Floats, Ints, int]:
    """The releases published before `series`, with `series` itself as the newest."""
    top = min(releases.top, 0)
    table = window_of(releases.table, top - releases.top, len(series) - releases.top, np.nan)
    newest = window_of(series, top, len(series), np.nan)
    last_rows = ends(~np.isnan(releases.table))[1] + releases.top
    earlier, dates = last_rows < last, releases.dates
    same_end = np.flatnonzero(last_rows == last)
    if same_end.size:
        # Of the releases that end where the series does, it takes the place of the most similar.
        distances = np.nan_to_num(np.abs(table[:, same_end] - newest[:, None])).sum(axis=0)
        closest = same_end[distances.argmin()]
        earlier, date = (last_rows <= last) & (np.arange(len(dates)) < closest), dates[closest]
    elif earlier.any():
        date = last + int(np.median((dates - last_rows)[earlier]))
        earlier &= dates <= date
    else:
        raise DataError("every release in nowcast= is newer than the series")
    return np.column_stack([table[:, earlier], newest]), np.append(dates[earlier], date) - top, top


def is_rebased(table: Floats) -> bool:
    """Whether some release rescales its whole past, as a new base year does."""
    if not (np.nan_to_num(table, nan=1) > 0).all():
        return False
    table = table[:, ~np.isnan(table).all(axis=0)]
    changes = np.ma.masked_invalid(np.diff(np.log(table), axis=1))
    shift, spread = np.abs(changes.mean(axis=0)), changes.std(axis=0)
    is_rescaled = (shift > 0.02) & (shift > 3 * spread) & (changes.count(axis=0) > 8)
    return bool(np.ma.filled(is_rescaled, False).any())


def expected_final(table: Floats, dates: Ints, log: bool, **model: int) -> Nowcast:
    """Nowcast the last release. Rebased levels are modelled in logs, where the base cancels."""
    if log or not is_rebased(table):
        return nowcast(table, dates, logged=log, **model)
    result = nowcast(table, dates, logged=True, **model)
    notes = "the releases are rebased, so revisions are modelled in percent", result.note
    return replace(result, se=result.se * result.values / 100, note="; ".join(filter(None, notes)))


@dataclass(frozen=True)
class Nowcasts(Replacement):
    """Each series' `Releases`, from which its revisions are estimated."""

    releases: Array = by_series()

    caption = "nowcasts"

    def cropped(self, start: int, stop: int) -> Self:
        moved = (
            table._replace(top=table.top - start, dates=table.dates - start)
            for table in self.releases
        )
        return replace(self, releases=np.fromiter(moved, object))

    def applied(self, sample: Sample, series: Floats) -> Floats:
        series, log = series.copy(order="K"), sample.job.log
        for column in map(int, np.flatnonzero(sample.live())):
            last = int(sample.span.last[column])
            try:
                table, dates, top = _releases_up_to(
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
