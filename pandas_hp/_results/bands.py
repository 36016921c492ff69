"""Intervals around the cycle, the trend and its growth."""

from dataclasses import dataclass
from statistics import NormalDist
from typing import Any, Generic, TypeVar, cast

import numpy as np
import pandas as pd

from pandas_hp import _limits
from pandas_hp._checks import conflict, one_of, share
from pandas_hp._core.analysis.autocorrelated_errors import AutocorrelatedErrors, has_enough_data
from pandas_hp._core.analysis.calibration import calibrated_half_width, too_short_for_a_band
from pandas_hp._core.filters.protocol import Filter
from pandas_hp._core.findings import shifted
from pandas_hp._core.job import Job
from pandas_hp._core.pipeline.one_sided import OneSidedRun
from pandas_hp._core.pipeline.run import Run
from pandas_hp._core.smoothing.penalty import penalty_of
from pandas_hp._core.smoothing.smoothness import Smoothness
from pandas_hp._core.spans import at_rows
from pandas_hp._labels.call import Call
from pandas_hp._results.base import require, ruled_out_by
from pandas_hp._typing import Floats, Ints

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
        """The field that a filter must have in order to give this band."""
        if self.kind != "filter":
            return "revision_se"
        return "growth_se" if self.of == "growth" else "trend_se"

    def half_width(self, run: Run) -> Floats:
        if self.kind == "calibrated":
            return calibrated_half_width(run, self.level)
        return NormalDist().inv_cdf(0.5 + self.level / 2) * run.field(self.needs)

    def latest_half_width(self, run: Run, rows: Ints) -> Floats:
        """The half-width at `rows`, the last at which each series has a value and a cycle."""
        (latest, top), known = ending_at(run, rows), dict(run.findings.partial)
        if self.kind == "calibrated":
            widths = calibrated_half_width(latest, self.level, at_last=True)[0]
        else:
            widths = at_rows(self.half_width(latest), rows - top)
        # A series without a band does not stop the others: it gets a warning, and no error.
        for column, message in (latest.findings.doubts | latest.findings.partial).items():
            if column not in known:
                run.findings.doubt(column, *shifted(message, top))
        run.findings.partial = known
        return np.where(rows >= 0, widths, np.nan)

    def lower(self, run: Run) -> Floats:
        return self._edge(run, -self.half_width(run))

    def upper(self, run: Run) -> Floats:
        return self._edge(run, self.half_width(run))

    def _edge(self, run: Run, distance: Floats) -> Floats:
        # Under log the trend is in the data's units, but its error is in percent.
        middle, is_percent = run.field(self.of), run.job.log & (self.of == "trend")
        factor = np.exp(np.where(is_percent, distance, 0) / 100)
        return np.where(is_percent, middle * factor, middle + distance)


def ending_at(run: Run, rows: Ints) -> tuple[Run, int]:
    """The two-sided run that gives `run`'s values at these rows, and the row at which it starts."""
    if isinstance(run, OneSidedRun) and ((rows != run.sample.span.last) & (rows >= 0)).any():
        return run.prefixes(np.arange(len(rows)), rows.clip(min=0))
    return run.latest()


def is_straight(job: Job) -> bool:
    """Whether every lambda is given, and so large that the trend is a line or other polynomial."""
    lamb = job.get(Smoothness).lamb if job.has(Smoothness) else None
    most = penalty_of(job).of_like_cutoff(_limits.EXTENDED_LAMBDA)
    return isinstance(lamb, np.ndarray) and bool((lamb > most).all())


def note_withheld_bands(run: Run) -> None:
    """Note the series that are too short for their bands, before any is asked for. No warning."""
    job = run.job
    if job.rows and job.has(AutocorrelatedErrors):
        has_enough_data(run.latest()[0])
    if job.rows and not (job.get(Filter).rules_out(job, "revision_se") or is_straight(job)):
        for column, message in too_short_for_a_band(run):
            run.findings.note(column, message)


def choose_band(
    call: Call, level: float = 0.95, kind: str | None = None, of: str = "cycle"
) -> Band:
    """Check the options of ``bands``. The default kind is "calibrated" wherever that exists."""
    of = one_of("of", of, ("cycle", "trend", "growth"))
    if kind is None:
        has_no_revisions = ruled_out_by(call, "revision_se") or is_straight(call.job)
        only_filter = has_no_revisions and not ruled_out_by(call, "trend_se")
        kind = "filter" if of != "cycle" or only_filter else "calibrated"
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
