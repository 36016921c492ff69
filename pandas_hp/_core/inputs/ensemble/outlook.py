"""Forecasts and backcasts from eight fixed models, weighted by their past errors.

docs/method-ensemble.md has the method. Nothing is fitted, so one pass forecasts from every origin.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pandas_hp import _limits
from pandas_hp._core.inputs.ensemble import kernels
from pandas_hp._core.inputs.ensemble.seasons import ERROR, FITTED, NOISINESS, WORK_ROWS
from pandas_hp._core.smoothing.penalty import SMALLEST_LAMBDA, cutoffs_for_lambdas, hp_root
from pandas_hp._core.smoothing.solver import scratch_rows
from pandas_hp._core.spans import ends, usable
from pandas_hp._lazy import lazy
from pandas_hp._typing import Array, Bools, Floats, Ints

# A row per model. The columns are the gap's sd and half-life; growth's sd and half-life; and the sd
# of the first drift, of the drift's steps, of the noise in one value, and of further noise in a
# year's mean. Times are in years, and the level's shocks have an sd of one a year.
_DIFFUSE = 1e4
_MODELS = np.array(
    [
        [2.0, 3.0, 1.5, 5.0, 0.3, 0.0, 0.4, 0.0],
        [3.0, 1.0, 0.0, 1.0, 1.0, 0.0, 0.2, 0.0],
        [0.5, 1.0, 8.0, 1.0, 0.3, 2.0, 0.0, 0.0],
        [2.0, 1.0, 1.5, 0.5, 1.0, 0.0, 0.4, 0.0],
        [0.0, 1.0, 0.0, 1.0, _DIFFUSE, 0.0, 0.0, 0.0],
        [2.0, 3.0, 1.5, 5.0, 0.3, 0.0, 0.0, 0.7],
        [2.0, 3.0, 1.5, 5.0, 0.3, 0.0, 0.0, 2.5],
        [0.0, 1.0, 0.0, 1.0, 1.0, 0.0, 0.0, 5.0],
    ]
)
_BACKCAST_YEARS = 12
FEWEST = 3


def steps_in_a_year(per_year: float | None, lamb: Floats) -> Floats:
    """The models' year, in rows: at least one, and no longer than the filter's cutoff period.

    Undated data get the year at which their lambda would be the default.
    """
    lamb = lamb.clip(1, _limits.EXTENDED_LAMBDA)
    if per_year is None:
        return (4 * (lamb / 1600) ** 0.25).clip(min=1).round(6)
    return np.minimum(per_year, cutoffs_for_lambdas(lamb)).clip(min=1).round(6)


def equivalent_line(mean: Array, root: Array) -> tuple[Floats, Floats]:
    """The level and slope of the line that has the same effect on the trend as a path of forecasts.

    The trend depends on a path only through its `mean` under the complex weights
    (1 - root) * root ** (lead - 1).
    """
    mean_lead = 1 / (1 - root)
    slope = mean.imag / mean_lead.imag
    return mean.real - slope * mean_lead.real, slope


class Constants:
    """The kernel's constants for each distinct lambda. `kinds` is each series' index into them."""

    def __init__(self, lamb: Floats, per_year: float | None, period: int) -> None:
        lamb = np.nan_to_num(lamb).clip(SMALLEST_LAMBDA, _limits.EXTENDED_LAMBDA)
        self.lamb, kinds = np.unique(lamb, return_inverse=True)
        self.kinds = kinds.astype(np.int64)
        self.years = steps_in_a_year(per_year, self.lamb)
        self.roots = np.array([hp_root(value) for value in self.lamb])
        year, root = self.years[:, None], self.roots[:, None]
        gap, gap_life, growth, growth_life, drift, step, noise, rough = _MODELS.T
        phi_g, phi_c = (0.5 ** (1 / (life * year)) for life in (growth_life, gap_life))
        lag = np.floor(year + 0.5)
        growth_line = equivalent_line(1 / (1 - root * phi_g), root)
        gap_line = equivalent_line((1 - root) * phi_c / (1 - root * phi_c), root)
        # The order is that of the row names in `kernels`, from GROWTH_DECAY to GAP_TO_SLOPE.
        rows = (
            *(phi_g, phi_c, (growth / year) ** 2, gap**2, (drift / year) ** 2, step**2 / year**3),
            *(noise**2 + rough**2 * year, drift == _DIFFUSE),
            *((1 - phi_g**lag) / (1 - phi_g), phi_c**lag),
            *growth_line,
            *gap_line,
        )
        self.tables = np.stack(np.broadcast_arrays(*rows), axis=1)
        season_means = (1 - root) * root ** np.arange(period) / (1 - root**period)
        self.season_lines = np.stack(equivalent_line(season_means, root), axis=1)

    @property
    def line_covariance(self) -> Floats:
        """The covariance (elements 11, 12 and 22) of the prior that replaces an infinite extension.

        The prior is on the trend's last level and slope. It follows from the steady-state gains.
        """
        size, slope_gain = np.abs(self.roots) ** 2, np.abs(1 - self.roots) ** 2
        return np.array([1 - size, -slope_gain, slope_gain * (1 - size + slope_gain)]) / size

    def walk_covariance(self, integrations: int = 1) -> Floats:
        """The covariance (11, 12 and 22) of the equivalent line of a random walk with unit steps.

        With two `integrations` it is the growth that follows the random walk.
        """
        root = self.roots
        # A shock at lead k + 1 gives a path whose mean is `first` * root ** k. Sum over k.
        first = (1 - root) ** (1 - integrations)
        real, imaginary = (np.array(equivalent_line(unit * first, root)) for unit in (1, 1j))
        loadings = real - 1j * imaginary
        sums = loadings[:, None] * (
            loadings.conj() / (1 - np.abs(root) ** 2) + loadings / (1 - root**2)
        )
        return sums.real[[0, 0, 1], [0, 1, 1]] / 2


class Outlook(NamedTuple):
    """The ensemble's forecast of each series from one origin, in the form of its states."""

    states: Floats  # (series x 4 x models): level, drift, growth and gap, times the model's weight
    pattern: Floats  # (series x seasons), from the next row on; zero if it is not seasonal
    totals: Floats  # (series x results): the line's level and slope, the error and the noisiness
    constants: Constants
    kinds: Ints

    @property
    def error(self) -> Floats:
        """The mean absolute error of the year-ahead forecasts, over sqrt(`noisiness`)."""
        return self.totals[:, ERROR]

    @property
    def noisiness(self) -> Floats:
        """The one-step error times sqrt(rows in a year) over the year-ahead error; at least one."""
        return self.totals[:, NOISINESS]

    def take(self, column: int) -> "Outlook":
        one = slice(column, column + 1)
        states, pattern, totals = self.states[one], self.pattern[one], self.totals[one]
        return Outlook(states, pattern, totals, self.constants, self.kinds[one])

    def path(self, length: int) -> Floats:
        """The next `length` forecasts: (leads x series)."""
        constants, leads = self.constants, np.arange(1, length + 1)[:, None]
        path = self.pattern.T[(leads[:, 0] - 1) % self.pattern.shape[1]]
        level, drift = np.ones((length, kernels.MODELS)), leads.repeat(kernels.MODELS, axis=1)
        years = constants.years[self.kinds]
        for year in np.unique(years):
            columns = np.flatnonzero(years == year)
            table = constants.tables[self.kinds[columns[0]]]
            phi_g, phi_c = table[kernels.GROWTH_DECAY], table[kernels.GAP_DECAY]
            shapes = level, drift, (1 - phi_g**leads) / (1 - phi_g), phi_c**leads
            path[:, columns] += np.hstack(shapes) @ self.states[columns].reshape(len(columns), -1).T
        return path

    def line(self, skipped: int = 0) -> Floats:
        """The equivalent line, (2 x series), of the forecasts after the first `skipped`."""
        to_lines = self.constants.season_lines[self.kinds]
        seasons = np.einsum("npj,nj->pn", to_lines, np.roll(self.pattern, -skipped, axis=1))
        if not skipped:
            return self.totals[:, :2].T + seasons
        table = self.constants.tables[self.kinds].transpose(1, 0, 2)
        level, drift, growth, gap = self.states.transpose(1, 0, 2)
        phi_g, phi_c = table[kernels.GROWTH_DECAY], table[kernels.GAP_DECAY]
        level = level + skipped * drift + growth * (1 - phi_g**skipped) / (1 - phi_g)
        line = np.array([level, drift])
        line += growth * phi_g**skipped * table[[kernels.GROWTH_TO_LEVEL, kernels.GROWTH_TO_SLOPE]]
        line += gap * phi_c**skipped * table[[kernels.GAP_TO_LEVEL, kernels.GAP_TO_SLOPE]]
        return line.sum(axis=2) + seasons


@dataclass
class Ensemble:
    """The ensemble on (time x series) values. A break is the first row of a new level."""

    values: Floats
    weights: Floats | None
    breaks: Bools | None
    lamb: Floats
    per_year: float | None
    period: int

    @lazy
    def constants(self) -> Constants:
        # No pattern can count before two years have passed.
        period = self.period if 2 * self.period <= len(self.values) else 1
        return Constants(self.lamb, self.per_year, period)

    @lazy
    def years(self) -> Floats:
        """The rows in each series' year."""
        return steps_in_a_year(self.per_year, np.nan_to_num(self.lamb))

    @lazy
    def span(self) -> tuple[Ints, Ints]:
        """Each series' first and last row with a value, whatever its weight."""
        return ends(~np.isnan(self.values))

    @lazy
    def _used(self) -> tuple[Ints, Ints | None]:
        """How many values of positive weight each series has; and their flat indices, if holed."""
        used = usable(self.values, self.weights)
        counts, (first, last) = np.count_nonzero(used, axis=0), self.span
        return counts, None if (counts == last + 1 - first).all() else np.flatnonzero(used.T)

    def row_of(self, count: Ints | int) -> Ints:
        """The row at which each series has `count` observations; past the end if it never has."""
        (totals, cells), rows = self._used, len(self.values)
        found = self.span[0] + count - 1
        if cells is not None and cells.size:
            found = cells.take(totals.cumsum() - totals + count - 1, mode="clip") % rows
        return np.where(count <= totals, found, rows)

    def _pass(self, starts: Ints, stops: Ints, backward: bool, lines: Floats | None) -> Outlook:
        """Run from the rows `starts`, which hold observations, up to but not including `stops`."""
        constants, (rows, count) = self.constants, self.values.shape
        values = self.values
        weights = np.empty((0, 0)) if self.weights is None else self.weights
        breaks = np.empty((0, 0), bool) if self.breaks is None else self.breaks
        if backward:
            values, weights, breaks = values[::-1], weights[::-1], np.roll(breaks[::-1], 1, axis=0)
            starts, stops = rows - 1 - starts, rows - 1 - stops
        period = constants.season_lines.shape[2]
        results = np.zeros((count, 5, kernels.MODELS))
        patterns = np.zeros((count, 2, period))
        longest = int((stops - starts).max(initial=0))
        sizes = kernels.GAIN_ROWS * longest, longest, kernels.QUEUE_ROWS
        kernels.outlook_kernel()(
            *(values, weights, breaks, starts.astype(np.int64), stops.astype(np.int64)),
            *(constants.kinds, constants.years, constants.tables, constants.season_lines),
            np.empty((WORK_ROWS, longest)),
            *(scratch_rows(size, kernels.MODELS) for size in sizes),
            *(results, patterns, np.empty((count, 0, 0)) if lines is None else lines),
        )
        return Outlook(results[:, :-1], patterns[:, 1], results[:, -1], constants, constants.kinds)

    @lazy
    def forward(self) -> Outlook:
        """The outlook after each series' last row."""
        return self._pass(self.row_of(1), self.span[1] + 1, False, None)

    def every_origin(self, with_error: bool) -> Floats:
        """The equivalent line of the forecasts from every row, (series x results x time).

        Further results are the fitted value, if there are holes, and `with_error` the mean error.
        """
        (rows, count), has_holes = self.values.shape, self._used[1] is not None
        results = ERROR + 1 if with_error else FITTED + 1 if has_holes else 2
        lines = np.zeros((count, results, rows))
        self._pass(self.row_of(1), self.span[1] + 1, False, lines)
        return lines

    @lazy
    def backcast_counts(self) -> Ints:
        """The numbers of observations from which backcasts are made: (stages x series).

        They double, so that a one-sided filter needs only a few sets of backcasts.
        """
        most = _BACKCAST_YEARS * self.constants.years
        halvings = np.arange(int(np.ceil(np.log2(most.max() / FEWEST))), -1, -1)
        counts = np.ceil(most / 2.0 ** halvings[:, None]).astype(np.int64)
        return counts.clip(min=FEWEST)[:, self.constants.kinds]

    def backward(self, count: Ints) -> Outlook:
        """The outlook before each series' first row, from its first `count` observations."""
        starts, before = self.row_of(count), self.span[0] - 1
        is_reached = (count > 0) & (starts < len(self.values))
        return self._pass(np.where(is_reached, starts, before), before, True, None)

    def backward_from_all(self) -> Outlook:
        """The backcasts from the largest of the `backcast_counts` that each series reaches."""
        counts, total = self.backcast_counts, self._used[0]
        return self.backward(np.where(counts <= total, counts, total.clip(max=FEWEST)).max(axis=0))

    def extended(self, before: Ints, after: Ints) -> Floats:
        """The values with `before` backcasts and `after` forecasts; from row -`before.max()`."""
        origin, (first, last), total = int(before.max()), self.span, self._used[0]
        result = np.full((origin + len(self.values) + int(after.max()), len(first)), np.nan)
        result[origin : origin + len(self.values)] = self.values
        sides = (self.backward_from_all(), before, first, -1), (self.forward, after, last, 1)
        for outlook, lengths, end, direction in sides:
            leads = np.arange(1, lengths.max() + 1)[:, None]
            path = np.where((leads <= lengths) & (total > 0), outlook.path(len(leads)), np.nan)
            np.put_along_axis(result, origin + end + direction * leads, path, axis=0)
        return result
