"""The errors and warnings that pandas_hp raises."""

__all__ = [
    "BoundaryWarning",
    "DataError",
    "DateError",
    "HPError",
    "HPWarning",
    "LimitError",
    "OptionError",
    "SkippedSeriesWarning",
]


class HPError(ValueError):
    """Base of every error that pandas_hp raises."""


class OptionError(HPError):
    """An option is invalid, or two options do not work together."""


class DataError(HPError):
    """A series cannot be filtered as it stands."""


class DateError(DataError):
    """The dates cannot be read, repeat, or follow no calendar."""


class LimitError(HPError):
    """The call is past a documented size limit."""


class HPWarning(UserWarning):
    """Base of every warning that pandas_hp gives."""


class SkippedSeriesWarning(HPWarning):
    """Some series were too short or could not be filtered, and are NaN."""


class BoundaryWarning(HPWarning):
    """An estimate lies at the edge of its range, or does not exist."""
