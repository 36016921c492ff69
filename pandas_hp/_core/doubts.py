"""Signs that a series is not what its user thinks. They give a warning and change no number."""

from dataclasses import dataclass

import numpy as np

from pandas_hp._core.findings import Message
from pandas_hp._core.job import ReplayPart
from pandas_hp._core.sample import Sample, Screen, restore_units
from pandas_hp._core.spans import Span, extremes_of, usable
from pandas_hp._typing import Array, Bools, Floats, Ints

_FEW = 5
# Zero, one digit followed by zeros, or two as in 2500. Measurements take these values too.
_ROUND = [digit * 10.0**power for digit in range(10) for power in range(20)]
_ROUND += [digits * 10.0**power for digits in range(10, 100) for power in (2, 3, 4)]
# Values that measurements seldom take: one digit repeated, as in 99.99 and 888; just below a round
# number or the end of an integer type, as 6999 and 32767 are; and the fill values of floats.
_UNUSUAL = [
    *(
        int(digit * count) / 10**decimals
        for digit in "123456789"
        for count in range(2, 10)
        for decimals in range(min(count - 1, 4))
    ),
    *(1000 * digit - below for digit in range(1, 11) for below in (1, 2, 10)),
    *(2**bits - below for bits in (8, 15, 16, 31, 32) for below in (0, 1, 2)),
    *(mantissa * 10.0**power for mantissa in (1, 9.99) for power in range(20, 38)),
    *(9.99e8, 1e38, 3.4e38, float(np.finfo(np.float32).max), 9.969209968386869e36),
]
# A hash table tests a panel's extremes quickly. At this size no two codes share a slot.
_SLOTS = 21_609
# The table is in single precision, in which many files store their codes.
_TABLE, _IS_UNUSUAL = np.full(_SLOTS, np.nan, np.float32), np.zeros(_SLOTS, bool)
_CODES = np.array([*_ROUND, *_UNUSUAL], np.float32)
_TABLE[_CODES.view(np.uint32) % _SLOTS] = _CODES
_IS_UNUSUAL[_CODES[len(_ROUND) :].view(np.uint32) % _SLOTS] = _CODES[len(_ROUND) :] >= 99


def _look_up(values: Floats) -> tuple[Bools, Array]:
    """Which values are in `_CODES`, of either sign, and their slots in the hash table."""
    with np.errstate(over="ignore"):
        sizes = np.abs(values).astype(np.float32)
    slots = sizes.view(np.uint32) % _SLOTS
    return _TABLE.take(slots) == sizes, slots


def may_hold_codes(values: Floats, extremes: Floats) -> Ints:
    """The columns whose lowest or highest value may be a code for a missing value."""
    is_round, slots = _look_up(extremes)
    if np.count_nonzero(is_round):
        from pandas_hp._core.isolated_extremes import keep_isolated

        is_unusual = is_round & _IS_UNUSUAL.take(slots)
        keep_isolated(np.require(values, np.float64, "A"), extremes, is_round)
        is_round |= is_unusual
    return (is_round[0] | is_round[1]).nonzero()[0]


def _codes_in(values: Floats) -> list[float]:
    """The values of `_CODES` that lie far outside the others. Merely round ones must be further."""
    distinct = np.unique(values)
    is_round, slots = _look_up(distinct)
    # Many values that round to one code in single precision are measurements, such as 1e9 + noise.
    is_unusual = is_round & _IS_UNUSUAL[slots] & (np.bincount(slots, is_round)[slots] <= 3)
    others = distinct[~is_unusual]
    codes = [code for code in distinct[is_unusual] if _is_far_outside(code, others, len(values))]
    if len(others) > 1 + _FEW:
        for code, rest in ((others[0], others[1:]), (others[-1], others[:-1])):
            if code in distinct[is_round] and np.abs(rest - code).min() > 2 * np.ptp(rest):
                codes.append(code)
    return codes


def _is_far_outside(code: float, others: Floats, count: int) -> bool:
    if not others.size:
        return code < 0 or code >= 9999
    # Flows and amounts can have any range, but are never negative.
    if code < 0 <= others[0] and count > 1 + _FEW:
        return True
    # Prices end in nines too, so a positive code must lie further off.
    distance = max(others[0] - code, code - others[-1])
    return distance > max(np.ptp(others) / 2, abs(code) / (4 if code < 0 else 2))


def code_messages(values: Floats) -> list[Message]:
    """A warning for each value of one series that looks like a code for a missing value."""
    verdict = " looks like a code for a missing value, and was filtered as a number. "
    return [
        (f"{code:.7g} at ", int((values == code).argmax()), verdict + "If it is one, set it to NaN")
        for code in _codes_in(values[~np.isnan(values)])
    ]


@dataclass(frozen=True)
class CodeCheck(Screen, ReplayPart):
    """Warns of a round value far outside all the others, such as -999, or 0 among kelvins."""

    is_swept = True

    def screen(self, sample: Sample) -> None:
        extremes = sample.span.extremes
        if extremes is None:
            extremes = extremes_of(sample.x)
        if sample.job.log.any():
            restore_units(extremes := extremes.copy(), sample.job.log)
        for column in may_hold_codes(sample.values, extremes):
            if column in sample.findings.failures:
                continue
            values, weights = sample.values[:, column], sample.job.weights
            used = usable(values, None if weights is None else weights[:, column])
            for message in code_messages(np.where(used, values, np.nan)):
                sample.findings.doubt(column, *message)


def may_be_sparse(span: Span) -> Bools:
    """The series whose observations are on average at least 1.85 rows apart."""
    return (span.last - span.first >= 1.85 * (span.observed - 1)) & (span.observed > _FEW)


@dataclass(frozen=True)
class SpacingCheck(Screen, ReplayPart):
    """Warns of a series that is mostly holes, since lambda applies to the rows of the calendar.

    With a value in every k-th row, the trend is that of k times the lambda.
    """

    order: int = 2

    is_swept = True

    def screen(self, sample: Sample) -> None:
        for column in may_be_sparse(sample.span).nonzero()[0]:
            steps = np.diff(np.flatnonzero(~np.isnan(sample.x[:, column])))
            # One long gap does not make a series sparse, nor does losing half of it at random.
            step = (steps.sum() - steps.max()) / (len(steps) - 1)
            gaps = steps[steps > 1]
            # Gaps of one length, such as nights, are not random.
            are_regular = len(gaps) > _FEW and np.mean(gaps == np.median(gaps)) > 0.75
            if step >= (2.1 if are_regular else 2.75) or len(gaps) > 0.85 * len(steps):
                sample.findings.doubt(
                    column,
                    f"it is mostly holes, with a value every {step:.3g} periods on average. Lambda "
                    "applies to periods, not to observations, and the holes make the cutoff "
                    f"{step ** (0.5 / self.order):.2f} times as long. Drop any empty rows with "
                    ".dropna(), or filter row by row, with .reset_index(drop=True). To keep the "
                    "holes, pass both lamb= and freq=",
                )
