"""A ragged long table cut into sets of groups that each fill a stretch of the calendar.

On one calendar, 9,000 ten-day series spread over fifty years would be an array of 160 million
cells, nearly all empty. Cut up, their cost follows their rows.
"""

from collections.abc import Iterator

import numpy as np

from pandas_hp._labels.containers.frames.rows import Rows
from pandas_hp._typing import Ints

# An array this small is not worth cutting.
_SMALL = 1_000_000
# A stretch may have this many cells for each one inside its groups' spans, and `_SPARE` more.
_PADDING = 4
_SPARE = 2_000


def cut(rows: Rows, width: int) -> list[Rows]:
    """The parts of a table with `width` filtered columns; none if it is best left whole."""
    cells = rows.axis.rows * rows.group_count
    if not rows.by or cells * width <= _SMALL or cells <= _PADDING * len(rows.row):
        return []
    placed = np.flatnonzero(rows.row >= 0)
    if not placed.size:
        return []
    group, row = rows.group[placed], rows.row[placed]
    first, last = np.full(rows.group_count, rows.axis.rows), np.full(rows.group_count, -1)
    np.minimum.at(first, group, row)
    np.maximum.at(last, group, row)
    dated = np.flatnonzero(last >= 0)
    # Groups without a date go along with the first stretch.
    stretch = np.zeros(rows.group_count, np.int64)
    lengths = last[dated] - first[dated] + 1
    order = dated[np.lexsort((first[dated], np.log2(lengths) // 2))]
    stretch[order] = list(_numbered(first[order], last[order]))
    if not stretch.any():
        return []
    members = [placed[entries] for entries in _places_of_each(stretch[group])]
    return list(map(rows.part, _places_of_each(stretch), members))


def _numbered(firsts: Ints, lasts: Ints) -> Iterator[int]:
    """The stretch of each span. A new stretch starts when the current one would be mostly empty."""
    number, count, filled, start, end = 0, 0, 0, int(firsts[0]), 0
    for first, last in zip(firsts.tolist(), lasts.tolist(), strict=True):
        start, end = min(start, first), max(end, last)
        count, filled = count + 1, filled + last - first + 1
        if (end - start + 1) * count > _PADDING * filled + _SPARE:
            number, count, filled, start, end = number + 1, 1, last - first + 1, first, last
        yield number


def _places_of_each(numbers: Ints) -> list[Ints]:
    return np.split(numbers.argsort(kind="stable"), np.bincount(numbers).cumsum()[:-1])
