"""Axes with a row for each series, named down the side."""

from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

from pandas_hp._labels.time.axis import TimeAxis
from pandas_hp._plotting.canvas import LITERAL, SMALL
from pandas_hp._typing import Ints

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MOST_NAMES = 60
_NAMES_OF_MANY, _LONGEST_NAME = 25, 48


def height_for(count: int) -> float:
    """The height of a figure with so many rows, in inches."""
    return max(2.6, 1.6 + 0.17 * (count if count <= MOST_NAMES else _NAMES_OF_MANY))


def spread(count: int, most: int) -> Ints:
    """At most `most` of `count` places, evenly spaced from the first to the last."""
    return np.linspace(0, count - 1, min(count, most)).round().astype(np.int64)


def name_rows(ax: "Axes", count: int, name: Callable[[int], str]) -> list[str]:
    """Name all rows from the top, or some if there are many; give the remark that says so."""
    places = spread(count, count if count <= MOST_NAMES else _NAMES_OF_MANY)
    half = _LONGEST_NAME // 2
    names = [
        text if len(text) <= _LONGEST_NAME else f"{text[:half]}…{text[-half:]}"
        for text in map(name, places.tolist())
    ]
    ax.set_yticks(places, names, fontsize=SMALL, **LITERAL)
    ax.tick_params(axis="y", length=0)
    ax.set_ylim(count - 0.5, -0.5)
    return [f"Of {count:,} series, {len(places)} are named."] if len(places) < count else []


def name_dated_rows(
    ax: "Axes", axis: TimeAxis, dates: Ints, name: Callable[[int], str]
) -> tuple[int, list[str]]:
    """As `name_rows`, adding a row's date where it is not the commonest. Returns that date too."""
    usual = int(dates.max() - np.bincount(dates)[::-1].argmax())

    def dated(row: int) -> str:
        return name(row) + ("" if dates[row] == usual else f" ({axis.date(int(dates[row]))})")

    return usual, name_rows(ax, len(dates), dated)
