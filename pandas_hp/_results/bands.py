"""Intervals around the cycle, the trend and its growth."""

from dataclasses import dataclass
from statistics import NormalDist
from typing import Any, Generic, TypeVar, cast

import numpy as np
import pandas as pd

from pandas_hp._checks import conflict, one_of, share
from pandas_hp._core.analysis.calibration import calibrated_half_width
from pandas_hp._core.inputs.extension import EnsembleExtension
from pandas_hp._core.pipeline.run import Run
from pandas_hp._labels.call import Call
from pandas_hp._results.base import require, ruled_out_by
from pandas_hp._typing import Floats

Data = TypeVar("Data")

BAND_KINDS = "calibrated", "revision", "filter"
_ROWS_SHOWN, _COLUMNS_SHOWN = 6, 8


@dataclass(frozen=True, repr=False)
class Bands(Generic[Data]):
    """An interval from :meth:`Decomposition.bands`. Its edges are shaped like the data."""

    lower: Data
    upper: Data
    level: float
    kind: str
    of: str = "cycle"

    def __repr__(self) -> str:
        heading = f"{100 * self.level:g}% {self.kind} band of the {self.of}"
        lower, upper = cast(Any, self.lower), cast(Any, self.upper)
        if not isinstance(lower, pd.Series | pd.DataFrame):
            sizes = ", ".join(f"{name}: {size}" for name, size in lower.sizes.items())
            return f"{heading}\nlower and upper are each a {type(lower).__name__} ({sizes})"
        edges = [edge.reset_index(drop=True) for edge in (lower, upper)]
        table = pd.concat(edges, axis=1, keys=["lower", "upper"]).set_axis(lower.index)
        text = table.to_string(
            max_rows=_ROWS_SHOWN, max_cols=_COLUMNS_SHOWN, float_format="{:.6g}".format
        )
        return f"{heading}\n{text}"


@dataclass(frozen=True)
class Band:
    """The band that a user asked for. `lower` and `upper` compute its edges from any run."""

    level: float
    kind: str
    of: str

    @property
    def needs(self) -> str:
        """The field without which a filter has no such band."""
        if self.kind != "filter":
            return "revision_se"
        return "growth_se" if self.of == "growth" else "trend_se"

    def half_width(self, run: Run) -> Floats:
        if self.kind == "calibrated":
            return calibrated_half_width(run, self.level)
        return NormalDist().inv_cdf(0.5 + self.level / 2) * run.field(self.needs)

    def lower(self, run: Run) -> Floats:
        return self._shifted(run, -self.half_width(run))

    def upper(self, run: Run) -> Floats:
        return self._shifted(run, self.half_width(run))

    def _shifted(self, run: Run, distance: Floats) -> Floats:
        middle, is_percent = run.field(self.of), run.job.log & (self.of == "trend")
        return np.where(is_percent, middle * np.exp(distance * is_percent / 100), middle + distance)


def choose_band(
    call: Call, level: float = 0.95, kind: str | None = None, of: str = "cycle"
) -> Band:
    """Check the options of ``bands``, and fill in the default kind."""
    of = one_of("of", of, ("cycle", "trend", "growth"))
    default = "calibrated" if call.job.has(EnsembleExtension) else "revision"
    if kind is None:
        only_filter = ruled_out_by(call, "revision_se") and not ruled_out_by(call, "trend_se")
        kind = "filter" if of != "cycle" or only_filter else default
    kind = one_of("kind", kind, BAND_KINDS)
    if of != "cycle" and kind != "filter":
        why = "that band is of the cycle's revisions. Leave kind out"
        raise conflict(f"of={of!r}", f"kind={kind!r}", why)
    return Band(share("level", level, 0.95), kind, of)


def bands(call: Call, level: float, kind: str | None, of: str = "cycle") -> Bands[Any]:
    band = choose_band(call, level, kind, of)
    option = ruled_out_by(call, band.needs)
    if option and band.kind != "filter" and not ruled_out_by(call, "trend_se"):
        why = "that filter has no model of revisions. Use kind='filter', or of='trend'"
        raise conflict(f"bands(kind={band.kind!r})", option, why)
    require(call, band.needs)
    # The edges of the trend and of growth have the units of those fields.
    names = ("lower", "upper") if band.of == "cycle" else (f"{band.of}_lower", f"{band.of}_upper")
    lower, upper = map(call.field, names, (band.lower, band.upper))
    return Bands(lower, upper, band.level, band.kind, band.of)
