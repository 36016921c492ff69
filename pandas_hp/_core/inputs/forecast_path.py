"""A smooth path through forecasts of a lower frequency than the data, such as annual means."""

from typing import NamedTuple

import numpy as np

from pandas_hp import _limits
from pandas_hp._core.findings import Message
from pandas_hp._core.sample import restore_units
from pandas_hp._typing import Bools, Floats

# A period's first and last row.
Period = tuple[int, int]

# In years, the half-life of a departure of growth from the first guess.
_HALF_LIFE = 0.5
_MOST_STEPS = 50
# Relative errors at which a target is met, and beyond which the targets contradict each other.
_MET, _CONTRADICTED = 1e-12, 1e-8


class Target(NamedTuple):
    """A period's mean in the data's units, or its growth in percent over as many rows before it."""

    period: Period
    figure: float
    is_growth: bool

    @property
    def first_row_used(self) -> int:
        first, last = self.period
        return 2 * first - last - 1 if self.is_growth else first

    def named(self, problem: str) -> Message:
        return "the forecast for ", self.period[0], " to ", self.period[1], problem


class Unmet(Exception):
    """No path can meet the targets. Its arguments are the message."""


def _check(target: Target, past: Floats, log: bool) -> None:
    """`past` has its holes filled."""
    if np.isinf(target.figure):
        raise Unmet(*target.named(" is infinite. Set it to NaN"))
    if target.first_row_used < 0 or np.isnan(past[target.first_row_used :]).any():
        raise Unmet(*target.named(" needs dates before the series. Pass it for later dates only"))
    first, last = target.period
    observed = past[first:].copy()
    restore_units(observed, np.array(log))
    least = -100 if target.is_growth else observed.sum() / (last + 1 - first)
    if log and not target.figure > least:
        why = " needs values that are not positive, which have no logarithm. Check forecasts_as="
        raise Unmet(*target.named(why))


def _means(values: Floats, inside: Bools, log: bool) -> tuple[Floats, Floats]:
    """The mean level over each row of `inside`, in the filtered units, and its derivatives."""
    slopes = inside / inside.sum(axis=1, keepdims=True).clip(min=1)
    means = slopes @ values
    if log:
        slopes = slopes * np.exp(inside * (values - means[:, None]) / 100)
        totals = np.where(inside.any(axis=1), slopes.sum(axis=1), 1)
        means, slopes = means + 100 * np.log(totals), slopes / totals[:, None]
    return means, slopes


def path_through(
    past: Floats, guess: Floats, targets: list[Target], log: bool, year: float
) -> Floats:
    """`guess`, which continues `past`, with the smoothest correction that meets the targets.

    The correction starts from zero, and its growth is a first-order autoregression with the
    smallest possible shocks. Under `log` the means are not linear, so Newton's method finds it.
    """
    from scipy.linalg import solve_banded

    # A hole in an observed part of a period counts as the line between its neighbours.
    known = np.flatnonzero(~np.isnan(past))
    past = np.interp(np.arange(len(past)), known, past[known], left=np.nan)
    for target in targets:
        _check(target, past, log)
    if len(targets) * len(guess) > _limits.FORECAST_CELLS:
        raise Unmet("it has too many forecasts after a missing one. Give one for every date")
    top = min(len(past), *(target.first_row_used for target in targets))
    rows, observed = np.arange(top, len(past) + len(guess)), past[top:]
    first, last = np.array([target.period for target in targets]).T[..., None]
    inside = (rows >= first) & (rows <= last)
    before = (rows >= [[target.first_row_used] for target in targets]) & (rows < first)

    # Each target says: mean inside - factor * mean before = wanted.
    is_growth = np.array([target.is_growth for target in targets])
    figures = np.array([1 + one.figure / 100 if one.is_growth else one.figure for one in targets])
    if log:
        factor, wanted = np.ones(len(targets)), 100 * np.log(figures)
    else:
        factor, wanted = np.where(is_growth, figures, 0), np.where(is_growth, 0, figures)

    persistence = 0.5 ** (1 / (_HALF_LIFE * year))
    bands = np.array([[1.0], [-1 - persistence], [persistence]]) * np.ones(len(guess))
    size = max(np.abs(wanted).max(), np.abs(guess).max(), 100.0 if log else 0)
    correction = np.zeros(len(guess))
    for _ in range(_MOST_STEPS):
        values = np.concatenate([observed, guess + correction])
        (mean, slopes), (base, base_slopes) = (_means(values, one, log) for one in (inside, before))
        errors = wanted - (mean - factor * base)
        if not _MET * size < np.abs(errors).max() < np.inf:
            break
        slopes = (slopes - factor[:, None] * base_slopes)[:, len(observed) :]
        effects = solve_banded((2, 0), bands, slopes.T[::-1])[::-1].T
        shocks = np.linalg.lstsq(effects, errors + slopes @ correction, rcond=1e-11)[0]
        correction = solve_banded((2, 0), bands, shocks)
    if (is_missed := ~(np.abs(errors) <= _CONTRADICTED * size)).any():
        longest = targets[int(np.where(is_missed, inside.sum(axis=1), 0).argmax())]
        raise Unmet(*longest.named(" contradicts the data or other forecasts. Drop one of them"))
    return values[len(observed) :]
