"""Linear restrictions on the trend (Julio 2011), hard or soft, by a low-rank correction."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, NamedTuple, Self

import numpy as np

from pandas_hp import _limits
from pandas_hp._core.cutting import Columns, Prefixes, by_series
from pandas_hp._core.findings import Message, joined
from pandas_hp._core.job import Job
from pandas_hp._core.sample import Sample, Shortcut, restore_units, to_filtered_units
from pandas_hp._core.smoothing import solver
from pandas_hp._core.smoothing.breaks import Breaks
from pandas_hp._core.smoothing.design import is_alike
from pandas_hp._core.smoothing.equations import Equation
from pandas_hp._core.smoothing.kernels.low_rank import add_product
from pandas_hp._core.smoothing.lambda_search import Likelihood
from pandas_hp._core.smoothing.penalty import SMALLEST_LAMBDA
from pandas_hp._core.smoothing.smoother import Smoother
from pandas_hp._core.smoothing.smoothness import Smoothness
from pandas_hp._core.smoothing.variances import covariance_times
from pandas_hp._core.spans import ends
from pandas_hp._lazy import lazy
from pandas_hp._typing import Bools, Floats, Ints
from pandas_hp.errors import LimitError

if TYPE_CHECKING:
    from pandas_hp._core.smoothing.stiff_restrictions import StiffSystem

TREND, CYCLE, GROWTH, MATRIX = "trend", "cycle", "growth", "matrix"
_WAY_OUT = ". Restrict another period, or leave this series out"
_BATCH_CELLS = 2_000_000
_REFINEMENTS = 4
_RANK_TOLERANCE = 1e-13
# An eigenvalue this much smaller than the largest has lost half its digits.
_STIFF = 1e-8
_ROUNDING = 2e-15
_RESIDUAL_TOLERANCE = 1e-12


class Rule(NamedTuple):
    """One restriction, over rows `first` to `last`. Only a matrix row has `coefficients`."""

    kind: str
    label: str
    first: int
    last: int
    coefficients: Floats | None = None

    @property
    def first_named(self) -> int:
        """The first row of the user's period. Growth is measured from the row before it."""
        return self.first + 1 if self.kind == GROWTH else self.first


@dataclass(frozen=True)
class Restrictions(Shortcut):
    """All of a job's restrictions."""

    rules: tuple[Rule, ...]
    targets: Floats = by_series()  # (rules x series) in the user's units, NaN where free
    sds: Floats = by_series()  # zero where hard
    noise: Floats | None = by_series(default=None)  # the cycle's scaled variance, if it is held

    # Each block factors a system, so large blocks save work.
    block_cells = 2_600_000

    def shortest(self, job: Job) -> int:
        return 3

    @property
    def last_rows(self) -> Ints:
        """The last row that is restricted in each series."""
        lasts = np.array([rule.last for rule in self.rules])[:, None]
        return np.where(np.isnan(self.targets), 0, lasts).max(axis=0)

    def _without_targets(self, where: Bools) -> Self:
        return replace(self, targets=np.where(where, np.nan, self.targets))

    def cropped(self, start: int, stop: int) -> Self:
        """The restrictions with rows counted from `start`, without those that begin before it."""
        rules = tuple(r._replace(first=r.first - start, last=r.last - start) for r in self.rules)
        lost = np.array([start > 0 and rule.first < 0 for rule in rules])
        return replace(self, rules=rules)._without_targets(lost[:, None])

    def as_known(self, prefixes: Prefixes) -> Self:
        """A restriction counts once its period is over, and while the window holds all of it."""
        begins, finishes = np.array([(rule.first, rule.last) for rule in self.rules]).T[..., None]
        cut_off = (begins < prefixes.first) & (prefixes.first > prefixes.series_first)
        return self._without_targets((finishes > prefixes.last) | cut_off)

    def without_levels(self) -> Self:
        return replace(self, targets=0 * self.targets)

    def covers(self, job: Job) -> bool:
        return not job.one_sided and job.has_only(Restrictions)

    def write(self, sample: Sample, cycle: bool, out: Floats) -> bool:
        job = sample.job
        lamb = np.maximum(job.get(Smoothness).given(sample), SMALLEST_LAMBDA)
        sample.screen(
            solver.smooth_into(out, sample.x, job.weights, lamb, cycle=False, after=job.rows)
        )
        smoother = Smoother(sample.clean, job.weights, np.where(lamb >= 0, lamb, np.inf), None)
        restrictor, noise = Restrictor(sample, sample.clean, 0), self.noise
        if restrictor.is_soft and noise is None:
            noise = Likelihood(smoother, "reml").fit_at(smoother.lamb)[0]
        restrictor.impose(out, smoother, noise)
        if cycle:
            np.subtract(sample.x, out, out=out)
        sample.crop(out)
        return True


class _System(NamedTuple):
    """The restrictions of some series. Each array's first axis runs over those."""

    matrix: Floats  # (restrictions x time)
    responses: Floats  # the covariance of the trend with each restricted value
    slack: Floats  # the scaled variance of each restriction; zero where it is hard
    precision: Floats  # the inverse covariance of the restricted values, with the slack
    accurate_rank: Ints  # how many eigenvalues of that covariance are accurate


class Restrictor:
    """Imposes the restrictions on a block whose signal starts `origin` rows before the data."""

    def __init__(self, sample: Sample, signal: Floats, origin: int) -> None:
        job = sample.job
        restrictions = job.get(Restrictions)
        self._job, self._signal, self._origin = job, signal, origin
        self._findings = sample.findings
        observed = sample.span.observed[sample.live()]
        self._is_complete = job.filters_the_data and bool((observed == job.rows).all())
        active = ~np.isnan(restrictions.targets) & sample.live()
        self.kept = np.flatnonzero(active.any(axis=1))
        self.rules = [restrictions.rules[index] for index in self.kept]
        _check_size(job, len(self.rules), len(signal))
        self._active = active[self.kept]
        targets, sds = restrictions.targets[self.kept], restrictions.sds[self.kept]
        self._is_cycle = np.array([rule.kind == CYCLE for rule in self.rules], bool)
        is_level = np.array([rule.kind == TREND for rule in self.rules], bool)
        self._logged = is_level[:, None] & job.log
        self._check(sample.span.first, targets)
        self._active &= sample.live()
        with np.errstate(divide="ignore", invalid="ignore"):
            self.sds = np.where(self._logged, 100 * sds / targets, sds) if job.log.any() else sds
        self._targets = to_filtered_units(targets, self._logged)
        self.is_soft = bool(((self.sds > 0) & self._active).any())
        # For each batch: its columns, the signal's means, and the trend's before and after.
        self._imposed: list[tuple[Columns, Floats, Floats, Floats]] = []

    def _rows_of(self, rule: Rule) -> slice:
        return slice(rule.first + self._origin, rule.last + self._origin + 1)

    def _check(self, first: Ints, targets: Floats) -> None:
        """Fail the series on which a restriction has no meaning."""
        fail = self._findings.fail
        for rule, active, logged, target in zip(
            self.rules, self._active, self._logged, targets, strict=True
        ):
            name = f"the restriction on {rule.label}"
            for column in np.flatnonzero(active & (rule.first < first)):
                start = int(first[column])
                fail(column, f"{name} reaches back before its first observation, ", start, _WAY_OUT)
            for column in np.flatnonzero(active & logged & (target <= 0)):
                fail(column, f"{name} must be positive under log=True: it is in the data's units")
            has_every_value = self._is_complete and rule.last < self._job.rows
            if rule.kind != CYCLE or rule.first < 0 or has_every_value:
                continue
            period = self._signal[self._rows_of(rule)]
            for column in np.flatnonzero(active & np.isnan(period[-1])):
                last = int(ends(~np.isnan(self._signal[:, [column]]))[1][0]) - self._origin
                if last < rule.last:
                    way_out = ". A cycle there needs extend='arima' or forecasts="
                    fail(column, f"{name} reaches past its last value, ", last, way_out)
                elif np.isnan(period[:, column]).all():
                    fail(column, f"{name} falls on holes, which have no cycle", _WAY_OUT)

    def _matrix(self, columns: Ints) -> Floats:
        """The restrictions' rows, (series x restrictions x time); zero where not active."""
        matrix = np.zeros((len(columns), len(self.rules), len(self._signal)))
        for index, rule in enumerate(self.rules):
            if not self._active[index, columns].any():
                continue
            part = matrix[:, index, self._rows_of(rule)]
            if rule.kind == GROWTH:
                per_step = (self._job.per_year or 1) / (rule.last - rule.first)
                part[:, 0], part[:, -1] = -per_step, per_step
            elif rule.kind == CYCLE:
                present = ~np.isnan(self._signal[self._rows_of(rule), columns].T)
                part[:] = present / present.sum(axis=1, keepdims=True).clip(min=1)
            else:
                part[:] = 1 / part.shape[1] if rule.coefficients is None else rule.coefficients
            part[~self._active[index, columns]] = 0
        return matrix

    def _batches(self, smoother: Smoother) -> Iterator[tuple[Ints, Ints]]:
        """Batches of columns, each with the columns to solve: only one, if all share a system."""
        columns = np.flatnonzero(self._active.any(axis=0))
        if not columns.size:
            return
        settings: list[Floats | Bools] = [smoother.lamb[None], self._active]
        if not self._is_complete:
            settings.append(np.isnan(smoother.data))
        if smoother.weights is not None:
            settings.append(smoother.weights)
        if self._job.has(Equation):
            settings.append(np.isnan(self._signal))
        part = slice(None) if len(columns) == len(smoother.lamb) else columns
        is_shared = smoother.design is None or smoother.design.take(part).is_shared
        if is_shared and not self.is_soft and all(is_alike(one[:, part]) for one in settings):
            yield columns, columns[:1]
            return
        size = max(1, _BATCH_CELLS // (len(self.rules) * len(self._signal)))
        for start in range(0, len(columns), size):
            yield columns[start : start + size], columns[start : start + size]

    def _system(self, smoother: Smoother, solved: Ints, noise: Floats | None) -> _System:
        matrix = self._matrix(solved)
        responses = covariance_times(smoother.take(solved), matrix)
        covariance = matrix @ responses.transpose(0, 2, 1)
        slack = np.zeros(covariance.shape[:2])
        if self.is_soft:
            assert noise is not None
            sds = np.where(self._active, self.sds, 0)[:, solved].T
            with np.errstate(over="ignore"):
                slack = (sds**2 / noise[solved, None].clip(min=1e-200)).clip(max=1e200)
        slots = np.arange(len(self.rules))
        covariance[:, slots, slots] += slack
        size = np.sqrt(covariance[:, slots, slots].clip(min=0))
        size[size == 0] = np.inf
        outer = size[:, :, None] * size[:, None, :]
        eigenvalues, eigenvectors = np.linalg.eigh(covariance / outer)
        largest = eigenvalues[:, -1:]
        # The pseudo-inverse makes repeats harmless, and leaves a contradiction as a residual.
        inverses = 1 / np.where(eigenvalues > _RANK_TOLERANCE * largest, eigenvalues, np.inf)
        precision = eigenvectors * inverses[:, None] @ eigenvectors.transpose(0, 2, 1) / outer
        accurate_rank = (eigenvalues > _STIFF * largest).sum(axis=1)
        return _System(matrix, responses, slack, precision, accurate_rank)

    def _stiff_systems(
        self, system: _System, smoother: Smoother, solved: Ints
    ) -> dict[int, "StiffSystem"]:
        """Sparse systems for the series whose `precision` is inaccurate, by place in `solved`."""
        found = {}
        is_doubtful = system.accurate_rank < self._active[:, solved].sum(axis=0)
        for place in np.flatnonzero(is_doubtful & np.isfinite(smoother.lamb[solved])):
            # This is rare, and scipy is slow to import.
            from pandas_hp._core.smoothing.stiff_restrictions import StiffSystem, independent_rows

            matrix, slack = system.matrix[place], system.slack[place]
            kept = independent_rows(matrix, slack)
            if len(kept) > system.accurate_rank[place]:
                one = smoother.take(solved[[place]])
                found[int(place)] = StiffSystem(one, matrix, slack, kept)
                system.precision[place] = 0
        return found

    def impose(self, trend: Floats, smoother: Smoother, noise: Floats | None) -> None:
        """Move `trend`, in place. `noise` is the scaled variance that soft restrictions need."""
        for columns, solved in self._batches(smoother):
            system = self._system(smoother, solved, noise)
            stiff = self._stiff_systems(system, smoother, solved)
            matrix, responses, slack, precision, _ = system
            part: Columns = slice(None) if len(columns) == trend.shape[1] else columns
            touched = np.flatnonzero(matrix.any(axis=(0, 1)))
            matrix, active = matrix[..., touched], self._active[:, part]
            means = _apply(matrix, _rows(self._signal, touched, part))
            targets, is_cycle = self._targets[:, part], self._is_cycle[:, None]
            goal = np.where(active, np.where(is_cycle, means - targets, targets), 0)
            restricted = _rows(trend, touched, part)
            before = reached = _apply(matrix, restricted)
            size = _magnitude(matrix, restricted, goal)
            multipliers, residual = np.zeros(goal.shape), goal - reached
            for _ in range(_REFINEMENTS):
                step = _apply(precision, residual)
                _add_responses(trend, part, responses, step)
                for place, factored in stiff.items():
                    sharing = slice(None) if len(solved) == 1 else slice(place, place + 1)
                    change, step[:, sharing] = factored.solve(residual[:, sharing])
                    trend[:, columns[sharing]] += change
                multipliers += step
                reached = _apply(matrix, _rows(trend, touched, part))
                residual = goal - reached - slack.T * multipliers
                if (np.abs(residual) <= _ROUNDING * size).all():
                    break
            else:
                is_unmet = (slack.T == 0) & ~(np.abs(residual) <= _RESIDUAL_TOLERANCE * size)
                self._fail_contradictions(is_unmet, columns)
            self._imposed.append((part, means, before, reached))

    @lazy
    def moves(self) -> Floats:
        """Each restricted value before and after `impose`: (2 x restrictions x series)."""
        moves = np.full((2, *self._active.shape), np.nan)
        for part, means, *stages in self._imposed:
            values = np.array(stages)
            moves[:, :, part] = np.where(self._is_cycle[:, None], means - values, values)
        moves[:, ~self._active] = np.nan
        restore_units(moves, self._logged)
        return moves

    def _fail_contradictions(self, is_unmet: Bools, columns: Ints) -> None:
        for place in np.flatnonzero(is_unmet.any(axis=0)):
            labels = [self.rules[index].label for index in np.flatnonzero(is_unmet[:, place])]
            names = ", ".join(labels[:8]) + (", ..." if len(labels) > 8 else "")
            self._findings.fail(
                columns[place],
                f"the restrictions on {names} contradict each other, or need more curvature than "
                "this lambda allows. Drop one, or make them soft with sd=",
            )

    def reduce_variances(self, variances: Floats, smoother: Smoother, noise: Floats | None) -> None:
        """Reduce (2 x series x time) variances, in place, by what the restrictions explain."""
        rows = slice(self._origin, self._origin + self._job.rows)
        for columns, solved in self._batches(smoother):
            system = self._system(smoother, solved, noise)
            levels = system.responses[..., rows]
            changes = np.diff(levels, axis=-1, prepend=levels[..., :1])
            for variance, responses in zip(variances, (levels, changes), strict=True):
                variance[columns, rows] -= (responses * (system.precision @ responses)).sum(axis=1)

    def describe(self, column: int) -> Message:
        moves = zip(self.rules, *self.moves[:, :, column], strict=True)
        return joined(
            (f"{rule.label}: {before:.6g} -> {after:.6g}",)
            for rule, before, after in moves
            if not np.isnan(before)
        )


def _check_size(job: Job, count: int, length: int) -> None:
    """Check the limit on restrictions times periods again, with the rows of an extension."""
    if length <= job.rows:
        return
    if breaks := job.find(Breaks):
        count += 2 * int(breaks.marks.sum(axis=0).max())
    if count * length > _limits.RESTRICTION_CELLS:
        raise LimitError(
            f"At this lambda the extended series has {length:,} periods, and restrictions and "
            f"breaks times periods is past the limit of {_limits.RESTRICTION_CELLS:,}. Use a "
            "shorter cutoff, or leave extend out."
        )


def _rows(values: Floats, rows: Ints, part: Columns) -> Floats:
    """A copy of some rows, with zero where a series has no value."""
    picked = values[rows][:, part]
    picked[np.isnan(picked)] = 0
    return picked


def _magnitude(matrix: Floats, trend: Floats, goal: Floats) -> Floats:
    """The size of the numbers in each restriction, which sets its rounding error."""
    total = np.abs(matrix).sum(axis=2).T
    implied = np.abs(goal) / np.where(total > 0, total, 1)
    return total * np.maximum(np.abs(trend).max(axis=0, initial=0), implied.max(axis=0))


def _apply(matrices: Floats, vectors: Floats) -> Floats:
    """Each column times its matrix. A single matrix serves all columns."""
    if len(matrices) == 1:
        return matrices[0] @ vectors
    return np.einsum("nab,bn->an", matrices, vectors)


def _add_responses(trend: Floats, part: Columns, responses: Floats, sizes: Floats) -> None:
    if len(responses) > 1:
        trend[:, part] += _apply(responses.transpose(0, 2, 1), sizes)
        return
    everywhere = np.zeros((len(sizes), trend.shape[1]))
    everywhere[:, part] = sizes
    add_product(trend, responses[0].T, everywhere)
