"""Dermoune, Djehiche and Rahmania (2008): the parameters of the multivariate filter."""

import warnings

import numpy as np
import pandas as pd
from matplotlib import pyplot

from pandas_hp import theory
from pandas_hp.errors import HPWarning
from tests.papers.page import beside, number

DRAWS = 1000
# By table: the true weight and slope. The true lambda is 1.
TRUE = {1: (1, 0.5), 2: (0.5, 2), 3: (16, 0.2)}
# By table and number of second differences: the mean and sd of lambda, the weight and the slope.
PRINTED = {
    (1, 500): [(1.13, 0.61), (1.01, 0.16), (0.47, 0.29)],
    (1, 1000): [(1.05, 0.33), (1.00, 0.11), (0.47, 0.22)],
    (1, 5000): [(1.00, 0.11), (1.00, 0.05), (0.49, 0.08)],
    (2, 500): [(1.13, 0.61), (0.50, 0.09), (2.06, 0.43)],
    (2, 1000): [(1.05, 0.33), (0.50, 0.06), (2.01, 0.23)],
    (2, 5000): [(1.00, 0.11), (0.50, 0.02), (2.00, 0.10)],
    (3, 500): [(1.13, 0.61), (16.30, 2.73), (0.19, 0.05)],
    (3, 1000): [(1.05, 0.33), (16.14, 1.84), (0.20, 0.03)],
    (3, 5000): [(1.00, 0.11), (15.96, 0.84), (0.19, 0.01)],
}


def _simulate(length, weight, slope, draws=DRAWS):
    """The trend, the series and z. The cycle and the trend's shocks have variance 1."""
    shocks, cycle, noise = np.random.default_rng(length).normal(size=(3, length, draws))
    trend = pd.DataFrame(shocks.cumsum(axis=0).cumsum(axis=0))
    return trend, trend + cycle, slope * trend + noise / np.sqrt(weight)


def tables_1_to_3():
    """Tables 1 to 3: the mean (sd) of the moment estimates, over the draws that give them all."""
    rows, names = [], ["lamb", "weight", "slope"]
    for (table, count), printed in PRINTED.items():
        _, series, z = _simulate(count + 2, *TRUE[table])
        with warnings.catch_warnings(action="ignore", category=HPWarning):
            equation = series.hp.multivariate(z, method="moments")
            found = equation.estimate_lambda(details=True, errors="coerce")[names].dropna()
        row = {"table, length": f"{table}, {count}"}
        for name, (mean, sd) in zip(names, printed, strict=True):
            row[name] = f"{beside(found[name].mean(), mean)} ({beside(found[name].std(), sd)})"
        row["failed"] = f"{1 - len(found) / DRAWS:.0%}"
        rows.append(row | {"slope, failures as 0": number(found["slope"].sum() / DRAWS)})
    return rows


def _best_lambda(weight):
    """For Table 2's model, whose true weight is 0.5."""
    return theory.multivariate_lambda(weight, slope=2, var_cycle=1, var_trend=1, var_noise=2)


def _error(sample, weight, lamb):
    trend, series, z = sample
    estimate = series.hp.multivariate(z, weight=weight, slope=2).trend(lamb)
    return np.sqrt(((estimate - trend) ** 2).to_numpy().mean())


def family():
    """Proposition 2.1: the trend's RMSE at a weight's best lambda, and at half and twice that."""
    sample, rows = _simulate(20_000, *TRUE[2], draws=1), []
    for weight in (0.05, 0.5, 5):
        lamb = _best_lambda(weight)
        errors = {f"RMSE, {k} λ": number(_error(sample, weight, k * lamb), 3) for k in (0.5, 1, 2)}
        rows.append({"weight": weight, "best λ": number(lamb), **errors})
    return rows


def figure():
    """Proposition 2.1. The paper has no figure."""
    canvas, ax = pyplot.subplots(figsize=(6.5, 3.4), layout="constrained")
    sample = _simulate(20_000, *TRUE[2], draws=1)
    weights, lambdas = np.geomspace(0.03, 8, 13), np.geomspace(0.2, 30, 13)
    errors = [[_error(sample, weight, lamb) for weight in weights] for lamb in lambdas]
    contours = ax.contourf(weights, lambdas, errors, levels=12, cmap="Blues")
    canvas.colorbar(contours, label="RMSE of the trend")
    ax.plot(weights, [*map(_best_lambda, weights)], color="C1", label="best λ for each weight")
    ax.plot(0.5, 1, "ko", label="the variance ratios")
    ax.set(xscale="log", yscale="log", xlabel="weight", ylabel="λ")
    ax.legend(loc="lower right")
    return canvas


EXACT = []
SLOW = [tables_1_to_3, family]
