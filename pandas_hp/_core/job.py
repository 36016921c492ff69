"""A call's options in array form: everything that the pipeline needs besides the data.

The last axis of every array field runs over series, and has length one where all share a value.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple, Self

import numpy as np

from pandas_hp._core.smoothing.penalty import reach
from pandas_hp._typing import Array, Bools, Floats, Ints

MODEL_INPUTS = ("trendcycle", "adjusted", "x11")
MOST_PASSES = 100  # under a stopping rule
TREND, CYCLE, GROWTH, MATRIX = "trend", "cycle", "growth", "matrix"

Columns = slice | Ints

# Forecasts go on until the filter's weights have decayed by this factor.
_CONVERGED = 1e-13


def window_of(array: Array, start: int, stop: int, fill: Any) -> Array:
    """Rows `start` to `stop`, with `fill` in those that lie outside the array."""
    if start >= 0 and stop <= len(array):
        return array[start:stop]
    order: Any = "F" if array.ndim == 2 and array.flags.f_contiguous else "C"
    out = np.full((stop - start, *array.shape[1:]), fill, array.dtype, order)
    top, bottom = max(start, 0), min(stop, len(array))
    if bottom > top:
        out[top - start : bottom - start] = array[top:bottom]
    return out


class _HasSeries:
    def map_series(self, change: Callable[[Any], Any]) -> Self:
        """A copy with `change` applied to every array, always in the same order."""
        copy = object.__new__(type(self))
        for name, value in vars(self).items():
            if isinstance(value, _HasSeries):
                value = value.map_series(change)
            elif name == "equations":
                value = tuple(equation.map_series(change) for equation in value)
            elif name == "exog":
                value = tuple(change(term) for term in value)
            elif hasattr(value, "ndim") and value.ndim and name != "seasons":
                value = change(value)
            vars(copy)[name] = value
        return copy


class Rule(NamedTuple):
    """One restriction, over rows `first` to `last`. Only a matrix row has its own coefficients."""

    kind: str
    label: str
    first: int
    last: int
    coefficients: Floats | None = None

    @property
    def first_named(self) -> int:
        """The first row of the user's period. Growth is measured from the row before it."""
        return self.first + (self.kind == GROWTH)


@dataclass(frozen=True)
class Restrictions(_HasSeries):
    rules: tuple[Rule, ...]
    targets: Floats  # (rules x series) in the user's units, NaN where free
    sds: Floats  # zero where hard

    def cropped(self, start: int) -> "Restrictions":
        """Counted from row `start`, without the rules that begin before it."""
        rules = tuple(r._replace(first=r.first - start, last=r.last - start) for r in self.rules)
        lost = np.array([start > 0 and rule.first < 0 for rule in rules])
        return Restrictions(rules, np.where(lost[:, None], np.nan, self.targets), self.sds)


@dataclass(frozen=True)
class Equation(_HasSeries):
    """z = slope * (trend or cycle) + exog @ coefficients + noise. NaN marks what to estimate."""

    z: Floats
    exog: tuple[Floats, ...]
    weight: Floats
    slope: Floats
    on_cycle: bool
    method: str

    def cropped(self, start: int, stop: int) -> "Equation":
        z, *exog = (window_of(term, start, stop, np.nan) for term in (self.z, *self.exog))
        return replace(self, z=z, exog=tuple(exog))


class Hamilton(NamedTuple):
    h: int
    p: int
    random_walk: bool


class Releases(NamedTuple):
    """A table of vintages. Its first row, and its releases, lie at these rows of the data."""

    table: Floats
    top: int
    dates: Ints


@dataclass(frozen=True)
class Job(_HasSeries):
    rows: int  # the data's, and any that horizon, forecasts or restrictions add
    lamb: Floats
    log: Bools
    per_year: float | None = None
    period: int = 1  # of the seasonal pattern
    seasons: Ints | None = None  # each row's place in the year
    lamb_rule: str | None = None
    faults: Array | None = None  # a message for each series that could not be read
    weights: Floats | None = None
    breaks: Bools | None = None
    forecasts: Floats | None = None
    forecasts_follow: bool = False  # whether they count from each series' end, not from row 0
    releases: Array | None = None
    specs: Array | None = None
    events: Array | None = None
    restrictions: Restrictions | None = None
    equations: tuple[Equation, ...] = ()
    input: str = "series"
    extend: bool = False
    horizon: int = 0
    bruchez: bool = False
    one_sided: bool = False
    window: int | None = None
    min_periods: int | None = None
    boost: Ints | str | None = None
    smooth: float | None = None  # a lambda
    hamilton: Hamilton | None = None
    # A replay of revisions begins at this row, and may use true releases.
    first_replayed: int = 0
    vintages: Array | None = None
    # Estimates held fixed, so that the pipeline is linear in the data.
    held_models: Any = field(default=None, repr=False)
    held_noise: Floats | None = None

    @property
    def uses_model(self) -> bool:
        return self.extend or self.input in MODEL_INPUTS

    @property
    def filters_the_data(self) -> bool:
        """Whether trend and cycle add up to the data, with nothing removed or appended."""
        return (
            self.input == "series"
            and not self.extend
            and self.smooth is None
            and self.releases is None
            and self.forecasts is None
        )

    @property
    def is_plain(self) -> bool:
        """Whether one sweep of the solver is the whole pipeline."""
        return (
            self.filters_the_data
            and not (self.lamb_rule or self.equations or self.bruchez or self.hamilton)
            and self.breaks is None
            and self.restrictions is None
            and self.boost is None
            and self.window is None
            and self.vintages is None
        )

    @property
    def works_in_place(self) -> bool:
        """Whether the trend can be made in the result itself, with no other array of its size."""
        if self.input == "anomaly":
            return (
                self.weights is None
                and not self.one_sided
                and replace(self, input="series").is_plain
            )
        return self.is_plain or (not self.one_sided and replace(self, restrictions=None).is_plain)

    def take(self, columns: Columns, count: int) -> "Job":
        """The job of `count` of the series, with every array at full width."""

        def pick(array: Array) -> Array:
            if array.shape[-1] > 1:
                return array[..., columns]
            if array.ndim == 1:
                return array.repeat(count)
            return np.broadcast_to(array, (*array.shape[:-1], count))

        return self.map_series(pick)

    def cropped(self, start: int, stop: int) -> "Job":
        """The job on rows `start` to `stop`, which may run past its own."""
        fills = {"weights": 1.0, "breaks": False, "forecasts": np.nan, "events": 0, "seasons": 0}
        changes: dict[str, Any] = {
            name: window_of(getattr(self, name), start, stop, fill)
            for name, fill in fills.items()
            if getattr(self, name) is not None
        }
        if self.restrictions is not None:
            changes["restrictions"] = self.restrictions.cropped(start)
        if self.releases is not None and start:
            moved = (
                own._replace(top=own.top - start, dates=own.dates - start) for own in self.releases
            )
            changes["releases"] = np.fromiter(moved, object)
        equations = tuple(equation.cropped(start, stop) for equation in self.equations)
        return replace(self, rows=stop - start, equations=equations, **changes)


def extension_length(lamb: float, job: Job, tolerance: float = _CONVERGED) -> int:
    """How many periods past the data the job's filter can feel."""
    length = reach(lamb, tolerance)
    if job.boost is not None:
        passes = MOST_PASSES if isinstance(job.boost, str) else int(job.boost.max())
        length = math.ceil(length * (1 + math.log2(passes) / 3))
    return length + (0 if job.smooth is None else reach(job.smooth, tolerance))


def block_width(job: Job, count: int, threads: int) -> int:
    """Series per block: enough to hide Python's share, few enough to stay small and stoppable."""
    if count == 1:
        return 1
    rows = max(job.rows, 1)
    if job.works_in_place:
        # Restrictions set up a system for each block, so theirs are larger.
        width = (1_300_000 if job.restrictions is None else 2_600_000) // rows
        return max(width - width % 16, min(16, 8_000_000 // rows), 1)
    if job.one_sided:
        fits = job.uses_model or job.equations
        return 1 if fits else max(1, min(100_000 // rows, -(-count // threads)))
    width = 600_000 // rows
    if job.breaks is not None:
        width //= 1 + int(job.breaks.sum(axis=0).max())
    if job.extend:
        finite = job.lamb[np.isfinite(job.lamb)]
        width = min(width, 600_000 // extension_length(finite.max(initial=1.0), job))
    if job.uses_model or job.equations or job.input == "stl":
        width = min(width, 10_000 // rows, -(-count // (2 * threads - 1)))
    return max(width, 1)
