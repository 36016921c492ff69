"""One series' HP filter with every estimate held fixed, which makes it linear in the data."""

from dataclasses import replace

import numpy as np

from pandas_hp._core.filters.hp import HPSolution
from pandas_hp._core.job import Job, Part
from pandas_hp._core.smoothing.penalty import penalty_of
from pandas_hp._core.smoothing.restrictions import Restrictions
from pandas_hp._core.smoothing.reweighting import Reweighting
from pandas_hp._core.smoothing.smoothness import Smoothness


def held_job(solution: HPSolution, column: int) -> Job:
    """The job of one series, without logs and with the user's targets and forecasts at zero."""
    pick, estimated = np.array([column]), solution.estimated
    # `two_sided` also drops the checks of the data, which have no meaning for impulses.
    job = solution.job.two_sided().having(*solution.once(HPSolution.fitted_parts)).take(pick, 1)
    if job.has(Reweighting):
        assert solution.weights is not None
        weights = solution.on_data_rows(solution.weights)[:, pick]
        # They include the end weights and the shares of time, which must not count twice.
        if solution.taper is not None:
            weights = weights / solution.taper[:, pick]
        penalty = penalty_of(job).with_cutoff(None)
        job = replace(job.without(Reweighting).having(penalty), weights=weights)
    # The solver's lambda is defined even where the estimate is not.
    held: list[Part] = [replace(job.get(Smoothness), lamb=estimated.lamb[pick], rule=None)]
    if (restrictor := solution.restrictor) is not None:
        restrictions = job.get(Restrictions)
        sds = np.zeros(restrictions.sds.shape)
        sds[restrictor.kept] = np.nan_to_num(restrictor.sds[:, pick])
        noise = None if estimated.noise is None else estimated.noise[pick]
        held.append(replace(restrictions, sds=sds, noise=noise))
    parts = tuple(part.without_levels() for part in job.having(*held).parts)
    return replace(job, parts=parts, log=np.zeros(1, bool), min_periods=1)
