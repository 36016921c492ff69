"""Restrictions whose dates are much closer together than the cutoff period.

The trend's covariance at such dates is singular to rounding error, so the usual low-rank correction
loses its digits. The sparse equations of the whole problem keep them.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import linalg, sparse
from scipy.linalg.lapack import dpstrf
from scipy.sparse.linalg import splu

from pandas_hp._core.smoothing.banded_tails import FactorWithTails
from pandas_hp._core.smoothing.smoother import Smoother
from pandas_hp._typing import Bools, Floats, Ints

# A restriction is taken to follow from the others if this small a share of it does not.
_REPEATED = 1e-10
_REFINEMENTS = 2
# Unknowns outside the restricted dates go to a banded solver if there are more than this.
_LONG_TAILS = 50_000


def independent_rows(matrix: Floats, slack: Floats) -> Ints:
    """The soft restrictions, and those hard ones that do not follow from the others."""
    rows = matrix[:, matrix.any(axis=0)]
    lengths = np.linalg.norm(rows, axis=1)
    hard = np.flatnonzero((lengths > 0) & (slack == 0))
    if hard.size:
        units = rows[hard] / lengths[hard, None]
        _, order, rank, _ = dpstrf(units @ units.T, _REPEATED)
        hard = hard[order[:rank] - 1]
    return np.union1d(hard, np.flatnonzero((lengths > 0) & (slack > 0)))


def _differences(length: int, order: int, starts: Ints) -> sparse.csr_matrix:
    """The penalised differences, from the trend and then its jumps at the rows `starts`."""
    identity = sparse.identity(length, format="csr")
    # The jump is subtracted from the first difference into its row.
    differences = sparse.hstack([identity[1:] - identity[:-1], -identity[1:, starts]], "csr")
    for _ in range(order - 1):
        differences = differences[1:] - differences[:-1]
    return differences


def _tail_unknowns(is_tail: Bools, order: int, jumps: int) -> Ints:
    """The trend at these rows and the differences that involve it, in the order of time."""
    trend = np.flatnonzero(is_tail)
    differences = np.flatnonzero(sliding_window_view(is_tail, order + 1).any(axis=1))
    unknowns = np.append(trend, len(is_tail) + jumps + differences)
    return unknowns[np.append(trend, differences + order / 2).argsort(kind="stable")]


class StiffSystem:
    """One series' filter and its `kept` restrictions, factored.

    The unknowns are the changes in the trend, its jumps and its differences, and the Lagrange
    multipliers. Some curves have no penalty and change no restricted value, such as a constant
    under restrictions on growth. Only the data determine them, and the data's small weights would
    be lost in rounding. So each such curve is first fixed at one row, called a pin, and the pins'
    values are then fitted to the data.
    """

    def __init__(self, smoother: Smoother, matrix: Floats, slack: Floats, kept: Ints) -> None:
        lamb, order, length = smoother.lamb[0], smoother.penalty.order, matrix.shape[1]
        self._kept, self._shock_variance, self._length = kept, min(1 / lamb, 1), length
        weights = smoother.weighted()[:, 0]
        starts = np.flatnonzero([] if smoother.breaks is None else smoother.breaks)
        rows = sparse.csr_matrix(matrix)[kept]
        touched = np.append(rows.indices, starts)
        is_tail = np.ones(length, bool)
        is_tail[max(touched.min() - order - 1, 0) : touched.max() + order + 1] = False

        powers = np.linspace(-1, 1, length)[:, None] ** np.arange(order)
        free = np.hstack([powers, np.arange(length)[:, None] >= starts])
        free = free @ linalg.null_space(rows @ free / np.asarray(abs(rows).sum(axis=1)), _REPEATED)
        pins = free.shape[1]
        if pins:
            places = linalg.qr(free.T, mode="r", pivoting=True)[1][:pins]
            is_tail[places] = False
            rows = sparse.vstack([sparse.identity(length, format="csr")[places], rows], "csr")
        rows.resize(rows.shape[0], length + len(starts))

        differences = _differences(length, order, starts)
        data_weights = sparse.diags(np.pad(weights / lamb, (0, len(starts))))
        softness = sparse.diags(np.pad(slack[kept] / self._shock_variance, (pins, 0)))
        unit = sparse.identity(length - order)
        blocks = [
            [data_weights, differences.T, rows.T],
            [differences, -unit, None],
            [rows, None, -softness],
        ]
        self._equations = sparse.bmat(blocks, "csc")
        tails = _tail_unknowns(is_tail, order, len(starts))
        is_long = len(tails) > _LONG_TAILS
        self._factor = FactorWithTails(self._equations, tails) if is_long else splu(self._equations)
        self._weighted_curves = free.T * weights
        self._of_pins = self._solved(np.eye(pins + len(kept), pins))

    def _solved(self, targets: Floats) -> Floats:
        """The unknowns, for columns of targets for the last equations."""
        right_side = np.pad(targets, ((self._equations.shape[0] - len(targets), 0), (0, 0)))
        found = self._factor.solve(right_side)
        for _ in range(_REFINEMENTS):
            found += self._factor.solve(right_side - self._equations @ found)
        return found

    def solve(self, residual: Floats) -> tuple[Floats, Floats]:
        """The change in the trend that removes each column of residuals, and the multipliers."""
        kept, trend = self._kept, slice(self._length)
        found = self._solved(residual[kept])
        if self._weighted_curves.size:
            moments = (self._weighted_curves @ part[trend] for part in (self._of_pins, found))
            found -= self._of_pins @ np.linalg.solve(*moments)
        multipliers = np.zeros(residual.shape)
        multipliers[kept] = -found[-len(kept) :] / self._shock_variance
        return found[trend], multipliers
