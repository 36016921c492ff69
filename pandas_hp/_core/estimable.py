"""The protocol by which a part exports its estimates, takes them back and has them refitted.

``Solution.fitted_parts`` gives a run's parts with their estimates filled in. Storing, the option
``estimates``, ``response`` and ``changes_since`` all start from those.
"""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, Self

from pandas_hp._checks import as_number
from pandas_hp._core.job import Job, Part
from pandas_hp._core.sample import Sample

# One series' estimates as JSON holds them: numbers, text, lists and dicts. None if there are none.
Stored = Any


@dataclass(frozen=True)
class Estimable(Part):
    """A part with parameters that can be stored. `_estimates.KINDS` lists the subclasses."""

    # The key of its estimates in a series' record.
    stored_as: ClassVar[str]
    # Whether a job can have several such parts. The record then holds a list.
    repeats: ClassVar[bool] = False

    def is_estimated(self, job: Job) -> bool:
        """Whether a run takes any of its parameters from the data."""
        raise NotImplementedError

    def exported(self, column: int) -> Stored:
        """One series' parameters, from a part that has been fitted."""
        raise NotImplementedError

    def holding(self, stored: Sequence[Stored], refit: bool) -> Self:
        """The part with each series' stored parameters, or with what `refit` keeps of them.

        Numbers that the call gave itself stay. The part's arrays may have one item for all series.
        """
        raise NotImplementedError

    def check_held(self, sample: Sample) -> None:
        """Record a doubt for each series that its stored parameters plainly do not suit."""

    @classmethod
    def check_stored(cls, stored: Stored) -> None:
        """Raise ValueError, TypeError or KeyError unless `exported` could have given this."""
        raise NotImplementedError


def check_number(name: str, value: object, least: float = -math.inf) -> None:
    if not (math.isfinite(as_number(value)) and as_number(value) >= least):
        raise ValueError(f"{name} cannot be {value!r:.60}")


def check_numbers(name: str, values: object) -> None:
    if not isinstance(values, list):
        raise TypeError(f"{name} must be a list of numbers, not {values!r:.60}")
    for value in values:
        check_number(name, value)


def checked_table(record: object, keys: Collection[str]) -> dict[str, Stored]:
    """`record`, if it is a dict with no other keys than these."""
    if not isinstance(record, dict):
        raise TypeError(f"{record!r:.60} is not a table of named values")
    if unknown := record.keys() - set(keys):
        raise ValueError(f"it has an unknown entry, {min(unknown)!r:.60}")
    return record
