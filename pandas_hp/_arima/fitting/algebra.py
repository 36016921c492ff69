"""Small dense algebra for the kernels. Plain loops compile much faster than calls to numpy."""

import math

import numpy as np

from pandas_hp._compile.small import bare, inner, vectorised
from pandas_hp._typing import Array, Floats


@vectorised
def dot(left: Floats, right: Floats) -> float:
    """The inner product over the length of `left`."""
    total = 0.0
    for i in range(len(left)):
        total += left[i] * right[i]
    return total


@vectorised
def add_multiple(target: Floats, factor: float, source: Floats) -> None:
    """Add `factor` times `source` to `target`."""
    for i in range(len(target)):
        target[i] += factor * source[i]


@inner
def solve(system: Floats) -> Floats:
    """Solve a square system whose last column is the right-hand side. Destroys `system`."""
    size = len(system)
    for k in range(size):
        pivot = k
        for i in range(k + 1, size):
            if abs(system[i, k]) > abs(system[pivot, k]):
                pivot = i
        if pivot != k:
            for j in range(size + 1):
                system[k, j], system[pivot, j] = system[pivot, j], system[k, j]
        for i in range(k + 1, size):
            if system[i, k] != 0.0:
                factor = system[i, k] / system[k, k]
                for j in range(size + 1):
                    system[i, j] -= factor * system[k, j]
    solution = np.zeros(size)
    for k in range(size - 1, -1, -1):
        total = system[k, size]
        for j in range(k + 1, size):
            total -= system[k, j] * solution[j]
        solution[k] = total / system[k, k]
    return solution


@bare
def degree(polynomial: Floats) -> int:
    """The highest power with a coefficient other than zero."""
    last = len(polynomial) - 1
    while last > 0 and polynomial[last] == 0.0:
        last -= 1
    return last


@bare
def multiply_into(target: Floats, factor: Floats) -> None:
    """Multiply `target` by a polynomial that starts with 1. The product must fit."""
    highest_lag = degree(factor)
    for k in range(len(target) - 1, 0, -1):
        for j in range(1, min(k, highest_lag) + 1):
            target[k] += factor[j] * target[k - j]


@inner
def inverse_roots(coefficients: Floats, count: int, sign: float) -> Array:
    """Solve ``prod(1 - r B) = 1 + sign (c1 B + c2 B^2 + ...)`` for r, by Weierstrass' method."""
    roots = np.empty(count, np.complex128)
    start = 1.0 + 0j
    for i in range(count):
        start *= 0.4 + 0.9j
        roots[i] = start
    for _ in range(500):
        total_step = 0.0
        for i in range(count):
            value = 1.0 + 0j
            slope = 1.0 + 0j
            for j in range(count):
                value = value * roots[i] + sign * coefficients[j]
                if j != i:
                    slope *= roots[i] - roots[j]
            step = value * slope.conjugate() * (1.0 / (slope.real**2 + slope.imag**2 + 1e-300))
            roots[i] -= step
            total_step += abs(step.real) + abs(step.imag)
        if total_step < 1e-14:
            break
    return roots


@inner
def from_inverse_roots(roots: Array) -> Floats:
    """The polynomial ``prod(1 - r B)``, for roots that are real or in conjugate pairs."""
    real = np.zeros(len(roots) + 1)
    imaginary = np.zeros(len(roots) + 1)
    real[0] = 1.0
    for i in range(len(roots)):
        root = roots[i]
        for k in range(i + 1, 0, -1):
            real[k] -= root.real * real[k - 1] - root.imag * imaginary[k - 1]
            imaginary[k] -= root.real * imaginary[k - 1] + root.imag * real[k - 1]
    return real


@inner
def confine_roots(ma: Floats, count: int, limit: float) -> float:
    """Reflect an MA polynomial's inverse roots into the unit circle, then cap them at `limit`.

    Returns the largest modulus before the change.
    """
    roots = inverse_roots(ma, count, 1.0)
    largest = 0.0
    for i in range(count):
        modulus = math.hypot(roots[i].real, roots[i].imag)
        largest = max(largest, modulus)
        if modulus > limit:
            roots[i] *= min(limit, 1.0 / modulus) / modulus
    if largest > limit:
        polynomial = from_inverse_roots(roots)
        for i in range(count):
            ma[i] = polynomial[i + 1]
    return largest


@bare
def select(values: Floats, count: int, rank: int) -> float:
    """The value of this rank among the first `count`, by quickselect, which reorders them."""
    low, high = 0, count - 1
    while low < high:
        pivot = values[rank]
        i, j = low, high
        while i <= j:
            while values[i] < pivot:
                i += 1
            while pivot < values[j]:
                j -= 1
            if i <= j:
                values[i], values[j] = values[j], values[i]
                i += 1
                j -= 1
        if j < rank:
            low = i
        if rank < i:
            high = j
    return values[rank]
