"""Simulated series, short ways to call the engine, and dense algebra to check it against."""

from functools import reduce

import numpy as np
from scipy import linalg, signal

from pandas_hp._arima import models
from pandas_hp._arima.spec import Arima

AUTO = Arima(outliers="keep")
AIRLINE = Arima((0, 1, 1), (0, 1, 1))
SEASONAL = Arima((0, 1, 1), (0, 1, 1), ma=(-0.4,), sma=(-0.6,))
KINDS = {"AO": 1, "LS": 2, "TC": 3}


def fit(x, period, spec, events=None):
    """Fit a series or a panel. `events` maps rows to kinds, for every column."""
    x = np.asarray(x, float).reshape(len(x), -1)
    known = None
    if events:
        known = np.zeros(x.shape, np.int8)
        for row, kind in events.items():
            known[row] = KINDS[kind]
    specs = spec if isinstance(spec, list) else [spec] * x.shape[1]
    return models.fit(x, period, np.array(specs, object), known)


def extended(fitted, x, input="series", before=0, after=0, logged=False):
    """The signal and the seasonal, with as many dimensions as `x`."""
    columns = np.asarray(x, float).reshape(len(x), -1)
    options = (np.full(columns.shape[1], option) for option in (before, after, logged))
    results = models.signal(fitted, columns, input, *options)
    return tuple(r if r is None or np.ndim(x) == 2 else r[:, 0] for r in results)


def _lags(coefficients, sign, stride):
    polynomial = np.zeros(len(coefficients or ()) * stride + 1)
    polynomial[0], polynomial[stride::stride] = 1, sign * np.array(coefficients or ())
    return polynomial


def polynomials(model, period):
    """The stationary AR, the MA and the differences of an `Arima` or a `ModelDescription`."""
    seasonal_d = (model.seasonal_order or (0, 0, 0))[1]
    factors = [_lags((1,), -1, 1)] * model.order[1] + [_lags((1,), -1, period)] * seasonal_d
    return (
        np.convolve(_lags(model.ar, -1, 1), _lags(model.sar, -1, period)),
        np.convolve(_lags(model.ma, 1, 1), _lags(model.sma, 1, period)),
        reduce(np.convolve, factors, np.ones(1)),
    )


def simulate(model, period, length, seed):
    """A series from a model with all its coefficients given, with innovations of variance 1."""
    ar, ma, differences = polynomials(model, period)
    rng = np.random.default_rng(seed)
    changes = signal.lfilter(ma, ar, rng.normal(size=length + 200))[200:] + float(model.drift or 0)
    changes[: len(differences) - 1] += 4 * rng.normal(size=len(differences) - 1)
    return signal.lfilter([1], differences, changes)


def simulate_panel(model, period, length, count):
    return np.column_stack([simulate(model, period, length, seed) for seed in range(count)])


def covariance(ar, ma, length):
    """The covariance matrix of a stationary ARMA series."""
    psi = signal.lfilter(ma, ar, np.eye(1, 3000)[0])
    return linalg.toeplitz([psi[k:] @ psi[: len(psi) - k] for k in range(length)])


def difference_matrix(differences, length):
    return linalg.convolution_matrix(differences, length, "valid")


def precision(ar, ma, differences, length):
    """The singular inverse covariance of an ARIMA series with unknown starting values."""
    operator = difference_matrix(differences, length)
    return operator.T @ np.linalg.solve(covariance(ar, ma, len(operator)), operator)


def regressor(kind, row, length, period):
    rate = {"AO": 0.0, "LS": 1.0, "TC": 0.7 ** min(12 / period, 3)}[kind]
    return signal.lfilter([1], [1, -rate], np.eye(1, length, row)[0])


def dense_fit(x, model, period, events=(), with_drift=False):
    """GLS with a dummy for each NaN of `x`, which may lie before or after the data too.

    Returns the log-likelihood, the filled series, and the sizes and t statistics of the drift
    (if any) and the events.
    """
    ar, ma, differences = polynomials(model, period)
    length, missing = len(x), np.flatnonzero(np.isnan(x))
    operator = difference_matrix(differences, length)
    factor = np.linalg.cholesky(covariance(ar, ma, len(operator)))
    columns = [operator[:, missing]]
    columns += [np.ones((len(operator), 1))] * with_drift
    columns += [operator @ regressor(kind, row, length, period)[:, None] for row, kind in events]
    design = linalg.solve_triangular(factor, np.hstack(columns), lower=True)
    filled = np.nan_to_num(x)
    mean = 0.0 if with_drift else float(model.drift or 0)
    target = linalg.solve_triangular(factor, operator @ filled - mean, lower=True)
    sizes = np.linalg.lstsq(design, target, rcond=None)[0]
    nobs = len(operator) - len(missing)
    sigma2 = np.sum((target - design @ sizes) ** 2) / nobs
    dummies = design[:, : len(missing)]
    determinant = 2 * np.log(np.diag(factor)).sum() + np.linalg.slogdet(dummies.T @ dummies)[1]
    loglik = -0.5 * (nobs * (np.log(2 * np.pi * sigma2) + 1) + determinant)
    filled[missing] = -sizes[: len(missing)]
    scores = sizes / np.sqrt(sigma2 * np.diag(np.linalg.inv(design.T @ design)))
    return loglik, filled, sizes[len(missing) :], scores[len(missing) :]


def padded(x, before, after):
    return np.concatenate([np.full(before, np.nan), x, np.full(after, np.nan)])


def spectrum(ar, ma, variance=1.0):
    """A pseudo-spectrum on a grid that avoids the unit roots."""
    z = np.exp(1j * (np.arange(97) + 0.37) * np.pi / 97)
    return variance * np.abs(np.polyval(ma[::-1], z) / np.polyval(ar[::-1], z)) ** 2
