"""The filter of any order in many-digit arithmetic, by methods that share nothing with ours."""

from decimal import Decimal, localcontext
from math import comb, factorial

import numpy as np


def _solve_banded(rows, right, band):
    """Gaussian elimination on a positive definite matrix, whose rows are dicts."""
    count = len(rows)
    for i in range(count):
        for j in range(i + 1, min(i + band + 1, count)):
            if factor := rows[j].get(i, 0) / rows[i][i]:
                for column, entry in rows[i].items():
                    if column > i:
                        rows[j][column] = rows[j].get(column, 0) - factor * entry
                right[j] -= factor * right[i]
    for i in reversed(range(count)):
        known = sum(entry * right[column] for column, entry in rows[i].items() if column > i)
        right[i] = (right[i] - known) / rows[i][i]
    return right


def _weights(y, weights):
    return np.where(np.isnan(y), 0, 1.0 if weights is None else weights)


def even_trend(y, lamb, order, weights=None):
    """The solution of (W + lamb K'K) m = W y, with K the matrix of differences."""
    w = _weights(y, weights)
    with localcontext(prec=90):
        rows = [{t: Decimal(float(one))} for t, one in enumerate(w)]
        taps = [(-1) ** i * comb(order, i) for i in range(order + 1)]
        for t in range(len(y) - order):
            for i, a in enumerate(taps, t):
                for j, b in enumerate(taps, t):
                    rows[i][j] = rows[i].get(j, 0) + Decimal(float(lamb)) * a * b
        right = [Decimal(a) * Decimal(b) for a, b in zip(w, np.nan_to_num(y), strict=True)]
        return np.array(_solve_banded(rows, right, order), float)


def _hermite_energy(order):
    """The least integral of the squared derivative over [0, 1], as a form in the ends' misfit."""
    powers = range(order - 1, -1, -1)
    gram = [
        [Decimal(1) / ((a + b + 1) * factorial(a) * factorial(b)) for b in powers] for a in powers
    ]
    units = ([Decimal(i == j) for i in range(order)] for j in range(order))
    return [_solve_banded([dict(enumerate(row)) for row in gram], unit, order) for unit in units]


def uneven_trend(y, times, lamb, order, weights=None):
    """The smoothing spline and its slope, from normal equations in its derivatives at the knots."""
    w, y = _weights(y, weights), np.nan_to_num(y)
    knots, place = np.unique(times, return_inverse=True)
    with localcontext(prec=150):
        energy = _hermite_energy(order)
        rows = [{i: Decimal(0)} for i in range(order * len(knots))]
        right = [Decimal(0)] * len(rows)
        for at, weight, value in zip((order * place).tolist(), w, y, strict=True):
            rows[at][at] += Decimal(weight)
            right[at] += Decimal(weight) * Decimal(value)
        for knot in range(len(knots) - 1):
            d, at = Decimal(knots[knot + 1]) - Decimal(knots[knot]), order * knot
            misfits = [
                {at + order + i: d**i}
                | {at + j: -(d**j) / factorial(j - i) for j in range(i, order)}
                for i in range(order)
            ]
            stiffness = Decimal(float(lamb)) / d ** (2 * order - 1)
            for one, line in zip(misfits, energy, strict=True):
                for other, entry in zip(misfits, line, strict=True):
                    for i, a in one.items():
                        for j, b in other.items():
                            rows[i][j] = rows[i].get(j, 0) + stiffness * entry * a * b
        states = np.array(_solve_banded(rows, right, 2 * order), float).reshape(-1, order)
    return states[place, 0], states[place, min(1, order - 1)]


def penalty_matrix(rows, order, breaks=()):
    """K'K in ordinary arithmetic. A break's jump costs nothing."""
    differences = np.diff(np.eye(rows), order, axis=0)
    if len(breaks):
        jumps = differences @ (np.arange(rows)[:, None] >= np.array(breaks))
        differences = differences - jumps @ np.linalg.pinv(jumps) @ differences
    return differences.T @ differences
