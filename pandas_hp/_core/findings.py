"""What went wrong with a block's series, and what else their report must say."""

from collections.abc import Iterable
from typing import SupportsInt

import numpy as np

from pandas_hp._typing import Array, Bools

# Text in pieces. An integer is a row, which the labels turn into a date.
Message = tuple[str | int, ...]


class Remark(str):
    """The text of a note that is no reason to distrust a result, so `rate` does not warn of it."""


def shifted(message: Message, rows: int) -> Message:
    return tuple(part if isinstance(part, str) else part + rows for part in message)


def joined(messages: Iterable[Message], separator: str = "; ") -> Message:
    return tuple(part for message in messages for part in (separator, *message))[1:]


class Findings:
    """Messages about a block's series, by column. The core raises nothing for a bad series."""

    def __init__(self) -> None:
        self.failures: dict[int, Message] = {}
        # Failures of some dates or of one field only.
        self.partial: dict[int, Message] = {}
        self.short: dict[int, Message] = {}
        self.boundaries: dict[int, Message] = {}
        # Results that are returned, with a warning.
        self.doubts: dict[int, Message] = {}
        self.notes: dict[int, list[Message]] = {}

    def fail(self, column: SupportsInt, *message: str | int) -> None:
        self.failures.setdefault(int(column), message)

    def fail_at_first(self, wrong: Bools, before: str, after: str) -> None:
        """Fail every column of a (time x series) mask that has a true row, naming the first."""
        if wrong.any():
            for column in np.flatnonzero(wrong.any(axis=0)):
                self.fail(column, before, int(wrong[:, column].argmax()), after)

    def note(self, column: SupportsInt, *message: str | int) -> None:
        notes = self.notes.setdefault(int(column), [])
        if message not in notes:
            notes.append(message)

    def flag_boundary(self, column: SupportsInt, *message: str | int) -> None:
        self.boundaries.setdefault(int(column), message)
        self.note(column, *message)

    def doubt(self, column: SupportsInt, *message: str | int) -> None:
        self.doubts.setdefault(int(column), message)
        self.note(column, *message)

    def blanked(self) -> list[int]:
        """The series whose results are NaN throughout."""
        return [*self.failures, *self.short]

    def __bool__(self) -> bool:
        return bool(self.failures or self.partial or self.short or self.boundaries or self.doubts)

    def absorb(self, other: "Findings", offset: int, known: "Findings") -> None:
        """Add the findings of a block that starts at column `offset`, except those `known`."""
        for kind in ("failures", "partial", "short", "boundaries", "doubts"):
            for column, message in getattr(other, kind).items():
                if column + offset not in getattr(known, kind):
                    getattr(self, kind)[column + offset] = message


def message_array(messages: Iterable[object]) -> Array:
    """An object array with one element per message. `np.array` would unpack the tuples."""
    return np.fromiter(messages, object)
