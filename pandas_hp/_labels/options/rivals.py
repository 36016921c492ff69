"""The arguments of the filters other than Hodrick and Prescott's."""

from pandas_hp import _limits
from pandas_hp._checks import whole
from pandas_hp._core.filters.hamilton import Hamilton
from pandas_hp._core.job import Job
from pandas_hp._labels.containers.panel import Panel
from pandas_hp._labels.options.periods import frequency_of
from pandas_hp._options import Options

_MOST_HAMILTON_LAGS = 400


def hamilton(
    h: int | None, p: int | None, random_walk: bool, panel: Panel, options: Options, job: Job
) -> Job:
    def years(count: int) -> int:
        return max(1, round(count * frequency_of(panel, "The default of h and p", " or h= and p=")))

    ahead = whole("h", years(2) if h is None else h, 1, _limits.HORIZON)
    lags = 1 if random_walk else whole("p", years(1) if p is None else p, 1, _MOST_HAMILTON_LAGS)
    return job.having(Hamilton(ahead, lags, random_walk))
