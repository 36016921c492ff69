"""The runs between one round's cycle and the next, and the parts of the change."""

from dataclasses import dataclass, replace

import numpy as np

from pandas_hp._core.cutting import by_date, window_of
from pandas_hp._core.inputs.forecasts import Forecasts
from pandas_hp._core.inputs.nowcasts import Nowcasts
from pandas_hp._core.job import Job, ReplayPart
from pandas_hp._core.pipeline.one_sided import OneSidedRun
from pandas_hp._core.pipeline.run import Run, TwoSidedRun
from pandas_hp._core.sample import to_filtered_units
from pandas_hp._core.spans import ends
from pandas_hp._typing import Floats

# These four add up to the total.
STEPS = "revised_data", "new_data", "reestimation", "judgement"
PARTS = "total", *STEPS, "forecasts"
# The base has changed if the median revision is this many times the revisions' median deviation.
_REBASED = 10


@dataclass(frozen=True)
class OtherRound(ReplayPart):
    """The other round's data on this run's rows."""

    values: Floats = by_date(np.nan)
    # Whether the job's forecasts are the old round's.
    has_old_forecasts: bool = True
    # Whether to put rebased data back on the old base, on which the old job's levels are stated.
    undoes_rebasing: bool = True

    is_swept = True


@dataclass(frozen=True)
class Cycles(ReplayPart):
    """The cycle before, after each of the `STEPS`, and on new data with the old forecasts."""

    values: tuple[Floats, ...] = by_date(np.nan)
    old_data: Floats = by_date(np.nan)

    is_swept = True


class _Revision:
    """New figures less old ones, in the filtered units.

    `at_first` and `at_last` are the revisions at the first and last date that both have.
    `rebasing` is the revision that all dates share, if it is to be undone, and else zero.
    """

    def __init__(self, old: Floats, new: Floats, job: Job) -> None:
        self._log = job.log
        with np.errstate(invalid="ignore"):
            sizes = to_filtered_units(new, job.log) - to_filtered_units(old, job.log)
        is_known = np.isfinite(sizes)
        sizes = np.where(is_known, sizes, np.where(is_known.any(axis=0), np.nan, 0))
        self.at_first, self.at_last = sizes[ends(~np.isnan(sizes)), np.arange(sizes.shape[1])]
        median = np.nanmedian(sizes, axis=0)
        is_rebased = np.abs(median) > _REBASED * np.nanmedian(np.abs(sizes - median), axis=0)
        self.rebasing = np.where(is_rebased & job.get(OtherRound).undoes_rebasing, median, 0)

    def shifted(self, values: Floats, shift: Floats) -> Floats:
        """Data, with `shift` added in the filtered units."""
        factor = np.exp(np.where(self._log, shift, 0) / 100)
        return values * factor + np.where(self._log, 0, shift)


def _run(values: Floats, job: Job, forecast_shift: Floats) -> Run:
    if forecasts := job.find(Forecasts):
        job = job.having(forecasts.shifted(forecast_shift, job.log))
    return (OneSidedRun if job.one_sided else TwoSidedRun)(values, job.without(OtherRound))


def on_old_dates(old: Floats, job: Job) -> Run:
    """Start the old round's job on the new figures.

    Where the new round starts later or ends sooner, the old figures are spliced on.
    """
    old, new = window_of(old, 0, job.rows, np.nan), job.get(OtherRound).values
    revision, rows = _Revision(old, new, job), np.arange(job.rows)[:, None]
    first, last = ends(~np.isnan(new))
    values = np.where(rows < first, revision.shifted(old, revision.at_first), new)
    values = np.where(rows > last, revision.shifted(old, revision.at_last), values)
    values = np.where(np.isnan(old), np.nan, revision.shifted(values, -revision.rebasing))
    return _run(values, job, revision.at_last - revision.rebasing)


def on_new_dates(new: Floats, job: Job) -> Run:
    """Start a job with the old round's judgement on all the new data."""
    other, forecasts = job.get(OtherRound), job.find(Forecasts)
    if job.has(Nowcasts):
        # The releases from which it predicts revisions are on the new base.
        job = job.having(replace(other, undoes_rebasing=False))
    new = window_of(new, 0, job.rows, np.nan)
    revision = _Revision(other.values, new, job)
    shift = -revision.rebasing
    if forecasts and other.has_old_forecasts:
        job = job.having(forecasts.dated_after(ends(~np.isnan(other.values))[1]))
        shift = shift + revision.at_last
    return _run(revision.shifted(new, -revision.rebasing), job, shift)


def parts_of_change(run: Run) -> dict[str, Floats]:
    """All the `PARTS`, from a run whose job has the `Cycles`."""
    *cycles, with_old_forecasts = run.job.get(Cycles).values
    steps = np.diff(cycles, axis=0)
    total, whole = steps.sum(axis=0), cycles[-1] - cycles[0]
    is_unexplained = np.isnan(total).all(axis=0) & ~np.isnan(whole).all(axis=0)
    for column in np.flatnonzero(is_unexplained):
        run.findings.doubt(
            column, "the earlier options fail on the new data, so only the total is known"
        )
    parts = np.where(np.isnan(total), np.nan, [*steps, cycles[2] - with_old_forecasts])
    return dict(zip(PARTS, [np.where(np.isnan(total), whole, total), *parts], strict=True))


def change_of(name: str, run: Run) -> Floats:
    return parts_of_change(run)[name]
