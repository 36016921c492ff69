"""The steps from one round's cycle to the next."""

from dataclasses import dataclass

import numpy as np

from pandas_hp._core.cutting import by_date, window_of
from pandas_hp._core.fields import CHANGES
from pandas_hp._core.job import Job, ReplayPart
from pandas_hp._core.pipeline.one_sided import OneSidedRun
from pandas_hp._core.pipeline.run import Run, TwoSidedRun
from pandas_hp._typing import Floats


@dataclass(frozen=True)
class NewFigures(ReplayPart):
    """The new round's data, on the old round's dates."""

    values: Floats = by_date(np.nan)

    is_swept = True


@dataclass(frozen=True)
class OtherCycles(ReplayPart):
    """The cycle before, on the revised figures, and now. The run itself gives the fourth."""

    before: Floats = by_date(np.nan)
    revised: Floats = by_date(np.nan)
    now: Floats = by_date(np.nan)

    is_swept = True


def on_new_figures(values: Floats, job: Job) -> Run:
    """Start a run on the `NewFigures` for the dates that `values` has."""
    was_missing = np.isnan(window_of(values, 0, job.rows, np.nan))
    return (OneSidedRun if job.one_sided else TwoSidedRun)(
        np.where(was_missing, np.nan, job.get(NewFigures).values), job
    )


def parts_of_change(run: Run) -> dict[str, Floats]:
    """All the `CHANGES`, from the run of the old estimates on all the new data."""
    cycles = run.job.get(OtherCycles)
    steps = np.diff([cycles.before, cycles.revised, run.field("cycle"), cycles.now], axis=0)
    total = steps[0] + steps[1] + steps[2]
    return dict(zip(CHANGES, [total, *np.where(np.isnan(total), np.nan, steps)], strict=True))


def change_of(name: str, run: Run) -> Floats:
    return parts_of_change(run)[name]
