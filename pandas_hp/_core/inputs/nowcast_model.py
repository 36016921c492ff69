"""Expected final figures from a table of releases (Julio 2011; Jacobs and van Norden 2011).

Growth g, as published at age `mature`, is taken as true and follows an autoregression. A figure
of age j below that is ``bias[j] + slope[j] * g + noise``. Age 0 is a period's first release at the
usual delay. Growth is taken within a release, so changes of base cancel. The noise of neighbouring
periods in one release may be correlated: an error in one level moves two growth rates in
opposite directions. Treating those errors as independent would make the levels less accurate.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pandas_hp._typing import Bools, Floats, Ints
from pandas_hp.errors import DataError, OptionError

# The fewest (early figure, mature figure) pairs from which an age's revisions are estimated.
MIN_MATURE_RELEASES = 8
# Growth whose sd is below this share of its size is constant up to rounding.
_CONSTANT = 1e-9


@dataclass(frozen=True)
class Nowcast:
    """The latest release with its immature figures replaced by their expected final values.

    `values` is in the release's units and NaN after row ``last_due + ahead``; `last_due` is the
    last row that is published or would usually be, and may lie beyond the table. `se` is 0 for
    mature figures. `se`, `bias` and `noise_sd` are in percent if logged, else in the data's units.
    `bias`, `slope` and `noise_sd` have one entry per age.
    """

    values: Floats
    se: Floats
    first_revised: int
    last_published: int
    last_due: int
    delay: int
    bias: Floats
    slope: Floats
    noise_sd: Floats
    noise_correlation: float
    note: str


class _Revisions(NamedTuple):
    bias: Floats
    slope: Floats
    noise_sd: Floats
    noise_correlation: float


class _Growth(NamedTuple):
    constant: float
    ar: Floats
    shock_sd: float


def nowcast(
    table: Floats,
    release_row: Ints,
    *,
    logged: bool,
    mature: int = 12,
    order: int = 1,
    ahead: int = 0,
) -> Nowcast:
    """Nowcast the last non-empty release of a (periods x releases) table of levels.

    `release_row` is the row of the period in which each release came out. If the latest release is,
    say, the second of its quarter, the model uses the second release of each quarter.
    """
    if mature < 1 or order < 0 or ahead < 0:
        raise OptionError(
            "A nowcast needs mature >= 1, order >= 0 and ahead >= 0, not "
            f"mature={mature}, order={order} and ahead={ahead}."
        )
    levels, release_row = _comparable_releases(table, release_row, logged)
    published = ~np.isnan(levels)
    last_rows = len(levels) - 1 - published[::-1].argmax(axis=0)
    delay = int(np.sort(release_row - last_rows)[(len(last_rows) - 1) // 2])
    due_rows = release_row - delay
    scaled = 100 * np.log(levels) if logged else levels
    growth = np.diff(scaled, axis=0, prepend=np.nan)
    final = _mature_growth(growth, due_rows, mature)
    revisions = _fit_revisions(growth, final, due_rows, mature)
    process = _fit_growth(final, order)

    due, last_published = int(due_rows[-1]), int(last_rows[-1])
    last_due = max(due, last_published)
    first_revised = min(due - mature, last_published) + 1
    anchor = _anchor_row(published[: max(first_revised, 0), -1], order, mature)
    stop = min(last_due + 1, len(levels)) + ahead
    path, path_se = _expected_path(scaled[:, -1], anchor, stop, due, process, revisions)

    values = np.concatenate([levels[:, -1], np.full(ahead, np.nan)])
    se = np.where(np.isnan(values), np.nan, 0.0)
    immature = slice(first_revised - anchor - 1, None)
    base = values[anchor]
    values[first_revised:stop] = (
        base * np.exp(path[immature] / 100) if logged else base + path[immature]
    )
    se[first_revised:stop] = path_se[immature]
    note = _describe(revisions, due - last_published, final)
    return Nowcast(values, se, first_revised, last_published, last_due, delay, *revisions, note)


def _comparable_releases(table: Floats, release_row: Ints, logged: bool) -> tuple[Floats, Ints]:
    """Keep one release per period: the k-th (or its last), if the newest is its period's k-th."""
    if (np.diff(release_row) < 0).any():
        raise DataError("The releases must be in the order in which they came out.")
    if np.isinf(table).any():
        raise DataError("The table of releases holds an infinite value.")
    if logged and (table <= 0).any():
        raise DataError("The table of releases holds a value that is not positive: use log=False.")
    filled = np.flatnonzero(~np.isnan(table).all(axis=0))
    if not filled.size:
        raise DataError("The table of releases is empty.")
    _, firsts, counts = np.unique(release_row[filled], return_index=True, return_counts=True)
    chosen = filled[firsts + np.minimum(counts, counts[-1]) - 1]
    return table[:, chosen], release_row[chosen].astype(np.int64)


def _mature_growth(growth: Floats, due_rows: Ints, mature: int) -> Floats:
    """Each period's growth in the first release that shows it at age `mature` or more."""
    rows = np.arange(len(growth))
    usable = ~np.isnan(growth) & (rows[:, None] <= due_rows - mature)
    return np.where(usable.any(axis=1), growth[rows, usable.argmax(axis=1)], np.nan)


def _fit_revisions(growth: Floats, final: Floats, due_rows: Ints, mature: int) -> _Revisions:
    """Regress each age's figures on the mature ones. Arrays here are (ages x releases)."""
    rows = due_rows - np.arange(min(mature, len(growth) + 1))[:, None]
    inside = (rows >= 0) & (rows < len(growth))
    rows = np.where(inside, rows, 0)
    truth = final[rows]
    error = growth[rows, np.arange(len(due_rows))] - truth
    paired = inside & ~np.isnan(error)
    counts = paired.sum(axis=1)
    if counts.min() < MIN_MATURE_RELEASES:
        raise DataError(
            f"Too few mature releases: only {counts.min()} periods are published both at age "
            f"{counts.argmin()} and at age {mature} or more, and {MIN_MATURE_RELEASES} are needed. "
            f"Give at least {mature + MIN_MATURE_RELEASES} periods of releases, or lower mature."
        )

    def centre(values: Floats) -> tuple[Floats, Floats]:
        mean = np.where(paired, values, 0).sum(axis=1) / counts
        return np.where(paired, values - mean[:, None], 0), mean

    (truth, mean_truth), (error, mean_error) = centre(truth), centre(error)
    sum_of_squares = (truth**2).sum(axis=1)
    varies = sum_of_squares > counts * (_CONSTANT * mean_truth) ** 2
    excess = np.divide(
        (truth * error).sum(axis=1), sum_of_squares, out=np.zeros(mature), where=varies
    )
    noise = error - excess[:, None] * truth
    noise_sd = np.sqrt((noise**2).sum(axis=1) / (counts - 2))
    correlation = _neighbour_correlation(noise, noise_sd, paired)
    return _Revisions(mean_error - excess * mean_truth, 1 + excess, noise_sd, correlation)


def _neighbour_correlation(noise: Floats, noise_sd: Floats, paired: Bools) -> float:
    """The correlation of the noise at successive ages in one release, pooled over ages."""
    scale = (paired[1:] & paired[:-1]).sum(axis=1) @ (noise_sd[1:] * noise_sd[:-1])
    if scale == 0:
        return 0.0
    # An MA(1) correlation cannot exceed one half: the covariance matrix would be invalid.
    return float(np.clip((noise[1:] * noise[:-1]).sum() / scale, -0.5, 0.5))


def _fit_growth(final: Floats, order: int) -> _Growth:
    """An autoregression of mature growth, by least squares."""
    padded = np.concatenate([np.full(order, np.nan), final])
    windows = np.lib.stride_tricks.sliding_window_view(padded, order + 1)[:, ::-1]
    windows = windows[~np.isnan(windows).any(axis=1)]
    needed = order + MIN_MATURE_RELEASES
    if len(windows) < needed:
        raise DataError(
            f"Too few mature figures for an autoregression of order {order}: "
            f"{len(windows)} periods are usable and {needed} are needed."
        )
    means = windows.mean(axis=0)
    current, lagged = windows[:, 0] - means[0], windows[:, 1:] - means[1:]
    ar = np.zeros(order)
    if order and lagged.std() > _CONSTANT * abs(means[0]):
        ar = np.linalg.lstsq(lagged, current, rcond=_CONSTANT)[0]
    variance = ((current - lagged @ ar) ** 2).sum() / (len(windows) - order - 1)
    return _Growth(means[0] - means[1:] @ ar, ar, float(np.sqrt(variance)))


def _anchor_row(published: Bools, order: int, mature: int) -> int:
    """The last mature row that ends `order` + 1 successive published levels."""
    for row in range(len(published) - 1, order - 1, -1):
        if published[row - order : row + 1].all():
            return row
    raise DataError(
        f"The latest release needs {order + 1} successive figures of age {mature} or more for the "
        "nowcast to start from. Give the whole release, or lower mature."
    )


def _simulate_ar(ar: Floats, history: Floats, inputs: Floats) -> Floats:
    """Run an autoregression on from `history`, adding one of `inputs` at each step."""
    order = len(ar)
    path = np.concatenate([history, inputs])
    for t in range(len(inputs)):
        path[order + t] += path[t : order + t] @ ar[::-1]
    return path[order:]


def _expected_path(
    latest: Floats, anchor: int, stop: int, due: int, process: _Growth, revisions: _Revisions
) -> tuple[Floats, Floats]:
    """The mean and sd of the true change in level since row `anchor`, for rows up to `stop`.

    This is the Kalman smoother's answer, found by conditioning the few shocks since the anchor on
    the published changes in one step.
    """
    order, steps = len(process.ar), stop - anchor - 1
    history = np.diff(latest[anchor - order : anchor + 1])
    prior = _simulate_ar(process.ar, history, np.full(steps, process.constant))
    impulse = np.where(np.arange(steps) == 0, process.shock_sd, 0.0)
    response = _simulate_ar(process.ar, np.zeros(order), impulse)

    offsets = np.flatnonzero(~np.isnan(latest[anchor:]))
    seen = offsets[-1]
    dates = np.arange(seen)
    elapsed = np.arange(steps)[:, None] - dates
    loadings = np.where(elapsed >= 0, response[np.maximum(elapsed, 0)], 0.0)
    # A change across a hole is the sum of the growth rates that it spans.
    spans = ((dates >= offsets[:-1, None]) & (dates < offsets[1:, None])).astype(float)
    ages = np.clip(due - anchor - 1 - dates, 0, len(revisions.bias))
    bias = np.append(revisions.bias, 0.0)[ages]
    slope = np.append(revisions.slope, 1.0)[ages]
    noise_sd = np.append(revisions.noise_sd, 0.0)[ages]
    neighbours = np.eye(seen, k=1) + np.eye(seen, k=-1)
    noise = np.outer(noise_sd, noise_sd) * (np.eye(seen) + revisions.noise_correlation * neighbours)

    design = spans @ (slope[:, None] * loadings[:seen])
    innovations = np.diff(latest[anchor + offsets]) - spans @ (bias + slope * prior[:seen])
    noise = spans @ noise @ spans.T
    gain = design.T @ np.linalg.pinv(design @ design.T + noise, hermitian=True)
    level_loadings = loadings.cumsum(axis=0)
    level_gain = level_loadings @ gain
    # As a sum of squares, the variance stays at zero for figures that are never revised.
    variance = ((level_loadings - level_gain @ design) ** 2).sum(axis=1)
    variance += np.maximum((level_gain @ noise * level_gain).sum(axis=1), 0)
    variance[seen:] += (response.cumsum() ** 2).cumsum()[: steps - seen]
    return prior.cumsum() + level_gain @ innovations, np.sqrt(variance)


def _describe(revisions: _Revisions, overdue: int, final: Floats) -> str:
    remarks = []
    largest = max(revisions.noise_sd.max(), np.abs(revisions.bias).max())
    if max(largest / max(np.nanmax(np.abs(final)), 1e-300), *abs(revisions.slope - 1)) < _CONSTANT:
        remarks.append("past releases were never revised")
    if overdue > 0:
        remarks.append(f"{overdue} overdue period(s) are forecast")
    if overdue < 0:
        remarks.append(f"{-overdue} period(s) published early are treated as first releases")
    return "; ".join(remarks)
