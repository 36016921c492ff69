"""Sparse symmetric equations in which a long run of unknowns forms a narrow band.

SuperLU reserves thirty times the matrix, which for an extension of a million periods is gigabytes.
So LAPACK factors the band, and SuperLU gets only the Schur complement of the other unknowns.
"""

import numpy as np
from scipy import sparse
from scipy.linalg.lapack import dgbtrf, dgbtrs
from scipy.sparse.linalg import splu

from pandas_hp._typing import Floats, Ints


class FactorWithTails:
    """`tails` lists the banded unknowns in their order. Few others may be coupled to them."""

    def __init__(self, equations: sparse.csc_matrix, tails: Ints) -> None:
        self._tails, self._rest = tails, np.delete(np.arange(equations.shape[0]), tails)
        of_tails = equations[:, tails]
        band, self._links = of_tails[tails].tocoo(), of_tails[self._rest].tocsr()
        self._bandwidth = bandwidth = int(np.abs(band.row - band.col).max())
        packed = np.zeros((3 * bandwidth + 1, len(tails)), order="F")
        packed[2 * bandwidth + band.row - band.col, band.col] = band.data
        self._band, self._pivots, _ = dgbtrf(packed, bandwidth, bandwidth, overwrite_ab=True)

        linked = np.flatnonzero(np.diff(self._links.indptr))
        correction = self._links[linked] @ self._solve_band(self._links[linked].T.toarray())
        places = np.repeat(linked, len(linked)), np.tile(linked, len(linked))
        rest = equations[:, self._rest][self._rest]
        self._factor = splu(rest - sparse.csc_matrix((correction.ravel(), places), rest.shape))

    def _solve_band(self, right_side: Floats) -> Floats:
        return dgbtrs(self._band, self._bandwidth, self._bandwidth, right_side, self._pivots)[0]

    def solve(self, right_side: Floats) -> Floats:
        found, of_tails = np.empty(right_side.shape), right_side[self._tails]
        reduced = right_side[self._rest] - self._links @ self._solve_band(of_tails)
        found[self._rest] = self._factor.solve(reduced)
        found[self._tails] = self._solve_band(of_tails - self._links.T @ found[self._rest])
        return found
