"""The table of the coefficients of ``exog``."""

import numpy as np
import pandas as pd

from pandas_hp._core.analysis import autocorrelated_errors
from pandas_hp._core.filters.hp import as_hp
from pandas_hp._core.inputs.regressors import Regressors
from pandas_hp._core.pipeline.run import Run
from pandas_hp._labels.call import Call
from pandas_hp._labels.computation import Computation
from pandas_hp._typing import Array, Ints


def _estimates(run: Run) -> dict[str, Array]:
    """Coefficients and errors, (regressors x series); under ``one_sided``, at the last date."""
    latest = run.latest()[0]
    solution = as_hp(latest.solve())
    if run.job.has(autocorrelated_errors.AutocorrelatedErrors):
        errors = autocorrelated_errors.errors_of_sums(latest, solution.regressor_weights()).T
    else:
        errors = solution.regressor_errors()
    coefficients = np.where(latest.sample.live(), latest.inputs.fitted_terms.coefficients, np.nan)
    return {"coef": coefficients, "se": np.where(np.isnan(coefficients), np.nan, errors)}


def regression(call: Call) -> pd.DataFrame:
    def rows(computation: Computation) -> tuple[Ints, dict[str, Array]]:
        regressors, count = computation.job.find(Regressors), computation.panel.count
        names = np.array(regressors.names if regressors and computation.job.rows else (), object)
        table = computation.gather(_estimates) if names.size and count else {}
        coef, se = (table.get(key, np.zeros(0)).T.ravel() for key in ("coef", "se"))
        with np.errstate(divide="ignore", invalid="ignore"):
            columns = {"name": np.tile(names, count), "coef": coef, "se": se, "t": coef / se}
        return np.arange(count).repeat(len(names)), columns

    return call.tidy(rows)
