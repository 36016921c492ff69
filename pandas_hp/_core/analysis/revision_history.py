"""The history of revisions: each date's first (concurrent) estimate against today's (final).

The first estimates come from today's data cut off at each date, or from the actual releases.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pandas_hp._core.cutting import by_series, window_of
from pandas_hp._core.filters.protocol import Filter
from pandas_hp._core.findings import shifted
from pandas_hp._core.inputs.forecasts import Forecasts
from pandas_hp._core.inputs.nowcasts import CANNOT_NOWCAST, Nowcasts
from pandas_hp._core.job import ReplayPart
from pandas_hp._core.pipeline.one_sided import OneSidedRun
from pandas_hp._core.pipeline.run import TwoSidedRun
from pandas_hp._core.spans import ends
from pandas_hp._lazy import lazy
from pandas_hp._typing import Array, Floats, Ints

_RELEASES_PER_RUN = 32


class PastForecasts(NamedTuple):
    """Past forecasts: each period's first and last row, and its mean (periods x releases)."""

    firsts: Ints
    lasts: Ints
    means: Floats

    def last_row(self, releases: Ints | slice) -> int:
        return int(self.lasts[~np.isnan(self.means[:, releases]).all(axis=1)].max(initial=0))

    def of(self, releases: Ints, kind: str) -> Forecasts:
        """The forecasts that came with these releases, in a column for each release."""
        means = self.means[:, releases]
        is_given, is_long = ~np.isnan(means).all(axis=1), self.lasts > self.firsts
        values = np.full((self.last_row(releases) + 1, len(releases)), np.nan)
        single, long = is_given & ~is_long & (self.firsts >= 0), is_given & is_long
        values[self.firsts[single]] = means[single]
        periods = tuple(zip(self.firsts[long].tolist(), self.lasts[long].tolist(), strict=True))
        return Forecasts(values, periods=periods, means=means[long] if periods else None, kind=kind)


@dataclass(frozen=True)
class Vintages(ReplayPart):
    """Each series' actual `Releases`, which are filtered instead of today's data cut short."""

    releases: Array = by_series()
    forecasts: Array | None = by_series(default=None)  # each series' `PastForecasts`, or None
    forecasts_as: str = "level"


class History(OneSidedRun):
    """A one-sided run, which gives the concurrent cycle, together with the final cycle."""

    def prepare(self) -> None:
        self.concurrent()
        self.final()

    def concurrent(self) -> Floats:
        """Each date's cycle when that date was the last."""
        return self._concurrent

    def final(self) -> Floats:
        """The cycle from all of today's data."""
        return self._final

    @lazy
    def _final(self) -> Floats:
        run = TwoSidedRun(self.sample.values, self.job.two_sided().without(Nowcasts))
        cycle = run.field("cycle")
        for column, message in run.findings.failures.items():
            self.findings.fail(column, *message)
        cycle[: self.job.first_replayed] = cycle[:, self.findings.blanked()] = np.nan
        return cycle

    @lazy
    def _concurrent(self) -> Floats:
        cycle = self.field("cycle")
        cycle[: self.job.first_replayed] = np.nan
        return cycle

    def _from_releases(self, column: int) -> Iterator[tuple[Ints, Ints, Floats]]:
        """For each batch of a series' releases: their numbers, last rows and cycles."""
        vintages, rows = self.job.get(Vintages), self.job.rows
        releases = vintages.releases[column]
        past = None if vintages.forecasts is None else vintages.forecasts[column]
        lasts = ends(~np.isnan(releases.table))[1]
        lasts = np.where(lasts >= 0, lasts + releases.top, -1)
        first, final = self.sample.span.first[column], self.sample.span.last[column]
        chosen = np.flatnonzero((lasts >= max(self.job.first_replayed, first)) & (lasts <= final))
        table = window_of(releases.table, -releases.top, rows - releases.top, np.nan)
        table = np.where(np.arange(rows)[:, None] >= first, table, np.nan)
        has_succeeded = False
        for start in range(0, len(chosen), _RELEASES_PER_RUN):
            batch = chosen[start : start + _RELEASES_PER_RUN]
            ahead = 0 if past is None else max(past.last_row(batch) - lasts[batch].max(), 0)
            run, top = self.prefixes(
                np.full(len(batch), column), lasts[batch], table[:, batch], ahead
            )
            if past is not None:
                forecasts = past.of(batch, vintages.forecasts_as).cropped(top, top + run.job.rows)
                run = TwoSidedRun(run.sample.values, run.job.having(forecasts))
            cycles = run.field("cycle")
            for place, last in enumerate(lasts[batch]):
                where = "in the release that ends in ", int(last), ", "
                message = run.findings.failures.get(place)
                if place in run.findings.doubts and column not in self.findings.doubts:
                    self.findings.doubt(column, *where, *shifted(run.findings.doubts[place], top))
                # The first releases have no past from which to learn about revisions.
                if message and (has_succeeded or message[0] != CANNOT_NOWCAST):
                    self.findings.partial.setdefault(column, (*where, *shifted(message, top)))
                has_succeeded = has_succeeded or not message
            yield batch, lasts[batch], window_of(cycles, -top, rows - top, np.nan)

    def _computed(self, name: str) -> Floats:
        if not self.job.has(Vintages):
            return super()._computed(name)
        # Each release gives the first estimates of the dates that no earlier release had.
        first_estimates = np.full(self.sample.x.shape, np.nan)
        for column in np.flatnonzero(self.sample.live()).tolist():
            latest_row, delay = None, self.job.get(Filter).delay
            for _, lasts, cycles in self._from_releases(column):
                for last, cycle in zip(np.maximum(lasts - delay, 0), cycles.T, strict=True):
                    new = slice(last if latest_row is None else latest_row + 1, last + 1)
                    first_estimates[new, column] = cycle[new]
                    latest_row = last if latest_row is None else max(latest_row, last)
        return first_estimates

    def triangle(self, width: int) -> Floats:
        """Every date's cycle at each of `width` releases: (time * releases x series)."""
        result = np.full((self.job.rows, width, self.sample.x.shape[1]), np.nan)
        if self.job.has(Vintages):
            for column in np.flatnonzero(self.sample.live()).tolist():
                for batch, _, cycles in self._from_releases(column):
                    result[:, batch, column] = cycles
        else:

            def read(run: TwoSidedRun, top: int, columns: Ints, stops: Ints) -> None:
                releases = stops - self.job.first_replayed
                result[top : top + run.job.rows, releases, columns] = run.field("cycle")

            self.each_prefix(read)
        return result.reshape(-1, self.sample.x.shape[1])


def _mean(values: Floats) -> Floats:
    with np.errstate(invalid="ignore"):
        return np.nansum(values, axis=0) / (~np.isnan(values)).sum(axis=0)


def rmse(history: History) -> dict[str, Array]:
    return {"rmse": np.sqrt(_mean((history.final() - history.concurrent()) ** 2))}


def summary(history: History, rule: str, tolerance: int) -> dict[str, Array]:
    """The statistics of Orphanides and van Norden (2002), on the dates that have both estimates."""
    from pandas_hp._core.analysis.turning_points import match_turns, turning_points

    revision = history.final() - history.concurrent()
    is_unpaired = np.isnan(revision)
    final, concurrent = np.where(is_unpaired, np.nan, [history.final(), history.concurrent()])
    agreement = np.where(is_unpaired, np.nan, np.sign(final) == np.sign(concurrent))
    centred = [part - _mean(part) for part in (final, concurrent)]
    variances = [_mean(part**2) for part in centred]
    error, count = rmse(history)["rmse"], (~is_unpaired).sum(axis=0)
    turns = [turning_points(part, rule, history.job.per_year) for part in (concurrent, final)]
    missed, false = match_turns(turns[0], turns[1], len(error), tolerance)
    with np.errstate(divide="ignore", invalid="ignore"):
        return {
            "nobs": count,
            "mean": _mean(revision),
            "rmse": error,
            "noise_to_signal": error / np.sqrt(variances[0] * count / (count - 1)),
            "sign_agreement": _mean(agreement),
            "correlation": _mean(centred[0] * centred[1]) / np.sqrt(variances[0] * variances[1]),
            "turns": np.bincount(turns[1].column, minlength=len(error)),
            "missed_turns": missed,
            "false_turns": false,
        }
