"""``noise="ar"``: standard errors that allow for persistent noise. `BlockNoise` is the model."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from pandas_hp._core.filters.hp import as_hp
from pandas_hp._core.inputs.preparation import adjustment_of
from pandas_hp._core.job import Job
from pandas_hp._core.pipeline.run import FieldSupplier, TwoSidedRun
from pandas_hp._core.smoothing.calendar_means import CalendarMeans
from pandas_hp._core.smoothing.reweighting import Reweighting
from pandas_hp._core.smoothing.smoother import Smoother
from pandas_hp._core.smoothing.variances import effective_parameters, trend_variances
from pandas_hp._typing import Bools, Floats, Ints

if TYPE_CHECKING:
    from pandas_hp._core.analysis.noise import BlockNoise

_FEWEST = 10
_TOO_FEW = (
    f'noise="ar" needs {_FEWEST} observations at different times for a standard error, and more '
    'with seasons, breaks or regressors. noise="white" needs fewer'
)
_CLUSTERED = (
    "its observations lie in a few clusters, so slow noise between them cannot be measured and "
    "the errors may be too small"
)
# A regressor's error uses the periodogram of the residuals, averaged over so many frequencies.
_BANDWIDTH = 9


@dataclass(frozen=True)
class AutocorrelatedErrors(FieldSupplier):
    """Replaces the white-noise ``trend_se`` and ``growth_se``."""

    supplies = "trend_se", "growth_se"
    caption = "autocorrelated noise"

    def working_rows(self, job: Job) -> int:
        return 6 * job.rows

    def field(self, run: TwoSidedRun, name: str) -> Floats:
        return run.once(_curve_errors if name == "trend_se" else _growth_errors)


def _regressor_columns(smoother: Smoother) -> Iterator[Floats]:
    """The columns of the design matrix, other than the calendar means."""
    for group in smoother.design.groups if smoother.design else ():
        if not isinstance(group, CalendarMeans):
            kept = np.broadcast_to(group.kept, (len(group.kept), len(smoother.lamb)))
            for unit in np.eye(len(kept)):
                yield group.times(unit[:, None] * kept)


def _robust_inflation(smoother: Smoother, noise: "BlockNoise") -> Floats:
    """The factor by which ``robust`` widens the errors, since its weights depend on the noise.

    It is the mean bisquare weight over the mean derivative of the bisquare's influence function.
    The weights are averaged over the blocks in proportion to their squared mean residual, since
    slow noise lowers the weight of whole blocks.
    """
    cycle = smoother.cycle(smoother.data)
    squares = (cycle / (6 * np.nanmedian(np.abs(cycle), axis=0))).clip(-1, 1) ** 2
    weights = np.nan_to_num((1 - squares) ** 2)
    influence, mass = noise.sums(weights * np.nan_to_num(cycle)), noise.sums(weights)
    counts = noise.sums(np.ones(cycle.shape))
    shrunk, whole = (np.nansum((influence / size) ** 2, axis=0) for size in (counts, mass))
    slope = np.nanmean((1 - squares) * (1 - 5 * squares), axis=0)
    return np.nan_to_num(np.sqrt(shrunk / whole) / slope, nan=1).clip(1, 2)


def doubt_removed_noise(run: TwoSidedRun) -> None:
    """Warn where the seasonal adjustment has taken the noise from which errors are estimated."""
    adjustment, sample = adjustment_of(run.job), run.sample
    is_removed = adjustment.removes_noise(sample, slow_only=run.job.has(AutocorrelatedErrors))
    for column in np.flatnonzero(sample.live() & is_removed):
        sample.caution(
            column,
            f"input={adjustment.name!r} removes some of its noise, so the errors are too small. "
            "Use input='anomaly' or 'harmonic'",
        )


def has_enough_data(run: TwoSidedRun) -> Bools:
    """The series whose noise can be modelled. The others get a note."""
    smoother, live = as_hp(run.solve()).data_smoother(), run.sample.live()
    is_enough = smoother.used.sum(axis=0) >= _FEWEST + smoother.term_counts
    for column in np.flatnonzero(live & ~is_enough):
        run.findings.note(column, _TOO_FEW)
    return live & is_enough


def noise_model(run: TwoSidedRun) -> tuple[Ints, Smoother, "BlockNoise"] | None:
    """The columns that have enough data, their smoother and their noise; or None if none has."""
    from pandas_hp._core.analysis.noise import BlockNoise

    is_enough, solution = has_enough_data(run), as_hp(run.solve())
    if not (columns := np.flatnonzero(is_enough)).size:
        return None
    doubt_removed_noise(run)
    job, smoother = solution.job, solution.data_smoother()
    smoother = smoother if is_enough.all() else smoother.take(columns)
    values, shared = smoother.data, smoother.representative or smoother
    # Seasons and regressors have been subtracted from the data already, but breaks have not.
    if smoother.breaks is not None:
        values = values - smoother.fitted(values)
    precisions = 1.0 if job.weights is None else job.weights[:, columns[: len(shared.lamb)]]
    noise = BlockNoise(
        *(values, shared.penalty.positions(job.rows), shared.weighted(), precisions),
        *(shared.lamb, shared.penalty.order, _regressor_columns(shared), shared.term_counts),
    )
    if (reweighting := job.find(Reweighting)) and reweighting.robust:
        noise.inflation = _robust_inflation(smoother, noise)
    has_freedom = np.broadcast_to(noise.freedom > 2, columns.shape)
    for column in columns[noise.is_clustered & has_freedom]:
        run.findings.doubt(column, _CLUSTERED)
    for column in columns[~has_freedom]:
        run.findings.note(column, _TOO_FEW)
    return columns, smoother, noise


def _filtered_noise(
    smoother: Smoother, components: Iterator[Floats], of_growth: bool
) -> tuple[Floats, Floats]:
    """The variance that noise gives the trend or its growth, and the penalty that it causes.

    The filter is linear, so the effects of the noise's independent `components` add up.
    """
    variances, penalty = np.zeros(smoother.data.shape), np.zeros(len(smoother.lamb))
    weights = smoother.weighted()
    for component in components:
        net = smoother.masked(component)
        if smoother.design:
            coefficients = smoother.coefficients(net)
            net -= smoother.times(coefficients)
        effect = smoother.plain(net)
        penalty += np.nansum(weights * effect * (net - effect), axis=0)
        if smoother.design:
            effect += smoother.shifts(coefficients)
        if of_growth and smoother.penalty.is_continuous:
            effect = smoother.penalty.solver.slope(net, smoother.weights, smoother.lamb)
        elif of_growth:
            effect[1:] = np.diff(effect, axis=0)
        variances += effect**2
    return variances, penalty


def _curve_variances(smoother: Smoother, noise: "BlockNoise", of_growth: bool) -> Floats:
    """The mean squared error of the trend or its growth at each date: noise plus smoothing bias.

    The bias is the filter's white-noise variance times a scale: the trend's roughness penalty less
    the penalty that the noise alone would cause, over the trend's degrees of freedom.
    """
    smoother, mixture = smoother.explicit, noise.mixture(of_growth)
    if smoother.representative and noise.has_one_short_layout:
        # Both results are linear in the mixture, so each candidate is filtered only once.
        copies = smoother.representative.take(np.zeros(len(mixture), np.int64))
        by_candidate = _filtered_noise(copies, noise.components(np.eye(len(mixture))), of_growth)
        variances, expected = (part @ mixture for part in by_candidate)
    else:
        variances, expected = _filtered_noise(smoother, noise.components(mixture), of_growth)
    if np.isinf(smoother.lamb).all():
        return variances
    # The trend's penalty is the weighted sum of cycle times trend, with any line taken out.
    data, weights, cycle = smoother.data, smoother.weighted(), smoother.cycle(smoother.data)
    curve = smoother.at_infinite_lambda().cycle(data) - cycle
    excess = np.nansum(weights * cycle * curve, axis=0) - expected
    unit = trend_variances(smoother).transpose(0, 2, 1) / smoother.lamb.clip(max=1)
    freedom = np.nansum(weights * unit[0], axis=0) - smoother.penalty.order
    scale = np.where(np.isinf(smoother.lamb), 0, excess.clip(min=0) / freedom.clip(min=1))
    return variances + scale * unit[int(of_growth)]


def _curve_errors(run: TwoSidedRun, of_growth: bool = False) -> Floats:
    solution, variances = as_hp(run.solve()), np.full(run.sample.x.shape, np.nan)
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        if model := noise_model(run):
            columns, smoother, noise = model
            found = _curve_variances(smoother, noise, of_growth)
            if solution.restrictor is not None:
                # Restrictions narrow these errors as much as they narrow those of white noise.
                narrowed = solution.on_data_rows(solution.scaled_variances[int(of_growth)].T)
                found *= np.fmin(
                    narrowed[:, columns] / trend_variances(smoother)[int(of_growth)].T, 1
                )
            variances[:, columns] = np.where(noise.freedom > 2, found, np.nan)
    # At lambda zero the trend is the data, and there is no noise.
    variances[:, solution.estimated.lamb == 0] = 0
    return np.sqrt(variances, out=variances)


def _growth_errors(run: TwoSidedRun) -> Floats:
    return as_hp(run.solve()).rate(_curve_errors(run, of_growth=True))


def _fast_variances(loadings: Floats, block_means: Floats, residuals: Floats) -> Floats:
    """The variance that each weighted sum gains because its loadings vary within the blocks.

    `loadings` and their `block_means` are (sums x observations).
    """
    from scipy.ndimage import uniform_filter1d

    length = len(residuals)
    spectrum = uniform_filter1d(np.abs(np.fft.fft(residuals)) ** 2, _BANDWIDTH, mode="wrap")
    power = np.abs(np.fft.fft(loadings)) ** 2 - np.abs(np.fft.fft(block_means)) ** 2
    return (power @ spectrum).clip(min=0) / length**2


def errors_of_sums(run: TwoSidedRun, loadings: Floats) -> Floats:
    """The standard errors of weighted sums of the data, such as regression coefficients.

    `loadings` is (series x sums x time). The noise model covers their block means. The error from
    their variation within blocks follows from the spectrum of the residuals.
    """
    errors, origin = np.full(loadings.shape[:2], np.nan), run.solve().signal.origin
    loadings = loadings[..., origin : origin + run.job.rows]
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        if model := noise_model(run):
            columns, smoother, noise = model
            sums, weights = loadings[columns].transpose(1, 2, 0), smoother.weighted()
            variances = np.array([noise.variance_of_sum(one)[0] for one in sums])
            means = np.array([noise.at_rows(noise.sums(one) / noise.mass) for one in sums])
            residuals = weights * smoother.cycle(smoother.data) * noise.inflation
            counts = smoother.used.sum(axis=0)
            residuals *= np.sqrt(counts / (counts - effective_parameters(smoother)))
            for column, used in enumerate(smoother.used.T):
                # Dividing both by the root of the weights leaves residuals of even variance.
                root = np.sqrt(weights[used, column])
                variances[:, column] += _fast_variances(
                    sums[:, used, column] / root,
                    means[:, used, column] * root,
                    residuals[used, column] / root,
                )
            errors[columns] = np.sqrt(variances.T)
    return errors
