"""The two parts of generalised cross-validation for the HP filter, from one forward pass.

The Kalman filter gives Q = sum(v^2 / f) and L = sum(ln f). Multiply every observation's variance by
c, and differentiate at c = 1. Then dL is n - tr(H), the residual degrees of freedom, and -dQ is the
weighted sum of squared residuals over min(lambda, 1). So the filter carries the derivative of each
of its quantities, named with a leading d, and needs no backward pass. The symbols are those of
`sweeps`. Neighbouring series with the same weights and lambdas share the covariances and gains.
"""

import numpy as np

from pandas_hp._compile.jit import bare, kernel
from pandas_hp._typing import Bools, Floats

# The most lambdas and series per pass, so that the state stays in the L1 cache.
_LAMBDAS, _SERIES = 64, 8
# Each variable has a block of the state at a constant offset, which lets the compiler vectorise
# the loops over lambdas. The shared state is called x, and that of one series z.
_SCALE, _SHOCK, _P11, _P12, _P22, _DP11, _DP12, _DP22 = range(0, 8 * _LAMBDAS, _LAMBDAS)
_INVERSE_F, _DF, _K1, _K2, _DK1, _DK2, _DL, _X_SIZE = range(8 * _LAMBDAS, 16 * _LAMBDAS, _LAMBDAS)
_M, _S, _DM, _DS, _DQ, _Z_SIZE = range(0, 6 * _LAMBDAS, _LAMBDAS)


@bare
def _step_covariance(x: Floats, count: int, variance: float) -> None:
    """Predict and update. A missing observation has variance NaN, and gets zero gains."""
    is_missing = np.isnan(variance)
    for i in range(count):
        p12, dp12 = x[_P12 + i] + x[_P22 + i], x[_DP12 + i] + x[_DP22 + i]
        p11, dp11 = x[_P11 + i] + x[_P12 + i] + p12, x[_DP11 + i] + x[_DP12 + i] + dp12
        h = 0.0 if is_missing else x[_SCALE + i] * variance
        inverse = 0.0 if is_missing else 1 / (p11 + h)
        rest = 1.0 if is_missing else h * inverse  # 1 - k1, without cancellation
        k1, k2, df = p11 * inverse, p12 * inverse, dp11 + h
        f_dk1, f_dk2 = dp11 * rest - k1 * h, dp12 - k2 * df
        x[_P11 + i], x[_DP11 + i] = p11 * rest, h * k1 + f_dk1 * rest
        x[_P12 + i], x[_DP12 + i] = p12 * rest, h * k2 + f_dk2 * rest
        x[_P22 + i] += x[_SHOCK + i] - k2 * p12
        x[_DP22 + i] -= k2 * (dp12 + f_dk2)
        x[_K1 + i], x[_K2 + i], x[_INVERSE_F + i] = k1, k2, inverse
        x[_DK1 + i], x[_DK2 + i], x[_DF + i] = f_dk1 * inverse, f_dk2 * inverse, df
        x[_DL + i] += df * inverse


@bare
def _step_mean(x: Floats, z: Floats, count: int, value: float) -> None:
    for i in range(count):
        m, dm = z[_M + i] + z[_S + i], z[_DM + i] + z[_DS + i]
        v, k1, k2 = value - m, x[_K1 + i], x[_K2 + i]
        u = v * x[_INVERSE_F + i]
        z[_M + i], z[_DM + i] = m + k1 * v, dm + (x[_DK1 + i] * v - k1 * dm)
        z[_S + i] += k2 * v
        z[_DS + i] += x[_DK2 + i] * v - k2 * dm
        z[_DQ + i] -= u * (dm + dm + u * x[_DF + i])


@kernel
def _differentiate(
    y: Floats, variances: Floats, lambs: Floats, shares: Bools, squares: Floats, freedom: Floats
) -> None:
    """Arrays have a row per series. `shares` marks those that share the previous one's gains."""
    x, states = np.empty(_X_SIZE), np.empty((_SERIES, _Z_SIZE))
    rows, stop = y.shape[1], 0
    while stop < len(y):
        start, stop = stop, stop + 1
        while stop < len(y) and stop - start < _SERIES and shares[stop]:
            stop += 1
        variance, a = variances[start], 0
        while a < rows and np.isnan(variance[a]):
            a += 1
        b = a + 1
        while b < rows and np.isnan(variance[b]):
            b += 1
        if b >= rows:
            continue
        d = float(b - a)
        for first in range(0, lambs.shape[1], _LAMBDAS):
            count = min(lambs.shape[1] - first, _LAMBDAS)
            for i in range(count):
                lamb = lambs[start, first + i]
                scale, q = (lamb, 1.0) if lamb < 1 else (1.0, 1 / lamb)
                ha, hb = scale * variance[a], scale * variance[b]
                x[_SCALE + i], x[_SHOCK + i], x[_DL + i] = scale, q, 0.0
                x[_P11 + i] = x[_DP11 + i] = hb
                x[_P12 + i] = x[_DP12 + i] = hb / d
                x[_P22 + i] = (ha + hb + q * (d * (d + 1) * (2 * d + 1) / 6)) / (d * d)
                x[_DP22 + i] = (ha + hb) / (d * d)
                for j in range(start, stop):
                    z, change = states[j - start], y[j, b] - y[j, a]
                    z[_M + i], z[_S + i] = change, change / d
                    z[_DM + i] = z[_DS + i] = z[_DQ + i] = 0.0
            for t in range(b + 1, rows):
                _step_covariance(x, count, variance[t])
                for j in range(start, stop):
                    value = 0.0 if np.isnan(variance[t]) else y[j, t] - y[j, a]
                    _step_mean(x, states[j - start], count, value)
            for j in range(start, stop):
                for i in range(count):
                    squares[j, first + i] = -states[j - start, _DQ + i] * x[_SCALE + i]
                    freedom[j, first + i] = x[_DL + i]


def squares_and_freedom(values: Floats, weights: Floats, lambs: Floats) -> tuple[Floats, Floats]:
    """sum(w * cycle^2) and n - tr(H), for (trials x series) lambdas. Missing values weigh 0."""
    variances = np.full(values.T.shape, np.nan)
    np.divide(1.0, weights.T, out=variances, where=weights.T > 0)
    same_weights, same_lambdas = (x[:, 1:] == x[:, :-1] for x in (weights, lambs))
    shares = np.append(False, same_weights.all(axis=0) & same_lambdas.all(axis=0))
    squares, freedom = np.full((2, *lambs.T.shape), np.nan)
    _differentiate(values.T.copy(), variances, lambs.T.copy(), shares, squares, freedom)
    return squares.T, freedom.T
