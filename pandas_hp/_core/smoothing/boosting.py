"""The boosted filter (Phillips and Shi 2021): refilter the cycle until a rule says stop."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np

from pandas_hp import _limits
from pandas_hp._checks import whole
from pandas_hp._core.cutting import by_series
from pandas_hp._core.estimable import Estimable, Stored
from pandas_hp._core.job import Job
from pandas_hp._core.sample import TO_ESTIMATE, Sample
from pandas_hp._core.smoothing.smoother import Smoother
from pandas_hp._core.smoothing.stopping_rules import (
    MIN_ADF_OBSERVATIONS,
    bic_penalties,
    can_test_unit_root,
    rejects_unit_root,
)
from pandas_hp._core.spans import ends, usable
from pandas_hp._typing import Bools, Floats, Ints

MOST_PASSES = 100  # under a stopping rule


@dataclass(frozen=True)
class Boost(Estimable):
    """Each series' number of passes. The stopping `rule` decides where that is zero."""

    passes: Ints = by_series()
    rule: str | None = None

    caption = "boosted"
    stored_as = "passes"

    def is_estimated(self, job: Job) -> bool:
        return self.rule is not None

    def exported(self, column: int) -> Stored:
        return int(self.passes[column])

    def holding(self, stored: Sequence[Stored], refit: bool) -> Self:
        if refit or self.rule is None:
            return self
        return replace(self, passes=np.array([passes or 0 for passes in stored], np.int64))

    def without_levels(self) -> Self:
        # A stopping rule is not linear in the data.
        return replace(self, rule=None)

    @classmethod
    def check_stored(cls, stored: Stored) -> None:
        whole("passes", stored, 1, _limits.BOOST_PASSES)

    def shortest(self, job: Job) -> int:
        if self.rule == "adf":
            return MIN_ADF_OBSERVATIONS
        return 1 if self.rule is None else TO_ESTIMATE

    @property
    def widening(self) -> float:
        """How many times further its weights extend than those of a single pass."""
        return 1 + math.log2(MOST_PASSES if self.rule else int(self.passes.max())) / 3


class Boosted(NamedTuple):
    cycle: Floats
    inputs: Floats  # the sum of all the passes' inputs, whose plain trend is the boosted trend
    passes: Ints


class _Bic:
    """Phillips and Shi's criterion: the cycle's relative sum of squares plus a penalty."""

    def __init__(self, observed: Bools, lamb: Floats, cycle: Floats) -> None:
        self._observed = observed
        first, last = ends(observed)
        cases = np.column_stack([observed.sum(axis=0), last - first + 1, np.nan_to_num(lamb)])
        distinct, case = np.unique(cases, axis=0, return_inverse=True)
        self._case = case.ravel()
        self._penalties = np.zeros((len(distinct), MOST_PASSES))
        for row, (nobs, span, smoothness) in enumerate(distinct):
            if nobs >= 3:
                self._penalties[row] = bic_penalties(int(nobs), int(span), smoothness, MOST_PASSES)
        self._first = self._squares(cycle, np.arange(len(lamb)))
        self._latest = self._first.copy()

    def _squares(self, cycle: Floats, columns: Ints) -> Floats:
        observed = self._observed[:, columns]
        in_sample = cycle if observed.all() else np.where(observed, cycle, 0)
        return np.einsum("tn,tn->n", in_sample, in_sample)

    def falls(self, done: int, columns: Ints, refiltered: Floats) -> Bools:
        """Whether the criterion falls if one more pass, after `done`, gives these cycles."""
        squares = self._squares(refiltered, columns)
        gain = self._latest[columns] - squares
        self._latest[columns] = squares
        penalties = self._penalties[self._case[columns]]
        with np.errstate(invalid="ignore"):
            cost = (penalties[:, done] - penalties[:, done - 1]) * self._first[columns]
        return (gain > cost) & (cost > 0)


def check_rule(rule: str | None, sample: Sample) -> None:
    """Rule out the series that a stopping rule cannot evaluate."""
    weights = sample.job.weights
    if rule is None:
        return
    used = usable(sample.clean, weights)
    if rule == "adf":
        untestable = sample.live() & ~can_test_unit_root(np.where(used, sample.clean, np.nan))
        for column in np.flatnonzero(untestable):
            sample.findings.fail(column, 'boost="adf" finds too many holes to test. Use "bic"')
    elif weights is not None:
        sample.findings.fail_at_first(
            used & (weights != 1),
            'boost="bic" takes weights of 0 and 1 only, unlike the one at ',
            '. Use boost="adf" or a number of passes',
        )


def boost(smoother: Smoother, option: Boost, observed: Bools) -> Boosted:
    """Boost the smoother's data. A stopping rule looks at the `observed` rows only."""
    cycle = np.asfortranarray(smoother.cycle(smoother.data))
    inputs = np.array(smoother.data, order="F")
    observed = np.asfortranarray(observed)
    rule = None if option.passes.all() else option.rule
    bic = _Bic(observed, smoother.lamb, cycle) if rule == "bic" else None
    passes = np.ones(cycle.shape[1], np.int64)
    columns = np.arange(len(passes))  # the series that have not stopped
    current, total = cycle, inputs
    while columns.size:
        refiltered = smoother.cycle(current)
        done, wanted = int(passes[columns[0]]), option.passes[columns]
        more = wanted > done
        if bic and done < MOST_PASSES:
            more |= (wanted == 0) & bic.falls(done, columns, refiltered)
        elif rule == "adf" and done < MOST_PASSES:
            in_sample = np.where(observed[:, columns], current, np.nan)
            more |= (wanted == 0) & ~rejects_unit_root(in_sample)
        if not more.all():
            stopped = columns[~more]
            cycle[:, stopped], inputs[:, stopped] = current[:, ~more], total[:, ~more]
            columns, smoother = columns[more], smoother.take(np.flatnonzero(more))
            current, refiltered, total = current[:, more], refiltered[:, more], total[:, more]
        total += current
        current = refiltered
        passes[columns] += 1
    return Boosted(cycle, inputs, passes)
