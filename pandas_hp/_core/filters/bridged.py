"""Missing values interpolated linearly, for the filters that need a value at every date."""

import numpy as np

from pandas_hp._core.sample import Sample
from pandas_hp._core.spans import survey
from pandas_hp._typing import Floats


class Bridged:
    """A block with its holes filled, and each series' first and last row.

    A straight line is the best guess for a random walk, and uses no date past the hole's end.
    """

    def __init__(self, values: Floats, sample: Sample) -> None:
        span = sample.span if values is sample.x else survey(values, None)
        self.first, self.last = span.first, span.last
        holes = span.last - span.first + 1 - span.observed
        self._holes = np.isnan(values) if holes.any() else None
        self.values = values.copy("K") if holes.any() else values
        for column in np.flatnonzero(holes):
            series = self.values[self.first[column] : self.last[column] + 1, column]
            missing = np.isnan(series)
            absent, present = np.flatnonzero(missing), np.flatnonzero(~missing)
            series[absent] = np.interp(absent, present, series[present])
            sample.findings.note(
                column,
                f"holes were bridged by straight lines ({len(absent)}, the first at ",
                int(self.first[column] + absent[0]),
                ")",
            )

    def blank_holes(self, result: Floats) -> Floats:
        """Set the bridged dates of `result` to NaN, in place, and return it."""
        if self._holes is not None:
            result[self._holes] = np.nan
        return result
