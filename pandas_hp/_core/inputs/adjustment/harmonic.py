"""``input="harmonic"``: seasons as sines and cosines of the time, fitted with the trend."""

from dataclasses import dataclass

import numpy as np

from pandas_hp._core.cutting import by_date, by_series
from pandas_hp._core.findings import Remark
from pandas_hp._core.inputs.baseline import Baseline
from pandas_hp._core.inputs.preparation import Adjustment, Inputs
from pandas_hp._core.inputs.signal import Signal
from pandas_hp._core.job import Job
from pandas_hp._core.sample import Sample
from pandas_hp._core.smoothing.design import Dense, compact
from pandas_hp._core.smoothing.smoothness import Smoothness
from pandas_hp._core.spans import ends
from pandas_hp._typing import Bools, Floats, Ints

# The cycles that a record must span: for a pattern that the user named, and for a default one.
_CYCLES_IF_NAMED, _CYCLES_BY_DEFAULT = 1.0, 1.5
# The length of the mean of (cos, sin) over dates that cover two thirds of a cycle, and over half.
_TWO_THIRDS_COVERED, _HALF_COVERED = 0.41, 0.64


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
            self._check_coverage(sample, pattern, angle, used & is_long)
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

    def _check_coverage(self, sample: Sample, pattern: int, angle: Floats, used: Bools) -> None:
        """Say where the dates leave out much of each cycle, as a record of summers does.

        The trend is the mean over a whole cycle, and the harmonics must then supply the rest.
        """
        if sample.job.has(Baseline):
            return
        sums = (np.einsum("t...,t...->...", wave(angle), used) for wave in (np.cos, np.sin))
        lengths = np.hypot(*sums) / used.sum(axis=0).clip(min=1)
        message = Remark(
            f"its dates cover only a part of the {self.names[pattern]} pattern, so the trend's "
            "level is poorly determined, though its changes are not. Give a baseline, or ask for "
            "one harmonic in seasons"
        )
        # A straight line is fitted for its slope.
        smoothness = sample.job.find(Smoothness)
        is_line = np.isinf(smoothness.lamb if smoothness else 0)
        is_doubtful = (lengths > _HALF_COVERED) & ~is_line
        has_several = np.minimum(self.counts[pattern], self.highest[pattern]) > 1
        for column in np.flatnonzero((lengths > _TWO_THIRDS_COVERED) & has_several & sample.live()):
            (sample.caution if is_doubtful[column] else sample.findings.note)(column, message)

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
