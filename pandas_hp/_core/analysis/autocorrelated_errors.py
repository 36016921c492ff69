"""``noise="ar"``: standard errors of the trend that allow for an autocorrelated cycle."""

from dataclasses import dataclass

import numpy as np

from pandas_hp._core.filters.hp import as_hp
from pandas_hp._core.pipeline.run import FieldSupplier, TwoSidedRun
from pandas_hp._typing import Floats

_FEWEST = 10


@dataclass(frozen=True)
class AutocorrelatedErrors(FieldSupplier):
    """Takes the place of the filter's own ``trend_se`` and ``growth_se``."""

    supplies = "trend_se", "growth_se"
    caption = "autocorrelated noise"

    def field(self, run: TwoSidedRun, name: str) -> Floats:
        solution = as_hp(run.solve())
        level, change = map(solution.on_data_rows, run.once(_standard_errors))
        return level if name == "trend_se" else solution.rate(change)


def _standard_errors(run: TwoSidedRun) -> Floats:
    from pandas_hp._core.smoothing.noise import noise_sizes

    solution, live = as_hp(run.solve()), run.sample.live()
    smoother, variances = solution.observed_smoother, solution.scaled_variances
    enough = smoother.used.sum(axis=0) >= _FEWEST + smoother.break_counts
    for column in np.flatnonzero(live & ~enough):
        run.findings.note(column, f'noise="ar" needs {_FEWEST} observations for a standard error')
    sizes, columns = np.full(variances.shape, np.nan), np.flatnonzero(live & enough)
    if columns.size:
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            sizes[:, columns], capped = noise_sizes(smoother.take(columns), variances[:, columns])
        for column in columns[capped]:
            note = "the cycle is too persistent to tell from trend, so its errors may be too small"
            run.findings.note(column, note)
    # At lambda zero the trend is the data, and there is no noise.
    sizes[:, smoother.lamb == 0] = 0
    return np.sqrt(variances.clip(min=0) * sizes).transpose(0, 2, 1)
