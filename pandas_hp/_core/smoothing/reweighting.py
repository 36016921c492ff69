"""Weights that depend on the cycle: `robust` against spikes, `envelope` over clouds."""

from dataclasses import dataclass

import numpy as np

from pandas_hp._core.job import Job, Part
from pandas_hp._core.sample import Sample
from pandas_hp._core.smoothing.penalty import penalty_of
from pandas_hp._core.smoothing.smoother import Smoother
from pandas_hp._typing import Bools, Floats

MOST_ROUNDS = 200
_ROUNDS_WITH_TERMS = 50
# Between two breaks every value may look like a spike. This much weight still gives them a level.
_LEAST_SHARE = 1e-9
# So many rejected observations in a row at one end are more likely a shift than spikes.
_DOUBTFUL_RUN = 3


@dataclass(frozen=True)
class Reweighting(Part):
    """`robust` asks for bisquare weights; `envelope` = p for p above the trend and 1 - p below."""

    robust: bool = False
    envelope: float | None = None

    @property
    def caption(self) -> str:
        words = ["robust"] if self.robust else []
        if self.envelope is not None:
            words.append(f"envelope {self.envelope}")
        return ", ".join(words)

    def shortest(self, job: Job) -> int:
        # At least half of the values keep a weight, and they must fix the trend.
        return 2 * penalty_of(job).order if self.robust else 1

    def converged(self, smoother: Smoother) -> tuple[Floats, Bools]:
        """The weights at which the iteration converges, and the series for which it does not."""
        solver, data = smoother.penalty.solver, smoother.data
        settings = smoother.weights, smoother.lamb, self.robust, self.envelope, MOST_ROUNDS
        if smoother.design is None:
            return solver.reweighted(data, *settings)
        least = _LEAST_SHARE * smoother.weighted()
        spread = np.abs(np.where(smoother.used, smoother.cycle(data), 0)).sum(axis=0)
        tolerance = (1e-2 if self.robust else 1e-8) * spread / smoother.used.sum(axis=0).clip(min=1)
        tolerance += 1e-12 * smoother.largest(data)
        fitted = smoother.fitted(data)
        for _ in range(_ROUNDS_WITH_TERMS):
            weights, unconverged = solver.reweighted(data - fitted, *settings)
            weights = np.where(smoother.term_counts > 0, np.maximum(weights, least), weights)
            refitted = smoother.with_weights(weights).fitted(data)
            moving = np.abs(refitted - fitted).max(axis=0) > tolerance
            if not moving.any():
                break
            fitted = np.where(moving, refitted, fitted)
        return weights, unconverged | moving

    def applied(self, smoother: Smoother, sample: Sample) -> Floats:
        """The final weights. The report says where they did not converge."""
        weights, unconverged = self.converged(smoother)
        for column in np.flatnonzero(unconverged & sample.live()):
            sample.findings.doubt(
                column,
                "the reweighting did not converge, and its last round is used. A larger lamb or "
                "cutoff usually settles",
            )
        if self.robust:
            _report_dropped_ends(smoother, weights, sample)
        return weights


def _report_dropped_ends(smoother: Smoother, weights: Floats, sample: Sample) -> None:
    """Say where the first or last observations lose all weight, so the trend is extrapolated."""
    used = smoother.used
    kept = used & (weights > _LEAST_SHARE * smoother.weighted())
    for end, order in (("first", slice(None)), ("last", slice(None, None, -1))):
        is_dropped = ~kept[order][used[order].argmax(axis=0), np.arange(used.shape[1])]
        for column in np.flatnonzero(is_dropped & sample.live()):
            count = used[order][: kept[order][:, column].argmax(), column].sum()
            say = sample.caution if count >= _DOUBTFUL_RUN else sample.findings.note
            say(
                column,
                f"robust gives no weight to its {end} "
                f"{'observation' if count == 1 else f'{count} observations'}, so the trend there "
                "is extrapolated. If the change is real, use breaks= or leave robust out",
            )


def spikes(smoother: Smoother) -> Bools:
    """The observations that robust weights reject, unless they are all that lies between breaks."""
    weights = Reweighting(robust=True).converged(smoother)[0]
    rejected = smoother.used & (weights <= _LEAST_SHARE * smoother.weighted())
    if (breaks := smoother.breaks) is not None:
        levels, columns = np.broadcast_arrays(breaks.cumsum(axis=0), range(len(weights.T)))
        kept = np.zeros((levels.max() + 1, len(weights.T)), bool)
        trusted = smoother.used & ~rejected
        kept[levels[trusted], columns[trusted]] = True
        rejected &= kept[levels, columns]
    return rejected
