"""Lambda as a part of a job, and the single sweep that is the whole of a plain one."""

from dataclasses import dataclass

import numpy as np

from pandas_hp._core.cutting import by_series
from pandas_hp._core.job import Job
from pandas_hp._core.sample import TO_ESTIMATE, Sample, Screen, Shortcut
from pandas_hp._core.smoothing import solver
from pandas_hp._core.smoothing.smoother import Smoother
from pandas_hp._typing import Floats


@dataclass(frozen=True)
class Smoothness(Screen, Shortcut):
    """Each series' lambda. A `rule` estimates those that are NaN."""

    lamb: Floats = by_series()
    rule: str | None = None

    @property
    def is_swept(self) -> bool:
        return self.rule is None

    def shortest(self, job: Job) -> int:
        return 1 if self.rule is None else TO_ESTIMATE

    def given(self, sample: Sample) -> Floats:
        """The lambdas as given. A straight line needs none, since all give it the same trend."""
        unset = np.isnan(self.lamb).nonzero()[0]
        if not unset.size:
            return self.lamb
        lamb = self.lamb.copy()
        whole = Smoother(sample.x, sample.job.weights, lamb, None)
        unset = unset[whole.used[:, unset].any(axis=0)]
        if unset.size:
            lamb[unset[whole.take(unset).on_a_line()]] = np.inf
        return lamb

    def screen(self, sample: Sample) -> None:
        if self.rule is not None or (self.lamb >= 0).all():
            return
        lamb, span = self.given(sample), sample.span
        needed = np.broadcast_to(np.maximum(sample.needed, TO_ESTIMATE), lamb.shape)
        for column in np.flatnonzero(~(lamb >= 0) & (span.observed > 0)):
            if span.used[column] >= needed[column]:
                reason = f"its lamb is {lamb[column]}. Give it a number from 0 up"
                sample.findings.fail(column, reason)
            elif column not in sample.findings.failures:
                sample.too_short(column, needed[column])

    def covers(self, job: Job) -> bool:
        return job.is_plain

    def write(self, sample: Sample, cycle: bool, out: Floats) -> bool:
        self.sweep(sample, sample.x, cycle, out)
        return True

    def sweep(self, sample: Sample, values: Floats, cycle: bool, out: Floats) -> None:
        """Filter `values` in place of the sample's own, and screen the sample on the way."""
        job = sample.job
        span = solver.smooth_into(
            out,
            values,
            job.weights,
            self.given(sample),
            cycle=cycle,
            one_sided=job.one_sided,
            min_periods=int(sample.needed),
            after=job.horizon,
        )
        sample.screen(span)
