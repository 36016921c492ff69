"""Peaks and troughs, and how well two datings of them agree."""

import math
from typing import NamedTuple

import numpy as np

from pandas_hp._compile.jit import inner, kernel
from pandas_hp._core.contiguous import frozen
from pandas_hp._typing import Array, Bools, Floats, Ints


class Turns(NamedTuple):
    """The turning points of all columns, sorted by column and then by row.

    `duration` (in rows) and `amplitude` run from the column's previous turn; NaN for its first.
    """

    column: Ints
    row: Ints
    is_peak: Bools
    value: Floats
    duration: Floats
    amplitude: Floats


def seasonal_columns(x: Floats, per_year: float) -> Bools:
    """The columns dominated by a yearly season, which Bry and Boschan's rule cannot date.

    With a season, changes over a year vary less than changes over half a year. With a business
    cycle they vary more, and with white noise equally.
    """
    year, half = round(per_year), round(per_year / 2)
    if half < 1 or len(x) <= 2 * year:
        return np.zeros(x.shape[1], bool)
    changes = np.array([x[year:] - x[:-year], x[year:] - x[year - half : -half]])
    paired = ~np.isnan(changes.sum(axis=0))
    count = paired.sum(axis=0).clip(min=1)
    changes -= changes.sum(axis=1, where=paired, keepdims=True) / count
    yearly, half_yearly = np.abs(changes).sum(axis=1, where=paired)
    # For white noise the ratio of the two has a standard error of about 1 / sqrt(count).
    threshold = (1 - 4 / np.sqrt(count)).clip(0.6, 0.85)
    rounding = 1e-12 * np.nansum(np.abs(x), axis=0)
    return (yearly + rounding < threshold * half_yearly) & (count >= max(year, 12))


def turning_points(x: Floats, rule: str, per_year: float | None) -> Turns:
    """Date each column's alternating peaks and troughs.

    "kaiser-maravall": a peak is the last value before two successive falls, and a trough the last
    before two successive rises, at any frequency. Of several peaks in a row, the first counts.

    "bry-boschan": a turn is the extreme of the half year on each side, and at least that far from
    both ends. Phases last at least half a year and cycles 15 months: 2 and 5 quarters, 6 and 15
    months, 1 and 2 years. A turn that ends too short a phase is dropped; of two peaks (or
    troughs) that are adjacent or too close, the more extreme stays.

    An unchanged value is neither a rise nor a fall, and among equal extremes the last is the turn.
    Holes are stepped over: they are never turns, but count towards durations.
    """
    series = frozen(x.T)
    signs = np.zeros(series.shape, dtype=np.int8)
    if rule == "kaiser-maravall":
        _mark_kaiser_maravall(series, signs)
    else:
        assert per_year is not None
        half_year = max(1, math.floor(per_year / 2 + 0.5))
        _mark_bry_boschan(series, half_year, max(2, math.floor(1.25 * per_year + 0.5)), signs)

    column, row = np.divmod(np.flatnonzero(signs != 0), max(len(x), 1))
    value = series[column, row]
    follows = np.diff(column, prepend=-1) == 0
    duration, amplitude = np.where(follows, np.diff([row, value], prepend=0), np.nan)
    return Turns(column, row, signs[column, row] > 0, value, duration, amplitude)


@kernel
def _mark_kaiser_maravall(series: Floats, signs: Array) -> None:
    """Set `signs` to 1 at the peaks and to -1 at the troughs of (series x time) values."""
    for j in range(len(series)):
        previous, previous_row = np.nan, 0
        # Moves and the phase are 1 for a rise and -1 for a fall.
        phase, last_move, last_reversal = 0, 0, -1
        for t in range(series.shape[1]):
            value = series[j, t]
            if np.isnan(value):
                continue
            move = 1 if value > previous else -1 if value < previous else 0
            if move != 0:
                if move == -last_move:
                    last_reversal = previous_row
                elif move == last_move and move != phase:
                    phase = move
                    if last_reversal >= 0:
                        signs[j, last_reversal] = -move
                last_move = move
            previous, previous_row = value, t


@inner
def _is_extreme(values: Floats, t: int, sign: int, reach: int) -> bool:
    """Whether `t` has the highest (`sign` 1) or lowest (-1) value within `reach` rows."""
    for offset in range(1, reach + 1):
        if sign * (values[t - offset] - values[t]) > 0:
            return False
        if sign * (values[t + offset] - values[t]) >= 0:
            return False
    return True


@inner
def _admit(
    values: Floats, t: int, sign: int, phase: int, cycle: int, kept: Ints, count: int, signs: Array
) -> int:
    """Append the turn at `t` to `kept[:count]` if the rules allow, and return the new length.

    `phase` and `cycle` are the shortest lengths allowed. A turn is only replaced by a later, more
    extreme one, so the earlier turns stay valid.
    """
    if count > 0:
        last = kept[count - 1]
        excess = sign * (values[t] - values[last])
        if signs[last] == sign:
            if excess < 0:
                return count
            signs[last] = 0
            count -= 1
        elif t - last < phase or excess <= 0:
            return count
        elif count > 1 and t - kept[count - 2] < cycle:
            previous = kept[count - 2]
            if sign * (values[t] - values[previous]) < 0:
                return count
            signs[previous] = 0
            count -= 2
            # The turns on either side of the dropped one are now adjacent, and of the same kind.
            if count > 0 and sign * (values[last] - values[kept[count - 1]]) > 0:
                signs[last] = 0
            else:
                if count > 0:
                    count -= 1
                    signs[kept[count]] = 0
                kept[count] = last
                count += 1
    kept[count] = t
    signs[t] = sign
    return count + 1


@kernel
def _mark_bry_boschan(series: Floats, half_year: int, cycle: int, signs: Array) -> None:
    kept = np.empty(series.shape[1], dtype=np.int64)
    for j in range(len(series)):
        values = series[j]
        first, last = 0, len(values) - 1
        while first < last and np.isnan(values[first]):
            first += 1
        while first < last and np.isnan(values[last]):
            last -= 1
        count, last_move, previous = 0, 0, first
        for t in range(first + 1, last + 1):
            if np.isnan(values[t]):
                continue
            move = 1 if values[t] > values[previous] else -1 if values[t] < values[previous] else 0
            if move != 0:
                if (
                    move == -last_move
                    and first + half_year <= previous <= last - half_year
                    and _is_extreme(values, previous, last_move, half_year)
                ):
                    count = _admit(
                        values, previous, last_move, half_year, cycle, kept, count, signs[j]
                    )
                last_move = move
            previous = t


def match_turns(concurrent: Turns, final: Turns, width: int, tolerance: int) -> tuple[Ints, Ints]:
    """Count the missed final turns and the false concurrent turns in each of `width` columns.

    Turns of one kind at most `tolerance` rows apart are paired one to one, as many as can be.
    """
    stride = 1 + int(tolerance) + max(concurrent.row.max(initial=0), final.row.max(initial=0))

    def positions(turns: Turns) -> Ints:
        # The stride keeps turns of other columns or of the other kind beyond the tolerance.
        return np.sort((2 * turns.column + turns.is_peak) * stride + turns.row).astype(np.int64)

    targets = positions(final)
    paired = np.zeros(len(targets), dtype=np.bool_)
    _pair_in_order(positions(concurrent), targets, int(tolerance), paired)
    hits = np.bincount(targets[paired] // (2 * stride), minlength=width)
    missed = np.bincount(final.column, minlength=width) - hits
    return missed, np.bincount(concurrent.column, minlength=width) - hits


@kernel
def _pair_in_order(signals: Ints, targets: Ints, tolerance: int, paired: Bools) -> None:
    """Mark each of the sorted `targets` that an unused signal lies within `tolerance` of."""
    free = 0
    for k in range(len(targets)):
        while free < len(signals) and signals[free] < targets[k] - tolerance:
            free += 1
        if free < len(signals) and signals[free] <= targets[k] + tolerance:
            paired[k] = True
            free += 1
