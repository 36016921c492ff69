"""What a lambda implies: its cutoff period, its characteristic root, how far it reaches."""

import cmath
import math

import numpy as np

from pandas_hp._typing import Floats


def lambda_for_frequency(per_year: float) -> float:
    """Ravn and Uhlig's rule, which keeps the cutoff near 9.9 years."""
    return 1600.0 * (per_year / 4) ** 4


def lambda_for_cutoff(period: float) -> float:
    """The lambda whose trend gain is one half at `period` observations."""
    sine = (2 * math.sin(math.pi / period)) ** 4
    return 1 / sine if sine else math.inf


def cutoffs_for_lambdas(lamb: Floats) -> Floats:
    """Periods of half gain. NaN below 1/16, where the gain never falls that far."""
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.pi / np.arcsin(lamb**-0.25 / 2)


def cutoff_for_lambda(lamb: float) -> float:
    """The period of half gain, in observations."""
    return float(cutoffs_for_lambdas(np.array([lamb], dtype=float))[0])


def hp_root(lamb: float) -> complex:
    """The root r, inside the unit circle, at whose powers the filter's weights die out."""
    if lamb == 0:
        return 0j
    e = lamb**-0.5
    return 1 / (1 + 0.5j * e + cmath.sqrt(1j * e - e * e / 4))


def reach(lamb: float, tolerance: float) -> int:
    """The lag at which the weights of a finite lambda have decayed by `tolerance`."""
    if lamb == 0:
        return 1
    # The root's modulus rounds to one for huge lambdas, where its expansion is exact enough.
    decay = -math.log(abs(hp_root(lamb))) if lamb < 1e24 else lamb**-0.25 / math.sqrt(2)
    return max(1, math.ceil(-math.log(tolerance) / decay))
