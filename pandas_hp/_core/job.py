"""A call in array form: what the pipeline needs besides the data, as one part for each option."""

from dataclasses import dataclass, replace
from typing import Self, TypeVar

from pandas_hp._core.cutting import Cuttable, by_date, by_series
from pandas_hp._lazy import lazy
from pandas_hp._typing import Array, Bools, Floats, Ints

Kind = TypeVar("Kind", bound="Part")


@dataclass(frozen=True)
class Part(Cuttable):
    """One option in array form. Its class says at which step of the pipeline it acts."""

    @property
    def is_swept(self) -> bool:
        """Whether the part needs no more than one sweep: a single pass of the plain HP kernel."""
        return False

    @property
    def alters_data(self) -> bool:
        """Whether trend and cycle no longer add up to the data."""
        return False

    @property
    def uses_model(self) -> bool:
        """Whether it needs each series' ARIMA model."""
        return False

    @property
    def is_costly(self) -> bool:
        """Whether it fits series one by one, so that blocks should be small."""
        return self.uses_model

    @property
    def caption(self) -> str:
        """A few words for a plot's subtitle, or none."""
        return ""

    def shortest(self, job: "Job") -> Ints | int:
        """The fewest observations that it can work with."""
        return 1

    def working_rows(self, job: "Job") -> int:
        """About how many numbers it holds for each series while it works."""
        return job.rows

    def without_levels(self) -> Self:
        """The part with the user's targets and forecasts at zero, so that the filter is linear."""
        return self


@dataclass(frozen=True)
class ReplayPart(Part):
    """A part for the run as a whole. The prefixes of a one-sided run do not get it.

    A prefix is the data up to one date, filtered as a series of its own.
    """


@dataclass(frozen=True)
class Window(ReplayPart):
    """Each prefix sees only its last `length` rows."""

    length: int

    @property
    def caption(self) -> str:
        return f"window of {self.length}"


@dataclass(frozen=True)
class Job(Cuttable):
    """What every filter needs to know of a call, and the `parts` that its options add."""

    rows: int  # the data's, and any that horizon, forecasts or restrictions add
    log: Bools = by_series()
    parts: tuple[Part, ...] = ()
    weights: Floats | None = by_date(1.0, default=None)
    faults: Array | None = by_series(default=None)  # why a series could not be read
    per_year: float | None = None
    period: int = 1  # of the seasonal pattern, in rows
    horizon: int = 0
    min_periods: int | None = None
    one_sided: bool = False
    first_replayed: int = 0  # a one-sided run may skip the prefixes that end before this row

    def every(self, kind: type[Kind]) -> list[Kind]:
        return [part for part in self.parts if isinstance(part, kind)]

    def find(self, kind: type[Kind]) -> Kind | None:
        return next((part for part in self.parts if isinstance(part, kind)), None)

    def get(self, kind: type[Kind]) -> Kind:
        """The part of a kind that the job is known to have."""
        return self.every(kind)[0]

    def has(self, *kinds: type[Part]) -> bool:
        """Whether it has a part of any of these kinds."""
        return any(isinstance(part, kinds) for part in self.parts)

    def has_only(self, *kinds: type[Part]) -> bool:
        """Whether these kinds are all that it needs beyond a single sweep."""
        return all(part.is_swept or isinstance(part, kinds) for part in self.parts)

    def without(self, *kinds: type[Part]) -> "Job":
        return replace(self, parts=tuple(p for p in self.parts if not isinstance(p, kinds)))

    def having(self, *parts: Part) -> "Job":
        """The job with these parts in place of any of the same class."""
        kinds = set(map(type, parts))
        kept = (part for part in self.parts if type(part) not in kinds)
        return replace(self, parts=(*kept, *parts))

    @lazy
    def is_plain(self) -> bool:
        """Whether one sweep of the solver is the whole pipeline."""
        return self.has_only()

    @property
    def filters_the_data(self) -> bool:
        """Whether trend and cycle add up to the data, with nothing removed or appended."""
        return not any(part.alters_data for part in self.parts)

    @property
    def uses_model(self) -> bool:
        return any(part.uses_model for part in self.parts)

    @property
    def is_costly(self) -> bool:
        return any(part.is_costly for part in self.parts)

    @property
    def window(self) -> int | None:
        window = self.find(Window)
        return None if window is None else window.length

    def cropped(self, start: int, stop: int) -> Self:
        job = super().cropped(start, stop)
        return job if job.rows == stop - start else replace(job, rows=stop - start)

    def two_sided(self) -> "Job":
        return replace(self.without(ReplayPart), one_sided=False, faults=None)
