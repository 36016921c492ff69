"""One date's algebra for a penalty of any order k: the information filter in factored form.

The state x is the trend and its first k - 1 forward differences, or derivatives on uneven times.
What the data say about it is k equations, ``x[i] + u[i, i+1:] @ x[i+1:] = b[i]`` with precision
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

# The precision of knowing nothing. It keeps 0 / 0 away and is lost in any real weight.
_IGNORANCE = 2.0**-500
# A product of many variances is kept within this factor of one, which saves a log per date.
RESCALE = 2.0**400


def _dot(left: Vector, right: Vector, start: Number = 0) -> Number:
    return sum((a * b for a, b in zip(left, right, strict=False)), start)


def _motion(order: int, steps: Tile | None, date: Any) -> tuple[Vector, list[Shock]]:
    """What each higher entry of the state adds to an entry over a step, and the step's shocks."""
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
        own = moment(degree, degree)
        direction = [
            powers[power - degree] * (moment(power, degree) / own) if power > degree else 1
            for power in range(order - 1, degree - 1, -1)
        ]
        shocks.append((direction, powers[2 * degree + 1] * (own**2 * (2 * degree + 1))))
    return [powers[n] * (1 / factorial(n)) for n in range(1, order)], shocks


def _absorb(known: Equations, row: Vector, weight: Number) -> tuple[Equations, Number]:
    """Add an equation on the last entries of x. Also returns its weighted squared residual."""
    skipped = len(known) + 1 - len(row)
    updated = known[:skipped]
    for precision, *own in known[skipped:]:
        lead, *row = row
        pull = weight * lead
        total = precision + pull * lead
        inverse = 1 / total
        kept, taken = precision * inverse, pull * inverse
        updated.append([total, *(taken * b + kept * a for a, b in zip(own, row, strict=True))])
        row, weight = [b - lead * a for a, b in zip(own, row, strict=True)], weight * kept
    return updated, weight * row[0] * row[0]


def _observe(known: Equations, value: Number, weight: Number) -> tuple[Equations, Number]:
    return _absorb(known, [1, *[0] * (len(known) - 1), if_below(0, weight, value, 0)], weight)


def _loosen(known: Equations, shock: Shock, q: Number) -> tuple[Equations, Vector, Number]:
    """Let a shock move the state.

    Also returns a row [*u, b] for which the likeliest shock is its variance times ``u @ x - b``,
    and the factor by which the system's determinant grows.
    """
    direction, variance = shock[0], shock[1] * q
    known, moved = list(known), len(direction)
    total: Vector = [0] * (len(known) + 1 - moved)
    growth: Number = 1
    inverse: Number = 1
    for i in reversed(range(moved)):
        precision, *own = known[i]
        felt = _dot(own, direction[i + 1 :], direction[i])
        pull, share = precision * felt, variance * felt
        back, kept = share * inverse, precision * growth
        growth = growth + share * pull
        inverse = 1 / growth
        known[i] = [kept * inverse, *(a - back * b for a, b in zip(own, total, strict=True))]
        total = [pull, *(b + pull * a for a, b in zip(own, total, strict=True))]
    return known, [entry * inverse for entry in total], growth


def _advance(
    known: Equations, steps: Tile | None, date: Any, q: Number
) -> tuple[Equations, Vector, Number]:
    """Carry the equations on to `date`. Also returns what `_loosen` does, for all the shocks."""
    drift, shocks = _motion(len(known), steps, date)
    moved = []
    for precision, *coefficients, target in known:
        row: Vector = [1]
        for coefficient in coefficients:
            row.append(_dot([-entry for entry in reversed(row)], drift, coefficient))
        moved.append([precision, *row[1:], target])
    notes: Vector = []
    growth: Number = 1
    for shock in shocks:
        moved, note, factor = _loosen(moved, shock, q)
        notes, growth = notes + note, growth * factor
    return moved, notes, growth


def _solve(known: Equations) -> Vector:
    state: Vector = []
    for _, *coefficients, target in reversed(known):
        state.insert(0, _dot([-entry for entry in coefficients], state, target))
    return state


def _coast(state: Vector, steps: Tile | None, date: Any) -> Vector:
    drift, _ = _motion(len(state), steps, date)
    return [_dot(drift, state[i + 1 :], entry) for i, entry in enumerate(state)]


def _choose(a: Number, b: Number, then: Any, otherwise: Any) -> Any:
    if not isinstance(then, list):
        return if_below(a, b, then, otherwise)
    return [_choose(a, b, *pair) for pair in zip(then, otherwise, strict=True)]


solve, coast = traced(_solve), traced(_coast)
# (a, b, then, otherwise) for whole states: `then` in the lanes where a < b.
choose = traced(_choose)


@traced
def ignorance(order: list[Any], zero: Value) -> Equations:
    """The equations before any data, as many as the tuple `order` has items."""
    return [[_IGNORANCE, *[0] * (len(order) - i)] for i in range(len(order))]


@traced
def slope_of(state: Vector) -> Number:
    return state[1] if len(state) > 1 else 0


@traced
def step_forward(
    known: Equations, y: Tile, w: Tile, steps: Tile | None, date: Any, q: Value, notes: Tile
) -> Equations:
    """Take in a date, and leave in `notes` what `step_back` needs."""
    known, note, _ = _advance(known, steps, date, q)
    notes.write(date, note)
    return _observe(known, *y.read(date), *w.read(date))[0]


@traced
def step_back(
    state: Vector, roughness: Number, steps: Tile | None, date: Any, q: Value, notes: Tile
) -> tuple[Vector, Number]:
    """The smoothed state at the date before, and `roughness` plus this step's penalty."""
    order = len(state)
    drift, shocks = _motion(order, steps, date)
    note = notes.read(date, len(shocks) * (order + 1))
    for direction, variance in reversed(shocks):
        note, (*coefficients, target) = note[: -order - 1], note[-order - 1 :]
        pull = _dot(coefficients, state, -target)
        size = variance * q * pull
        roughness = roughness + size * pull
        moved = [entry - size * part for entry, part in zip(state, direction, strict=False)]
        state = moved + state[len(moved) :]
    earlier: Vector = []
    for entry in reversed(state):
        earlier.insert(0, _dot([-part for part in earlier], drift, entry))
    return earlier, roughness


@traced
def step_likelihood(
    known: Equations, sums: Vector, y: Tile, w: Tile, steps: Tile | None, date: Any, q: Value
) -> tuple[Equations, Vector]:
    """Take in a date. `sums` are the objective, the determinant and how often that was rescaled."""
    known, _, growth = _advance(known, steps, date, q)
    known, square = _observe(known, *y.read(date), *w.read(date))
    product, rescalings = sums[1] * growth, sums[2]
    for _ in range(2):
        rescalings = rescalings + if_below(1, product, 1, 0)
        product = product * if_below(1, product, 1 / RESCALE, 1)
    return known, [sums[0] + square, product, rescalings]


@traced
def precisions(known: Equations) -> Vector:
    return [row[0] for row in known]


@traced
def step_one_sided(
    known: Equations,
    so_far: Equations,
    y: Tile,
    w: Tile,
    early: Tile,
    steps: Tile | None,
    date: Any,
    q: Value,
) -> tuple[Equations, Equations]:
    """Take in a date. `so_far` gives the latest time its `early` weights in place of `w`."""
    known = _advance(known, steps, date, q)[0]
    value = y.read(date)[0]
    after = _observe(known, value, *w.read(date))[0]
    if steps is None:
        return after, after
    so_far = _choose(0, steps.read(date)[0], known, so_far)
    return after, _observe(so_far, value, *early.read(date))[0]


@traced
def step_precision(
    known: Equations, w: Tile, steps: Tile | None, date: Any, q: Value, notes: Tile
) -> Equations:
    """Take in a date's weight, and leave the equations in `notes` for `step_variances`."""
    before = known[0][0]
    known = _observe(_advance(known, steps, date, q)[0], 0, *w.read(date))[0]
    notes.write(date, [before, *(entry for row in known for entry in row[:-1])])
    return [[*row[:-1], 0] for row in known]


@traced
def step_variances(
    later: Equations, w: Tile, steps: Tile | None, date: Any, q: Value, notes: Tile
) -> tuple[Equations, Number, Number]:
    """Join what the dates after `date` say with the rest, and carry it to the date before.

    Also returns the variances of the level and the slope. Order 1 has no slope in its state, and
    gives the variance of its change since the date before.
    """
    order = len(later)
    before, *note = notes.read(date, 1 + order * (order + 1) // 2)
    entries = iter(note)
    known = [[*(next(entries) for _ in range(order - i)), 0] for i in range(order)]
    for precision, *row in later:
        known = _absorb(known, [1, *row], precision)[0]
    variances: Vector = [0, 0]
    for j in range(order):
        column = _solve([[*row[:-1], float(i == j)] for i, row in enumerate(known)])
        for i, entry in enumerate(column[:2]):
            variances[i] = variances[i] + entry * entry * (1 / known[j][0])
    drift, shocks = _motion(order, steps, date)
    later = _observe(later, 0, *w.read(date))[0]
    if order == 1:
        variances[1] = 1 / (1 / (shocks[0][1] * q) + 1 / (1 / before + 1 / later[0][0]))
    for shock in shocks:
        later = _loosen(later, shock, q)[0]
    earlier = []
    for precision, *coefficients, _ in later:
        row = [1, *coefficients]
        moved = [_dot(row[:j][::-1], drift, row[j]) for j in range(1, len(row))]
        earlier.append([precision, *moved, 0])
    return earlier, variances[0], variances[1]
