"""The series that a filter gets."""

from typing import NamedTuple

import numpy as np

from pandas_hp._core.cutting import window_of
from pandas_hp._core.spans import ends
from pandas_hp._typing import Array, Floats


class Signal(NamedTuple):
    """A block after any adjustment. An extension adds rows before and after the data's."""

    values: Floats
    origin: int = 0  # the row of `values` that is the data's first
    seasonal: Floats | None = None  # what was taken out, on the data's rows
    calendar: Floats | None = None  # the part of `seasonal` that calendar regressors explain

    def on_signal_rows(self, array: Array, fill: float) -> Array:
        """An array on the data's rows, padded with `fill` to those of the signal."""
        return window_of(array, -self.origin, len(self.values) - self.origin, fill)

    def on_data_rows(self, array: Floats, rows: int) -> Floats:
        return array[self.origin : self.origin + rows]


def continued(pattern: Floats, series: Floats, period: int) -> Floats:
    """Repeat a seasonal pattern's first and last period wherever `series` runs beyond it."""
    if not (np.isnan(pattern) & ~np.isnan(series)).any():
        return pattern
    first, last = ends(~np.isnan(pattern))
    rows = np.arange(len(pattern))[:, None]
    source = np.where(rows < first, first + (rows - first) % period, rows)
    source = np.where(rows > last, last - (last - rows) % period, source)
    return np.take_along_axis(pattern, source.clip(0, len(pattern) - 1), axis=0)
