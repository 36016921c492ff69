"""``input="anomaly"``: the series less the mean of each place in the year."""

from dataclasses import dataclass

import numpy as np

from pandas_hp._core.cutting import by_date
from pandas_hp._core.inputs.preparation import Adjustment, Inputs
from pandas_hp._core.inputs.seasonal import calendar_means, subtract_means
from pandas_hp._core.inputs.signal import Signal
from pandas_hp._core.job import Job
from pandas_hp._core.sample import Sample, Shortcut
from pandas_hp._core.smoothing.smoothness import Smoothness
from pandas_hp._typing import Floats, Ints


@dataclass(frozen=True)
class Anomaly(Adjustment, Shortcut):
    """`seasons` numbers each row's place in the year, alike for all series."""

    seasons: Ints = by_date(0, known_ahead=True)

    name = "anomaly"
    caption = "anomalies"

    def shortest(self, job: Job) -> int:
        return 2 * job.period

    def before_model(self, inputs: Inputs) -> Signal:
        seasons = self.seasons[:, 0]
        means = calendar_means(inputs.trusted(inputs.series), seasons, int(seasons.max()) + 1)
        return Signal(subtract_means(inputs.series, seasons, means), 0, means[seasons])

    def covers(self, job: Job) -> bool:
        return job.weights is None and not job.one_sided and job.has_only(Anomaly)

    def write(self, sample: Sample, cycle: bool, out: Floats) -> bool:
        seasons = self.seasons[:, 0]
        if np.isinf(calendar_means(sample.x, seasons, int(seasons.max()) + 1, out)).any():
            return False
        sample.job.get(Smoothness).sweep(sample, out, cycle, out)
        return True
