"""``baseline``: the trend is measured from each series' mean over some dates."""

from dataclasses import dataclass

import numpy as np

from pandas_hp._core.cutting import by_date
from pandas_hp._core.job import Part
from pandas_hp._core.sample import Sample
from pandas_hp._core.spans import ends, usable
from pandas_hp._typing import Bools, Floats


@dataclass(frozen=True)
class Baseline(Part):
    """The mean is removed with the seasonal pattern, so that the parts still add up to the data."""

    marks: Bools = by_date(False)
    rows_outside: int = 0  # of the baseline, before or after the data

    alters_data = True
    caption = "relative to a baseline"

    def level(self, sample: Sample, adjusted: Floats) -> Floats:
        """Each series' mean of the seasonally `adjusted` values in the baseline."""
        used = usable(sample.x, sample.job.weights) & ~np.isnan(adjusted)
        counts, (first, last) = (used & self.marks).sum(axis=0), ends(used)
        rows = np.arange(len(used))[:, None]
        spanned = (self.marks & (rows >= first) & (rows <= last)).sum(axis=0)
        shares = spanned / (self.marks.sum(axis=0) + self.rows_outside).clip(min=1)
        for column in np.flatnonzero(sample.live() & ((counts == 0) | (shares < 0.9))).tolist():
            if counts[column] == 0:
                sample.findings.short[column] = ("it has no observation in the baseline",)
            else:
                say = sample.caution if shares[column] < 0.5 else sample.findings.note
                say(column, f"it covers only {shares[column]:.0%} of the baseline")
        return np.where(used & self.marks, adjusted, 0).sum(axis=0) / counts.clip(min=1)
