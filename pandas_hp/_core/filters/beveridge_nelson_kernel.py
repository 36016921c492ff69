"""The autoregression behind the Beveridge-Nelson filter, and the search for its delta.

The search fits the regression thousands of times to the same growth rates, with other start
values. So it works on the moments ``M[i, j] = sum_t x[t - i] x[t - j]``, of which the start values
change only a few terms, and the cost of a fit does not grow with the sample.
"""

import math

from pandas_hp._compile.jit import bare, kernel
from pandas_hp._core.least_squares import back_substitute, eliminate
from pandas_hp._typing import Floats

FIRST_DELTA, DELTA_STEP, LAST_DELTA = 0.01, 0.0005, 1.0
_MOST_BACKCASTS, _SLOW = 98, 20
_BACKCAST_TOLERANCE = 1e-5
# A regressor with less than this share of its variation unexplained is explained by the others.
_COLLINEAR = 1e-13


@bare
def _fill_moments(padded: Floats, inside: Floats, moments: Floats) -> None:
    """`padded` is p + 2 start values and the data; `inside` has the data's lagged products."""
    size = len(inside)
    first, last = size + 1, len(padded) - 1
    for j in range(size):
        total = inside[j]
        for t in range(first, first + j):
            total += padded[t] * padded[t - j]
        moments[0, j] = moments[j, 0] = total
    for i in range(size - 1):
        entering, leaving = padded[first - 1 - i], padded[last - i]
        for j in range(i, size - 1):
            change = entering * padded[first - 1 - j] - leaving * padded[last - j]
            moments[i + 1, j + 1] = moments[j + 1, i + 1] = moments[i, j] + change


@bare
def _fit(moments: Floats, count: int, delta: float, system: Floats, phi: Floats) -> None:
    """Coefficients that add up to 1 - 1 / sqrt(delta), shrunk toward a first-order model."""
    p = len(phi)
    least = _COLLINEAR * moments[0, 0]
    for a in range(p):
        for b in range(a, p):
            system[a, b] = moments[a + 1, b + 1]
        system[a, p] = moments[0, a + 1]
    system[p, p] = moments[0, 0]
    eliminate(system, p, least)
    variance = max(system[p, p], least) / (count - p)

    # Regress x[t] - rho x[t - 1] on the lagged changes of x, with the prior as a ridge.
    rho = 1 - 1 / math.sqrt(delta)
    for a in range(1, p):
        for b in range(a, p):
            near, far = moments[a, b] - moments[a, b + 1], moments[a + 1, b] - moments[a + 1, b + 1]
            system[a - 1, b - 1] = near - far
        system[a - 1, a - 1] += 2 * a * a * variance
        system[a - 1, p - 1] = (
            moments[0, a] - moments[0, a + 1] - rho * (moments[1, a] - moments[1, a + 1])
        )
    eliminate(system, p - 1, 0.0)
    phi[p - 1] = 0.0
    back_substitute(system, p - 1, phi)
    for a in range(p - 1, 0, -1):
        phi[a] -= phi[a - 1]
    phi[0] += rho


@kernel
def backcast(padded: Floats, phi: Floats) -> float:
    """Forecast the start values from the reversed data; give the change in their mean."""
    change = 0.0
    for t in range(len(phi) + 1, -1, -1):
        value = 0.0
        for j in range(len(phi)):
            value += phi[j] * padded[t + 1 + j]
        change += value - padded[t]
        padded[t] = value
    return abs(change) / (len(phi) + 2)


@bare
def _mean_square_error(moments: Floats, phi: Floats, count: int) -> float:
    total = moments[0, 0]
    for a in range(len(phi)):
        row = -2 * moments[0, a + 1]
        for b in range(len(phi)):
            row += moments[a + 1, b + 1] * phi[b]
        total += phi[a] * row
    return total / count


@bare
def _cycle_variance(moments: Floats, sums: Floats, phi: Floats, count: int) -> float:
    """Per unit of delta. The weights are the sums of phi's tails."""
    squares, total, weight = 0.0, 0.0, 0.0
    for a in range(len(phi) - 1, -1, -1):
        weight += phi[a]
        total += weight * sums[a]
        other = 0.0
        for b in range(len(phi) - 1, -1, -1):
            other += phi[b]
            squares += weight * other * moments[a, b]
    return (squares - total * total / count) / (count - 1)


@kernel
def search_delta(
    padded: Floats,
    inside: Floats,
    sums: Floats,
    spread: float,
    given: float,
    backcasts: bool,
    work: Floats,
    phi: Floats,
    backcast_phi: Floats,
) -> tuple[float, bool]:
    """Give delta and whether any backcasts converged slowly. Write the coefficients to `phi`.

    `backcast_phi` gets those of the iteration before, which made the start values.

    `given` is delta, or NaN to search. `sums[j]` is the sum of x[t - j] over the data, and `spread`
    is their standard deviation. With `backcasts` (2025) delta minimises the variance of the
    trend's shocks; without (2018) it maximises the cycle's variance over the errors'.
    """
    moments, system = work[0], work[1]
    count = len(padded) - len(phi) - 2
    step, best, is_final, was_slow = 0, math.inf, given == given, False
    while True:
        delta = given if given == given else FIRST_DELTA + DELTA_STEP * step
        for t in range(len(phi) + 2):
            padded[t] = 0.0
        remaining = _MOST_BACKCASTS if backcasts else 0
        while True:
            _fill_moments(padded, inside, moments)
            _fit(moments, count, delta, system, phi)
            if not remaining:
                break
            was_slow |= remaining < _MOST_BACKCASTS - _SLOW
            for j in range(len(phi)):
                backcast_phi[j] = phi[j]
            has_moved = backcast(padded, phi) > _BACKCAST_TOLERANCE * spread
            remaining = remaining - 1 if has_moved else 0
        if is_final or delta >= LAST_DELTA:
            return delta, was_slow
        error = _mean_square_error(moments, phi, count)
        loss = delta * (error if backcasts else -_cycle_variance(moments, sums, phi, count) / error)
        if loss < best or not step:
            step, best = step + 1, loss
        else:
            step, is_final = step - 1, True
