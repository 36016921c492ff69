"""Arrays that say how they are cut, so that blocks, dask chunks and prefixes cut them all alike."""

from collections.abc import Callable
from dataclasses import MISSING, dataclass, field, fields
from functools import cache
from typing import Any, Literal, NamedTuple, Self

import numpy as np

from pandas_hp._typing import Array, Ints

Columns = slice | Ints


class _Layout(NamedTuple):
    is_dated: bool
    fill: float = np.nan
    known_ahead: bool = False


def by_series(*, default: Any = MISSING) -> Any:
    """Declare an array whose last axis runs over the series, or has one item that all share."""
    return field(default=default, metadata={"layout": _Layout(False)})


def by_date(fill: float, *, known_ahead: bool = False, default: Any = MISSING) -> Any:
    """Declare a (rows x series) array, or a tuple of them. `fill` stands for "nothing given".

    A one-sided prefix sees `fill` after its last date, unless the values are `known_ahead`, as a
    calendar's are.
    """
    return field(default=default, metadata={"layout": _Layout(True, fill, known_ahead)})


def window_of(array: Array, start: int, stop: int, fill: float) -> Array:
    """Rows `start` to `stop`, with `fill` in those that lie outside the array."""
    if start >= 0 and stop <= len(array):
        return array[start:stop]
    if not isinstance(array, np.ndarray):
        # A dask array stays lazy.
        added = (max(-start, 0), max(stop - len(array), 0)), *[(0, 0)] * (array.ndim - 1)
        return np.pad(array, added, constant_values=fill)[max(start, 0) :][: stop - start]
    order: Literal["C", "F"] = "F" if array.ndim == 2 and array.flags.f_contiguous else "C"
    out = np.full((stop - start, *array.shape[1:]), fill, array.dtype, order)
    top, bottom = max(start, 0), min(stop, len(array))
    if bottom > top:
        out[top - start : bottom - start] = array[top:bottom]
    return out


class Prefixes(NamedTuple):
    """The rows that each column of a one-sided run may use. A prefix is the data up to a date."""

    stop: Ints  # the date for which the column stands
    first: Ints  # its first and last observation
    last: Ints
    series_first: Ints  # the whole series' first observation, which a window may have dropped


@cache
def _layouts(kind: type["Cuttable"]) -> list[tuple[str, _Layout | None]]:
    return [(item.name, item.metadata.get("layout")) for item in fields(kind)]


@dataclass(frozen=True)
class Cuttable:
    """A record whose arrays are declared `by_series` or `by_date`. It may hold more such records.

    A subclass overrides `cropped` or `as_known` only if it stores dates other than as rows.
    """

    def _rebuilt(
        self, change: Callable[[Array, _Layout], Array], descend: Callable[["Cuttable"], "Cuttable"]
    ) -> Self:
        copy = object.__new__(type(self))
        for name, layout in _layouts(type(self)):  # type: ignore[arg-type]
            value = getattr(self, name)
            if layout is not None and value is not None:
                is_many = type(value) is tuple
                value = (
                    tuple(change(x, layout) for x in value) if is_many else change(value, layout)
                )
            elif isinstance(value, Cuttable):
                value = descend(value)
            elif type(value) is tuple and value and isinstance(value[0], Cuttable):
                value = tuple(map(descend, value))
            elif isinstance(value, np.ndarray):
                raise TypeError(f"{type(self).__name__} must declare how its arrays are cut")
            vars(copy)[name] = value
        return copy

    def map_arrays(self, change: Callable[[Any], Any]) -> Self:
        """A copy with `change` applied to every array, always in the same order."""
        return self._rebuilt(lambda array, _: change(array), lambda inner: inner.map_arrays(change))

    def take(self, columns: Columns, count: int) -> Self:
        """The record of `count` of the series, with every array at full width."""

        def pick(array: Array) -> Array:
            if array.shape[-1] > 1:
                return array[..., columns]
            if array.ndim == 1:
                return array.repeat(count)
            return np.broadcast_to(array, (*array.shape[:-1], count))

        return self.map_arrays(pick)

    def map_dated(self, change: Callable[[Array, float], Array]) -> Self:
        """A copy with `change(array, fill)` in place of every array that has a row per date."""
        return self._rebuilt(
            lambda array, layout: change(array, layout.fill) if layout.is_dated else array,
            lambda inner: inner.map_dated(change),
        )

    def cropped(self, start: int, stop: int) -> Self:
        """The record on rows `start` to `stop`, which may lie outside the rows that it has."""

        def crop(array: Array, layout: _Layout) -> Array:
            return window_of(array, start, stop, layout.fill) if layout.is_dated else array

        return self._rebuilt(crop, lambda inner: inner.cropped(start, stop))

    def as_known(self, prefixes: Prefixes) -> Self:
        """The record without whatever is dated after each column's prefix."""

        def hide(array: Array, layout: _Layout) -> Array:
            if layout.known_ahead or not layout.is_dated:
                return array
            later = np.arange(len(array))[:, None] > prefixes.stop
            return np.where(later, np.array(layout.fill, array.dtype), array)

        return self._rebuilt(hide, lambda inner: inner.as_known(prefixes))
