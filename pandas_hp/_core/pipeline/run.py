"""The pipeline for one block of series: transform, prepare, solve, crop, transform back."""

from dataclasses import dataclass

import numpy as np

from pandas_hp._core.fields import FIELDS, REMOVED
from pandas_hp._core.filters.protocol import Filter, Solution
from pandas_hp._core.inputs.preparation import Inputs
from pandas_hp._core.job import Job, Part
from pandas_hp._core.sample import Sample, restore_units, shortcut_for
from pandas_hp._lazy import Remembers, lazy
from pandas_hp._typing import Floats


class Run(Remembers):
    """A job applied to a block of series. Each field is computed when it is asked for."""

    def __init__(self, values: Floats, job: Job) -> None:
        self.sample = Sample(values, job)
        self.job, self.findings = self.sample.job, self.sample.findings
        self._shortcut = shortcut_for(self.job)

    @lazy
    def inputs(self) -> Inputs:
        return Inputs(self.sample)

    def field(self, name: str) -> Floats:
        out = np.empty_like(self.sample.values)
        self.write(name, out)
        return out

    def write(self, name: str, out: Floats) -> None:
        """Put a field, in the units in which the user gets it, into `out`."""
        job, sample, field = self.job, self.sample, FIELDS[name]
        if name == "observed":
            out[:] = sample.values
            return
        if field.family == REMOVED and job.filters_the_data:
            # Nothing is removed: the trend-cycle is the data, and the other parts are zero.
            self.write("cycle", out)
            out[:] = np.where(np.isnan(out), np.nan, sample.values if field.units == "level" else 0)
            return
        shortcut = self._shortcut if name in ("trend", "cycle") else None
        if not (shortcut and shortcut.write(sample, name == "cycle", out)):
            out[:] = self._computed(name)
            sample.crop(out)
        if field.units == "level":
            restore_units(out, job.log)
        if blanked := self.findings.blanked():
            out[:, blanked] = np.nan

    def prepare(self) -> None:
        """Do the fitting that all fields share, so that the findings are known."""
        if self.job.is_plain:
            self.sample.survey()
        else:
            self._fit()

    def _fit(self) -> None:
        raise NotImplementedError

    def _computed(self, name: str) -> Floats:
        """A field in the filtered units, not yet cropped."""
        raise NotImplementedError

    def latest(self) -> tuple["TwoSidedRun", int]:
        """The two-sided run that ends where each series does, and the row at which it starts."""
        raise NotImplementedError


class TwoSidedRun(Run):
    """A run whose filter sees each whole series."""

    _solution: Solution | None = None

    def solve(self) -> Solution:
        if self._solution is None:
            self._solution = self.job.get(Filter).solve(self.inputs)
            if self._shortcut and not (self.job.is_plain or self._shortcut.outlasts_solution):
                # The solution has the trend now, which a shortcut would compute again.
                self._shortcut = None
        return self._solution

    def _fit(self) -> None:
        if not (self._shortcut and self._shortcut.has_nothing_to_report(self.sample)):
            self.solve()

    def latest(self) -> tuple["TwoSidedRun", int]:
        return self, 0

    def _computed(self, name: str) -> Floats:
        for part in self.job.every(FieldSupplier):
            if name in part.supplies:
                return part.field(self, name)
        if FIELDS[name].is_optional:
            return self.solve().optional_field(name)
        solution = self.solve()
        if FIELDS[name].family == REMOVED:
            return _removed(solution, name)
        return {"trend": solution.trend, "cycle": solution.cycle, "growth": solution.growth}[name]()


@dataclass(frozen=True)
class FieldSupplier(Part):
    """A part that computes some fields from a finished run, and changes no trend or cycle."""

    is_swept = True

    @property
    def supplies(self) -> tuple[str, ...]:
        raise NotImplementedError

    def field(self, run: TwoSidedRun, name: str) -> Floats:
        raise NotImplementedError


def _short_waves(solution: Solution) -> Floats:
    return solution.short_waves()


def _removed(solution: Solution, name: str) -> Floats:
    """A field of data = trendcycle + seasonal + irregular, or the seasonal's calendar part."""
    x, signal, short_waves = solution.sample.x, solution.signal, solution.once(_short_waves)
    pattern = signal.calendar if name == "calendar" else signal.seasonal
    pattern = np.zeros(1) if pattern is None else pattern
    if name in ("seasonal", "calendar"):
        return np.where(np.isnan(x + short_waves), np.nan, pattern)
    # The regressors' effect is not in the signal, but it is a part of the cycle.
    trendcycle = solution.on_data_rows(signal.values) + solution.inputs.explained - short_waves
    return trendcycle if name == "trendcycle" else x - pattern - trendcycle
