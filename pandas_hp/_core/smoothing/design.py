"""The design matrix X of the linear terms that are fitted together with the trend.

X is never stored whole. Each group of columns knows the products X b and X'v, so that many breaks
or calendar means in a long series need little memory.
"""

import math
from dataclasses import dataclass, fields, replace
from typing import Literal, Self

import numpy as np

from pandas_hp._core.cutting import Columns
from pandas_hp._lazy import lazy
from pandas_hp._typing import Array, Bools, Floats, Ints

# A memory order. Arithmetic on arrays of different orders is several times slower.
Order = Literal["C", "F"]


@dataclass(frozen=True)
class Terms:
    """A group of columns. The last axis of each array runs over the series, or is one for all."""

    kept: Bools  # (terms x series): false for a term that a series lacks or cannot identify

    def times(self, coefficients: Floats, order: Order = "C") -> Floats:
        """X b as (time x series), for (terms x series) coefficients."""
        raise NotImplementedError

    def sums(self, values: Floats) -> Floats:
        """X'v as (terms x series), for (time x series) values without NaN."""
        raise NotImplementedError

    def on_rows(self, rows: Ints) -> Self:
        """The columns at these rows, which are (time x series or 1)."""
        raise NotImplementedError

    def _arrays(self) -> dict[str, Array]:
        values = {item.name: getattr(self, item.name) for item in fields(self)}
        return {name: value for name, value in values.items() if isinstance(value, np.ndarray)}

    def take(self, columns: Columns) -> Self:
        wide = {name: array for name, array in self._arrays().items() if array.shape[-1] > 1}
        return replace(self, **{name: array[..., columns] for name, array in wide.items()})

    @property
    def is_shared(self) -> bool:
        return all(map(is_alike, self._arrays().values()))


def rows_of(table: Floats, rows: Ints, order: Order) -> Floats:
    return table[rows] if order == "C" else table.T.take(rows, axis=1).T


def is_alike(array: Array) -> bool:
    """Whether the array is the same for all series."""
    return array.strides[-1] == 0 or bool((array == array[..., :1]).all())


def compact(array: Array) -> Array:
    """One column in place of those that were broadcast from it."""
    return array[..., :1] if array.strides[-1] == 0 else array


@dataclass(frozen=True)
class Steps(Terms):
    """A column for each break: 0 before it and 1 from it on. Their effect is part of the trend."""

    passed: Ints  # (time x series): the number of breaks up to each row

    @classmethod
    def at(cls, marks: Bools | None) -> Self | None:
        if marks is None or not marks.any():
            return None
        passed = (marks[:, :1] if is_alike(marks) else marks).cumsum(axis=0, dtype=np.int64)
        return cls(np.arange(passed[-1].max())[:, None] < passed[-1], passed)

    def times(self, coefficients: Floats, order: Order = "C") -> Floats:
        levels = np.vstack([np.zeros(coefficients.shape[1]), coefficients.cumsum(axis=0)])
        if self.passed.shape[1] == 1:
            return rows_of(levels, self.passed[:, 0], order)
        return np.take_along_axis(levels, self.passed, axis=0)

    def sums(self, values: Floats) -> Floats:
        shape = len(self.kept) + 1, values.shape[1]
        cells = self.passed * shape[1] + np.arange(shape[1])
        between_breaks = np.bincount(cells.ravel(), values.ravel(), math.prod(shape))
        return np.asarray(between_breaks, float).reshape(shape)[:0:-1].cumsum(axis=0)[::-1]

    def on_rows(self, rows: Ints) -> Self:
        return replace(self, passed=np.take_along_axis(self.passed, rows, axis=0))


@dataclass(frozen=True)
class Dense(Terms):
    """Columns that are written out, less their `means`. Their values are at most about one."""

    values: Floats  # (terms x time x series)
    means: Floats  # (terms x series)

    def times(self, coefficients: Floats, order: Order = "C") -> Floats:
        level = (coefficients * self.means).sum(axis=0)
        if self.values.shape[2] == 1:
            out = np.empty((self.values.shape[1], len(level)), order=order)
            return np.matmul(self.values[..., 0].T, coefficients, out=out) - level
        return np.einsum("ktn,kn->tn", self.values, coefficients, order=order) - level

    def sums(self, values: Floats) -> Floats:
        level = self.means * values.sum(axis=0)
        if self.values.shape[2] == 1:
            return self.values[..., 0] @ values - level
        return np.einsum("ktn,tn->kn", self.values, values) - level

    def on_rows(self, rows: Ints) -> Self:
        return replace(self, values=np.take_along_axis(self.values, rows[None], axis=1))


class Design:
    """Groups of terms side by side: calendar means, breaks, harmonics, regressors."""

    def __init__(self, *groups: Terms) -> None:
        self.groups = groups
        self._edges = np.cumsum([len(group.kept) for group in groups])

    @classmethod
    def of(cls, *groups: Terms | None) -> Self | None:
        """The design of the groups that have any columns; None if there are none."""
        present = [group for group in groups if group is not None and len(group.kept)]
        return cls(*present) if present else None

    @lazy
    def kept(self) -> Bools:
        width = max(group.kept.shape[1] for group in self.groups)
        return np.vstack([np.broadcast_to(g.kept, (len(g.kept), width)) for g in self.groups])

    @property
    def is_shared(self) -> bool:
        return all(group.is_shared for group in self.groups)

    def split(self, by_term: Array) -> list[tuple[Terms, Array]]:
        """Each group with its rows of a (terms x series) array."""
        return list(zip(self.groups, np.split(by_term, self._edges[:-1]), strict=True))

    def times(self, coefficients: Floats, order: Order = "C") -> Floats:
        first, *others = (group.times(part, order) for group, part in self.split(coefficients))
        return sum(others, first)

    def sums(self, values: Floats) -> Floats:
        return np.vstack([group.sums(values) for group in self.groups])

    @lazy
    def is_step(self) -> Bools:
        """(terms x 1): the terms whose effect is part of the trend."""
        steps = [isinstance(group, Steps) for group in self.groups]
        return np.repeat(steps, np.diff(self._edges, prepend=0))[:, None]

    def shifts(self, coefficients: Floats, order: Order = "C") -> Floats | float:
        """The effect of the breaks alone."""
        parts = self.split(coefficients)
        return sum(group.times(part, order) for group, part in parts if isinstance(group, Steps))

    def keeping(self, kept: Bools) -> "Design":
        return Design(*(replace(group, kept=part) for group, part in self.split(kept)))

    def take(self, columns: Columns) -> "Design":
        return Design(*(group.take(columns) for group in self.groups))

    def on_rows(self, rows: Ints) -> "Design":
        return Design(*(group.on_rows(rows) for group in self.groups))

    def window(self, start: int, stop: int, rows: int) -> "Design":
        """The design on rows `start` to `stop`. Its first and last of `rows` repeat outside it."""
        if (start, stop) == (0, rows):
            return self
        return self.on_rows(np.arange(start, stop).clip(0, rows - 1)[:, None])


def independent(products: Floats, least: Floats) -> Bools:
    """The columns that are no combination of earlier ones, by Gaussian elimination.

    `products` is (series x terms x terms). A column counts if what remains of its sum of squares
    exceeds `least`, which is (terms x series), as the result is.
    """
    remaining, kept = products.copy(), np.zeros(least.shape, bool)
    for term in range(len(kept)):
        pivot, row = remaining[:, term, term], remaining[:, term, term + 1 :]
        kept[term] = pivot > least[term]
        factors = row / np.where(kept[term], pivot, np.inf)[:, None]
        remaining[:, term + 1 :, term + 1 :] -= factors[:, :, None] * row[:, None]
    return kept
