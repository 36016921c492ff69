"""``input="harmonic"``: seasons as sines and cosines of the time, fitted with the trend."""

from dataclasses import dataclass

import numpy as np

from pandas_hp._core.cutting import by_date, by_series
from pandas_hp._core.findings import Remark
from pandas_hp._core.inputs.preparation import Adjustment, Inputs
from pandas_hp._core.inputs.signal import Signal
from pandas_hp._core.job import Job
from pandas_hp._core.sample import Sample
from pandas_hp._core.smoothing.design import Dense, compact
from pandas_hp._core.spans import ends
from pandas_hp._typing import Bools, Floats, Ints

# The cycles that a record must span: for a pattern that the user named, and for a default one.
_CYCLES_IF_NAMED, _CYCLES_BY_DEFAULT = 1.0, 1.5


@dataclass(frozen=True)
class Harmonic(Adjustment):
    """Harmonic k of a pattern is the cosine and the sine of 2 pi k times its phase."""

    phases: tuple[Floats, ...] = by_date(np.nan, known_ahead=True)  # each pattern's, in cycles
    names: tuple[str, ...] = ()
    counts: tuple[int, ...] = ()  # of each pattern's harmonics
    # (patterns x series): the highest harmonic that the spacing of the dates can show.
    highest: Ints = by_series(default=None)
    is_default: bool = True

    name = "harmonic"
    caption = "harmonic seasons"

    def working_rows(self, job: Job) -> int:
        return job.rows * (1 + 2 * sum(self.counts))

    def calendar_means(self, inputs: Inputs, present: Bools) -> tuple[()]:
        return ()

    def harmonics(self, sample: Sample, used: Bools) -> Dense:
        columns, kept, live = [], [], sample.live()
        first_and_last, count = np.array(ends(used)), used.sum(axis=0)
        needed = _CYCLES_BY_DEFAULT if self.is_default else _CYCLES_IF_NAMED
        for pattern, phase in enumerate(map(compact, self.phases)):
            start, end = np.take_along_axis(phase, first_and_last, axis=0)
            # Each observation stands for one step.
            cycles = (end - start) * count / (count - 1).clip(min=1)
            is_long = cycles >= 0.99 * needed
            for column in np.flatnonzero(live & ~is_long & (self.highest[pattern] > 0)).tolist():
                length = "a full cycle" if needed == 1 else f"{needed:g} full cycles"
                reason = f"the {self.names[pattern]} pattern needs {length} of data"
                if self.is_default:
                    sample.findings.note(column, f"{reason}, and is left out")
                else:
                    sample.findings.short[column] = (f"{reason}. Leave it out of seasons",)
            angle = 2 * np.pi * (np.nan_to_num(phase) % 1)
            for number in range(1, self.counts[pattern] + 1):
                columns += [np.cos(number * angle), np.sin(number * angle)]
                is_kept = is_long & (number <= self.highest[pattern])
                kept += [is_kept, is_kept]
        if sample.is_prefix:
            # The first values of a one-sided cycle would otherwise be the seasons themselves.
            for column in np.flatnonzero(live & ~np.any(kept, axis=0)).tolist():
                sample.findings.short[column] = ("it is too short for its seasonal patterns",)
        values = np.array(np.broadcast_arrays(*columns))
        return Dense(np.array(kept), values, np.zeros((len(values), 1)))

    def note_unresolved(self, sample: Sample, tried: Bools, kept: Bools) -> None:
        # At two observations a cycle, either the cosine or the sine is all that there is to fit.
        edges = np.cumsum(self.counts)[:-1]
        by_pattern = (np.split(mask[::2] | mask[1::2], edges) for mask in (tried, kept))
        for name, wanted, fitted in zip(self.names, *by_pattern, strict=True):
            asked = wanted.sum(axis=0)
            if not self.is_default:
                asked = np.where(asked > 0, len(wanted), 0)
            counts = np.broadcast_to(fitted.sum(axis=0), asked.shape)
            for column in np.flatnonzero(sample.live() & (counts < asked)):
                share = f"{counts[column]} of the {asked[column]} harmonics of the {name} pattern"
                sample.findings.note(column, Remark(f"its dates resolve only {share}"))

    def before_model(self, inputs: Inputs) -> Signal:
        seasonal = inputs.fitted_terms.seasonal
        return Signal(inputs.unexplained - seasonal, 0, seasonal)
