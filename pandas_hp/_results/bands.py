"""Intervals around the cycle."""

from dataclasses import dataclass
from functools import partial
from statistics import NormalDist
from typing import Any, Generic, TypeVar

from pandas_hp._checks import one_of, share
from pandas_hp._core.pipeline.run import Run
from pandas_hp._labels.call import Call
from pandas_hp._results.base import require
from pandas_hp._typing import Floats

Data = TypeVar("Data")

BAND_ERRORS = {"revision": "revision_se", "filter": "trend_se"}


@dataclass(frozen=True)
class Bands(Generic[Data]):
    """An interval around the cycle, from :meth:`Decomposition.bands`."""

    lower: Data
    upper: Data
    level: float
    kind: str


def band_multiple(level: float) -> float:
    """How many standard errors each way cover the probability `level`."""
    return NormalDist().inv_cdf(0.5 + share("level", level, 0.95) / 2)


def _edge(error: str, multiple: float, run: Run) -> Floats:
    return run.field("cycle") + multiple * run.field(error)


def bands(call: Call, level: float, kind: str) -> Bands[Any]:
    chosen = one_of("kind", kind, BAND_ERRORS)
    error, multiple = BAND_ERRORS[chosen], band_multiple(level)
    require(call, error)
    lower, upper = (
        call.field(name, partial(_edge, error, sign * multiple))
        for name, sign in (("lower", -1), ("upper", 1))
    )
    return Bands(lower, upper, level, chosen)
