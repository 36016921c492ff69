"""Sparse symmetric equations in which a long run of unknowns forms a narrow band.

SuperLU reserves thirty times the matrix, which for an extension of a million periods is gigabytes.
The band is factored as one, and SuperLU gets only what is left.
"""

from typing import Any

import numpy as np
from scipy import sparse
from scipy.linalg.lapack import dgbtrf, dgbtrs
from scipy.sparse.linalg import splu

from pandas_hp._typing import Floats, Ints


class FactorWithTails:
    """`tails` lists the banded unknowns in their order. Few of the others may touch them."""

    def __init__(self, equations: Any, tails: Ints) -> None:
        self._tails, self._rest = tails, np.delete(np.arange(equations.shape[0]), tails)
        of_tails = equations[:, tails]
        band, self._links = of_tails[tails].tocoo(), of_tails[self._rest].tocsr()
        self._reach = reach = int(np.abs(band.row - band.col).max())
        packed = np.zeros((3 * reach + 1, len(tails)), order="F")
        packed[2 * reach + band.row - band.col, band.col] = band.data
        self._band, self._pivots, _ = dgbtrf(packed, reach, reach, overwrite_ab=True)

        linked = np.flatnonzero(np.diff(self._links.indptr))
        pulls = self._links[linked] @ self._along_band(self._links[linked].T.toarray())
        places = np.repeat(linked, len(linked)), np.tile(linked, len(linked))
        rest = equations[:, self._rest][self._rest]
        self._factor = splu(rest - sparse.csc_matrix((pulls.ravel(), places), rest.shape))

    def _along_band(self, wanted: Floats) -> Floats:
        return dgbtrs(self._band, self._reach, self._reach, wanted, self._pivots)[0]

    def solve(self, wanted: Floats) -> Floats:
        found, of_tails = np.empty(wanted.shape), wanted[self._tails]
        left = wanted[self._rest] - self._links @ self._along_band(of_tails)
        found[self._rest] = self._factor.solve(left)
        found[self._tails] = self._along_band(of_tails - self._links.T @ found[self._rest])
        return found
