"""Slow, plain versions of the filters, and small data to try them on."""

import mpmath
import numpy as np
import pandas as pd

from tests.reference import log_macro


def quarterly(values, start="1959Q1", **names):
    index = pd.period_range(start, periods=len(values), freq="Q", name="quarter")
    return (pd.Series if np.ndim(values) == 1 else pd.DataFrame)(values, index, **names)


def gdp():
    """100 ln of US real GDP, dated."""
    return quarterly(log_macro(), name="gdp")


def walks(rows, columns=None, seed=0):
    shape = rows if columns is None else (rows, columns)
    rng = np.random.default_rng(seed)
    return 50 + rng.normal(0.3, 1, shape).cumsum(axis=0) + rng.normal(0, 0.7, shape)


def with_gaps(values, seed=0, share=0.1):
    """Ragged at both ends, with holes."""
    rng = np.random.default_rng(seed)
    rows = np.arange(len(values))[:, None]
    first, cut = rng.integers(0, len(values) // 6, (2, values.shape[1]))
    absent = (rows < first) | (rows >= len(values) - cut) | (rng.random(values.shape) < share)
    return np.where(absent, np.nan, values)


def bending(rows):
    return np.diff(np.eye(rows), 2, axis=0)


def system(y, lamb, weights=None, breaks=()):
    """The matrix G and the weights of G @ trend = weights * y. A break's jump costs nothing."""
    w = ~np.isnan(y) * (1.0 if weights is None else np.asarray(weights))
    bends = bending(len(y))
    if len(breaks):
        jumps = bends @ (np.arange(len(y))[:, None] >= np.array(breaks))
        bends = bends - jumps @ np.linalg.pinv(jumps) @ bends
    return np.diag(w) + lamb * bends.T @ bends, w


def dense_trend(y, lamb, weights=None, breaks=(), crop=True):
    y = np.asarray(y, float)
    matrix, w = system(y, lamb, weights, breaks)
    level = np.nanmean(y)
    trend = level + np.linalg.solve(matrix, w * np.nan_to_num(y - level))
    seen = np.flatnonzero(~np.isnan(y))
    if crop:
        trend[: seen[0]] = trend[seen[-1] + 1 :] = np.nan
    return trend


def dense_restricted(y, lamb, rows, targets, weights=None, breaks=(), looseness=0):
    """The trend and its variance factors under rows @ trend = targets, by Lagrange's method."""
    matrix, w = system(y, lamb, weights, breaks)
    rows = np.atleast_2d(rows)
    loose = np.diag(np.broadcast_to(looseness, len(rows)))
    inverse = np.linalg.inv(np.block([[matrix, rows.T], [rows, -loose]]))
    solution = inverse @ np.concatenate([w * np.nan_to_num(y), targets])
    return solution[: len(y)], inverse[: len(y), : len(y)]


def noise_variance(y, lamb, weights=None, breaks=()):
    _, w = system(y, lamb, weights, breaks)
    centred = np.nan_to_num(y - np.nanmean(y))
    cycle = np.nan_to_num(y - dense_trend(y, lamb, weights, breaks))
    return (w * centred) @ cycle / ((w > 0).sum() - 2 - len(breaks))


def dense_reml(y, lamb, weights=None, breaks=()):
    """Twice the diffuse log-likelihood, up to a constant."""
    matrix, w = system(y, lamb, weights, breaks)
    freedom = (w > 0).sum() - 2 - len(breaks)
    logs = np.linalg.slogdet(matrix)[1] - (len(y) - 2 - len(breaks)) * np.log(lamb)
    return -logs - freedom * np.log(noise_variance(y, lamb, weights, breaks))


def precise_cycle(y, lamb):
    """The cycle by banded elimination in 60 digits."""
    with mpmath.workdps(60):
        n = len(y)
        seen = ~np.isnan(y)
        rows = [{t: mpmath.mpf(int(seen[t]))} for t in range(n)]
        right = [mpmath.mpf(value) for value in np.nan_to_num(y).tolist()]
        for t in range(n - 2):
            for i, a in enumerate((1, -2, 1)):
                for j, b in enumerate((1, -2, 1)):
                    rows[t + i][t + j] = rows[t + i].get(t + j, 0) + mpmath.mpf(lamb) * a * b
        for t in range(n):
            for below in range(t + 1, min(t + 3, n)):
                factor = rows[below][t] / rows[t][t]
                right[below] -= factor * right[t]
                for column in range(t, min(t + 3, n)):
                    rows[below][column] -= factor * rows[t][column]
        for t in reversed(range(n)):
            later = sum(rows[t][column] * right[column] for column in range(t + 1, min(t + 3, n)))
            right[t] = (right[t] - later) / rows[t][t]
        return np.array([float(float(y[t]) - right[t]) if seen[t] else np.nan for t in range(n)])


def close(actual, expected, atol=1e-9):
    """Equal within `atol`, with NaN in the same places and something besides."""
    actual, expected = np.asarray(actual, float), np.asarray(expected, float)
    assert not np.isnan(expected).all()
    np.testing.assert_allclose(actual, expected, rtol=0, atol=atol)
