"""One date's algebra for a penalty of any order k: the information filter in factored form.

The state x is the trend and its first k - 1 forward differences, or derivatives on uneven times.
The information about it is k equations, ``x[i] + u[i, i+1:] @ x[i+1:] = b[i]`` with precision
d[i], each kept as the row ``[d, *u, b]``. Rotations without square roots (Gentleman 1973) update
them. Precisions are only added and multiplied, so long holes, near repeats and an infinite lambda
lose nothing to cancellation. An observation has precision w, and the shocks variance q = 1 / lamb.

`steps` is a tile of the distances from each date to the one before, or None on even dates.
"""

from math import factorial
from typing import Any

from pandas_hp._compile.tracing import Number, Tile, Value, if_below, traced

Vector = list[Number]
Equations = list[Vector]
Shock = tuple[Vector, Number]  # its direction in the state, and its variance when lambda is one

# The precision of the diffuse prior. It avoids 0 / 0 and is negligible beside any real weight.
_DIFFUSE = 2.0**-500
# A product of many variances is kept within this factor of one, which saves a log per date.
RESCALE = 2.0**400


def _dot(left: Vector, right: Vector, start: Number = 0) -> Number:
    return sum((a * b for a, b in zip(left, right, strict=False)), start)


def _transition(order: int, steps: Tile | None, date: Any) -> tuple[Vector, list[Shock]]:
    """The superdiagonals of a step's transition matrix, which are constant, and its shocks."""
    if steps is None:
        last: Vector = [float(i == order - 1) for i in range(order)]
        return [1], [(last, 1)]
    (step,) = steps.read(date)
    powers: Vector = [1]
    for _ in range(2 * order - 1):
        powers.append(powers[-1] * step)

    def moment(power: int, degree: int) -> float:
        """The integral over [0, 1] of s^power / power! times a Legendre polynomial."""
        return factorial(power) / (factorial(power - degree) * factorial(power + degree + 1))

    # White noise in the k-th derivative has an independent part along each Legendre polynomial.
    shocks = []
    for degree in range(order):
        leading = moment(degree, degree)
        direction = [
            powers[power - degree] * (moment(power, degree) / leading) if power > degree else 1
            for power in range(order - 1, degree - 1, -1)
        ]
        shocks.append((direction, powers[2 * degree + 1] * (leading**2 * (2 * degree + 1))))
    return [powers[n] * (1 / factorial(n)) for n in range(1, order)], shocks


def _add_equation(equations: Equations, row: Vector, weight: Number) -> tuple[Equations, Number]:
    """Add an equation on the last entries of x. Also returns its weighted squared residual."""
    skipped = len(equations) + 1 - len(row)
    updated = equations[:skipped]
    for precision, *old in equations[skipped:]:
        lead, *row = row
        weighted = weight * lead
        total = precision + weighted * lead
        inverse = 1 / total
        cosine, sine = precision * inverse, weighted * inverse
        updated.append([total, *(sine * b + cosine * a for a, b in zip(old, row, strict=True))])
        row, weight = [b - lead * a for a, b in zip(old, row, strict=True)], weight * cosine
    return updated, weight * row[0] * row[0]


def _observe(equations: Equations, value: Number, weight: Number) -> tuple[Equations, Number]:
    return _add_equation(
        equations, [1, *[0] * (len(equations) - 1), if_below(0, weight, value, 0)], weight
    )


def _add_shock(equations: Equations, shock: Shock, q: Number) -> tuple[Equations, Vector, Number]:
    """Add the variance of one shock to the state.

    Also returns a row [*u, b] for which the smoothed shock is its variance times ``u @ x - b``,
    and the factor by which the system's determinant grows.
    """
    direction, variance = shock[0], shock[1] * q
    equations, length = list(equations), len(direction)
    total: Vector = [0] * (len(equations) + 1 - length)
    growth: Number = 1
    inverse: Number = 1
    for i in reversed(range(length)):
        precision, *row = equations[i]
        loading = _dot(row, direction[i + 1 :], direction[i])
        weighted, covariance = precision * loading, variance * loading
        gain, scaled = covariance * inverse, precision * growth
        growth = growth + covariance * weighted
        inverse = 1 / growth
        equations[i] = [scaled * inverse, *(a - gain * b for a, b in zip(row, total, strict=True))]
        total = [weighted, *(b + weighted * a for a, b in zip(row, total, strict=True))]
    return equations, [entry * inverse for entry in total], growth


def _predict(
    equations: Equations, steps: Tile | None, date: Any, q: Number
) -> tuple[Equations, Vector, Number]:
    """The prediction step to `date`. Also returns what `_add_shock` does, for all the shocks."""
    transition, shocks = _transition(len(equations), steps, date)
    predicted = []
    for precision, *coefficients, target in equations:
        row: Vector = [1]
        for coefficient in coefficients:
            row.append(_dot([-entry for entry in reversed(row)], transition, coefficient))
        predicted.append([precision, *row[1:], target])
    shock_rows: Vector = []
    growth: Number = 1
    for shock in shocks:
        predicted, shock_row, factor = _add_shock(predicted, shock, q)
        shock_rows, growth = shock_rows + shock_row, growth * factor
    return predicted, shock_rows, growth


def _solve(equations: Equations) -> Vector:
    state: Vector = []
    for _, *coefficients, target in reversed(equations):
        state.insert(0, _dot([-entry for entry in coefficients], state, target))
    return state


def _extrapolate(state: Vector, steps: Tile | None, date: Any) -> Vector:
    transition, _ = _transition(len(state), steps, date)
    return [_dot(transition, state[i + 1 :], entry) for i, entry in enumerate(state)]


def _choose(a: Number, b: Number, then: Any, otherwise: Any) -> Any:
    if not isinstance(then, list):
        return if_below(a, b, then, otherwise)
    return [_choose(a, b, *pair) for pair in zip(then, otherwise, strict=True)]


solve, extrapolate = traced(_solve), traced(_extrapolate)
# choose(a, b, then, otherwise) selects whole states: `then` in the lanes where a < b.
choose = traced(_choose)


@traced
def diffuse(order: list[Any], zero: Value) -> Equations:
    """The equations before any data, as many as the tuple `order` has items."""
    return [[_DIFFUSE, *[0] * (len(order) - i)] for i in range(len(order))]


@traced
def slope_of(state: Vector) -> Number:
    return state[1] if len(state) > 1 else 0


@traced
def step_forward(
    equations: Equations, y: Tile, w: Tile, steps: Tile | None, date: Any, q: Value, saved: Tile
) -> Equations:
    """Filter one date, and write to `saved` what `step_back` needs."""
    equations, rows, _ = _predict(equations, steps, date, q)
    saved.write(date, rows)
    return _observe(equations, *y.read(date), *w.read(date))[0]


@traced
def step_back(
    state: Vector, roughness: Number, steps: Tile | None, date: Any, q: Value, saved: Tile
) -> tuple[Vector, Number]:
    """The smoothed state at the date before, and `roughness` plus this step's penalty."""
    order = len(state)
    transition, shocks = _transition(order, steps, date)
    rows = saved.read(date, len(shocks) * (order + 1))
    for direction, variance in reversed(shocks):
        rows, (*coefficients, target) = rows[: -order - 1], rows[-order - 1 :]
        score = _dot(coefficients, state, -target)
        shock = variance * q * score
        roughness = roughness + shock * score
        moved = [entry - shock * part for entry, part in zip(state, direction, strict=False)]
        state = moved + state[len(moved) :]
    earlier: Vector = []
    for entry in reversed(state):
        earlier.insert(0, _dot([-part for part in earlier], transition, entry))
    return earlier, roughness


@traced
def step_likelihood(
    equations: Equations, sums: Vector, y: Tile, w: Tile, steps: Tile | None, date: Any, q: Value
) -> tuple[Equations, Vector]:
    """Filter one date. `sums` are the objective, the determinant and its count of rescalings."""
    equations, _, growth = _predict(equations, steps, date, q)
    equations, square = _observe(equations, *y.read(date), *w.read(date))
    product, rescalings = sums[1] * growth, sums[2]
    for _ in range(2):
        rescalings = rescalings + if_below(1, product, 1, 0)
        product = product * if_below(1, product, 1 / RESCALE, 1)
    return equations, [sums[0] + square, product, rescalings]


@traced
def precisions(equations: Equations) -> Vector:
    return [row[0] for row in equations]


@traced
def step_one_sided(
    equations: Equations,
    so_far: Equations,
    y: Tile,
    w: Tile,
    early: Tile,
    steps: Tile | None,
    date: Any,
    q: Value,
) -> tuple[Equations, Equations]:
    """Filter one date. `so_far` gives the observations at the latest time the `early` weights."""
    equations = _predict(equations, steps, date, q)[0]
    value = y.read(date)[0]
    after = _observe(equations, value, *w.read(date))[0]
    if steps is None:
        return after, after
    so_far = _choose(0, steps.read(date)[0], equations, so_far)
    return after, _observe(so_far, value, *early.read(date))[0]


@traced
def step_precision(
    equations: Equations, w: Tile, steps: Tile | None, date: Any, q: Value, saved: Tile
) -> Equations:
    """Filter one date's weight, and write the equations to `saved` for `step_variances`."""
    before = equations[0][0]
    equations = _observe(_predict(equations, steps, date, q)[0], 0, *w.read(date))[0]
    saved.write(date, [before, *(entry for row in equations for entry in row[:-1])])
    return [[*row[:-1], 0] for row in equations]


@traced
def step_variances(
    later: Equations, w: Tile, steps: Tile | None, date: Any, q: Value, saved: Tile
) -> tuple[Equations, Number, Number]:
    """One step of the backward filter. `later` holds the information from after `date`.

    Also returns the variances of the level and the slope. Order 1 has no slope in its state, and
    gives the variance of its change since the date before.
    """
    order = len(later)
    before, *rows = saved.read(date, 1 + order * (order + 1) // 2)
    entries = iter(rows)
    equations = [[*(next(entries) for _ in range(order - i)), 0] for i in range(order)]
    for precision, *row in later:
        equations = _add_equation(equations, [1, *row], precision)[0]
    variances: Vector = [0, 0]
    for j in range(order):
        column = _solve([[*row[:-1], float(i == j)] for i, row in enumerate(equations)])
        for i, entry in enumerate(column[:2]):
            variances[i] = variances[i] + entry * entry * (1 / equations[j][0])
    transition, shocks = _transition(order, steps, date)
    later = _observe(later, 0, *w.read(date))[0]
    if order == 1:
        variances[1] = 1 / (1 / (shocks[0][1] * q) + 1 / (1 / before + 1 / later[0][0]))
    for shock in shocks:
        later = _add_shock(later, shock, q)[0]
    earlier = []
    for precision, *coefficients, _ in later:
        row = [1, *coefficients]
        moved = [_dot(row[:j][::-1], transition, row[j]) for j in range(1, len(row))]
        earlier.append([precision, *moved, 0])
    return earlier, variances[0], variances[1]
