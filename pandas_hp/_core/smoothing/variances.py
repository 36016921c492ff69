"""The variances of a smoother's trend and coefficients, if the cycle is white noise.

The trend's are in scaled units, in which an observation of weight one has variance min(lambda, 1).
They include the error from estimating the linear terms. X, M and b are as in `smoother`.
"""

import numpy as np

from pandas_hp._core.smoothing.smoother import Smoother
from pandas_hp._typing import Floats, Ints

_STEP = 1e-6  # of a numerical derivative


def _trend_effect(smoother: Smoother, coefficients: Floats) -> Floats:
    """How the trend moves, at every row, if the coefficients rise by this much."""
    assert smoother.design is not None
    terms = smoother.times(coefficients)
    observed = smoother.masked(terms)
    # For breaks the effect is their cycle, which the solver gives without cancellation.
    cycle = smoother.plain(observed, cycle=True)
    if smoother.missing.any():
        np.copyto(cycle, terms - smoother.plain(observed), where=smoother.missing)
    cycle -= terms - smoother.shifts(coefficients)
    return np.where(np.isnan(cycle), 0, cycle)


def trend_effects(smoother: Smoother) -> Floats:
    """How the trend moves if each coefficient rises by one, (series x terms x time)."""
    terms = range(smoother.covariance.shape[1])
    return np.stack([_trend_effect(smoother, smoother.unit(term)).T for term in terms], axis=1)


def covariance_times(smoother: Smoother, vectors: Floats) -> Floats:
    """The trend's covariance matrix times (series x vectors x time)."""
    solver = smoother.penalty.solver
    products = solver.inverse_times(smoother.data, smoother.weights, smoother.lamb, vectors)
    if smoother.design is not None:
        explicit = smoother.explicit.representative or smoother.explicit
        effects = trend_effects(explicit)
        covariance = explicit.covariance * explicit.lamb.clip(max=1)[:, None, None]
        products += vectors @ effects.transpose(0, 2, 1) @ covariance @ effects
    return products


def _independent_errors(smoother: Smoother) -> Floats:
    """(terms x terms x series) coefficients whose outer products add up to their covariance."""
    eigenvalues, eigenvectors = np.linalg.eigh(smoother.covariance)
    roots = (eigenvectors * np.sqrt(eigenvalues.clip(min=0))[:, None]).T
    return np.broadcast_to(roots, (*roots.shape[:2], len(smoother.lamb)))


def trend_variances(smoother: Smoother) -> Floats:
    """The variances of the trend and of its growth per unit of time, (2 x series x time)."""
    if smoother.representative:
        return trend_variances(smoother.representative).repeat(len(smoother.lamb), axis=1)
    result = smoother.penalty.solver.variances(smoother.data, smoother.weights, smoother.lamb)
    if smoother.design is None:
        return result
    errors = _independent_errors(smoother.explicit) * np.sqrt(smoother.lamb.clip(max=1))
    for batch, error in smoother.explicit.batches(errors):
        effect = _trend_effect(batch, error)
        if batch.penalty.is_continuous:
            terms = batch.observed_times(error)
            growth = batch.penalty.solver.slope(terms, batch.weights, batch.lamb)
        else:
            growth = np.diff(effect, axis=0, prepend=effect[:1])
        for total, part in zip(result, (effect, growth), strict=True):
            total += (part.T**2).reshape(-1, *total.shape).sum(axis=0)
    return result


def share_factors(smoother: Smoother, shares: Floats, variances: Floats) -> Floats:
    """The factors that correct `variances` if each weight is a precision times a share of time.

    A trend value is a sum of a_i y_i. With the weights w as precisions its variance is
    sum(a_i^2 / w_i), and in truth it is sum(a_i^2 shares_i / w_i). Both sums are derivatives
    of `variances` with respect to the weights.
    """
    largest = shares.max(axis=0)
    plain, by_share = (
        variances - trend_variances(smoother.with_weights(smoother.weighted(1 + _STEP * factor)))
        for factor in (1, shares / largest)
    )
    return (by_share / np.where(plain > 0, plain, np.inf)).clip(0, 1) * largest[:, None]


def effective_parameters(smoother: Smoother) -> Floats:
    """The effective number of parameters: the trace of the hat matrix."""
    if smoother.representative:
        return effective_parameters(smoother.representative).repeat(len(smoother.lamb))
    variances = smoother.penalty.solver.variances(smoother.data, smoother.weights, smoother.lamb)
    trace = np.einsum("tn,nt->n", smoother.weighted(), variances[0]) / smoother.lamb.clip(max=1)
    if smoother.design is None:
        return trace
    explicit = smoother.explicit
    for error in _independent_errors(explicit):
        cycle = explicit.plain(explicit.observed_times(error), cycle=True)
        trace += smoother.weighted(cycle**2).sum(axis=0)
    return trace + (smoother.term_counts - explicit.term_counts)


def weights_through_terms(smoother: Smoother, combination: Floats) -> Floats:
    """The weights, (series x time), that a combination c'b of the coefficients puts on the data."""
    effect = smoother.observed_times(smoother.solve(combination)[0])
    return smoother.weighted(smoother.plain(effect, cycle=True)).T


def coefficient_weights(smoother: Smoother, terms: Ints) -> Floats:
    """The weights that these terms' coefficients put on the data, (series x terms x time)."""
    one = smoother.representative or smoother
    weights = np.stack([weights_through_terms(one, one.unit(term)) for term in terms], axis=1)
    return np.broadcast_to(weights, (len(smoother.lamb), *weights.shape[1:]))


def coefficient_variances(smoother: Smoother, terms: Ints) -> Floats:
    """The diagonal of (X'MX)^-1 for these terms, (terms x series or 1)."""
    one = smoother.representative or smoother
    return np.array([one.solve(one.unit(term))[0][term] for term in terms])
