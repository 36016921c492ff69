"""Signs that a series is not what its user thinks. They give a warning and change no number."""

from dataclasses import dataclass
from itertools import count

import numpy as np

from pandas_hp._core.job import ReplayPart
from pandas_hp._core.sample import Sample, Screen, restore_units
from pandas_hp._core.spans import Span, usable
from pandas_hp._typing import Bools, Floats

_FEW = 5
_NINES = 99, 99.9, 99.99, 99.999, 999, 999.9, 999.99, 999.999, 9999, 9999.9, 9999.99
_LONG_NINES = 99999, 99999.9, 99999.99, 999999, 9999999, 99999999, 999999999, 9.99e8, 9.99e33
# The ends of integer and float types, netCDF's default, and what climate archives use.
_FILLS = 32767, 32768, 65535, 2**31, 1e20, 1e30, 1e33, 1e34, 1e35, 1e36, 1e38, 9.969209968386869e36
_OTHERS = (
    777,
    777.7,
    6999,
    7777,
    7999,
    888,
    888.8,
    8888,
    9990,
    9998,
    3.4e38,
    float(np.finfo(np.float32).max),
)
# In single precision, in which many files store them.
_CODES = np.array([*_NINES, *_LONG_NINES, *_FILLS, *_OTHERS], np.float32)
# Each code's bits leave their own remainder, so one look in this table replaces a search.
_SLOTS = next(n for n in count(len(_CODES)) if len(set(_CODES.view(np.uint32) % n)) == len(_CODES))
_TABLE = np.full(_SLOTS, np.nan, np.float32)
_TABLE[_CODES.view(np.uint32) % _SLOTS] = _CODES


def is_code(values: Floats) -> Bools:
    """Which values are the usual stand-ins for a missing one, of either sign."""
    with np.errstate(over="ignore"):
        sizes = np.abs(values).astype(np.float32)
    return _TABLE.take(sizes.view(np.uint32) % _SLOTS) == sizes


def may_be_sparse(span: Span) -> Bools:
    """Half of a series' steps are two rows or more only if they average one and a half."""
    return (2 * (span.last - span.first) >= 3 * (span.observed - 1)) & (span.observed > _FEW)


def _is_far_outside(code: float, others: Floats) -> bool:
    if not others.size:
        return code < 0 or code >= 9999
    # Flows and amounts can have any range, but no sign.
    if code < 0 <= others.min() and len(others) > _FEW:
        return True
    # Prices end in nines too, so a positive code must lie further off.
    distance = max(others.min() - code, code - others.max())
    return distance > max(np.ptp(others) / 2, abs(code) / (4 if code < 0 else 2))


@dataclass(frozen=True)
class CodeCheck(Screen, ReplayPart):
    """Warns of values such as -999. Only a series whose extreme is one is looked at again."""

    is_swept = True

    def screen(self, sample: Sample) -> None:
        extremes = sample.span.extremes
        if extremes is None:
            ends = np.fmin, np.fmax
            extremes = np.array([end.reduce(sample.x, axis=0, initial=np.nan) for end in ends])
        if sample.job.log.any():
            restore_units(extremes := extremes.copy(), sample.job.log)
        for column in np.flatnonzero(is_code(extremes).any(axis=0)):
            values, weights = sample.values[:, column], sample.job.weights
            used = usable(values, None if weights is None else weights[:, column])
            coded = used & is_code(values)
            for code in np.unique(values[coded]):
                if _is_far_outside(code, values[used & ~coded]):
                    sample.findings.doubt(
                        column,
                        f"{code:.7g} at ",
                        int((used & (values == code)).argmax()),
                        " looks like a code for a missing value, and was filtered as a number. "
                        "If it is one, set it to NaN",
                    )


@dataclass(frozen=True)
class SpacingCheck(Screen, ReplayPart):
    """Warns where a lambda chosen for the calendar meets a series that fills little of it.

    With a value in every k-th row the trend is that of k times the lambda.
    """

    order: int = 2

    is_swept = True

    def screen(self, sample: Sample) -> None:
        for column in may_be_sparse(sample.span).nonzero()[0]:
            steps = np.diff(np.flatnonzero(~np.isnan(sample.x[:, column])))
            step = np.median(steps)
            # Holes at random in half of the rows are only holes.
            if step >= 2 and ((steps > 1).mean() > 0.85 or steps.mean() >= 3):
                sample.findings.doubt(
                    column,
                    f"it is sparse, with a value only every {step:g} periods, so its trend is "
                    f"smoother than asked: the cutoff is {step ** (0.5 / self.order):.2f} times "
                    "as long. Filter it on its own dates, as with .dropna(), or set lamb= yourself",
                )
