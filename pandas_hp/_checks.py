"""Checks of single values that users pass, each with the error that names the option."""

from collections.abc import Collection
from numbers import Integral, Real

import numpy as np

from pandas_hp.errors import LimitError, OptionError


def is_number(value: object) -> bool:
    """Python counts True as a number. No option does."""
    return isinstance(value, Real) and not isinstance(value, bool)


def as_number(value: object) -> float:
    """`value` as a float, or NaN if it is no number, so that any test of its range fails."""
    return float(value) if isinstance(value, Real) and is_number(value) else np.nan


def whole(name: str, value: object, least: int, most: int | None = None) -> int:
    exact = value if isinstance(value, Integral) and is_number(value) else as_number(value)
    if not (exact % 1 == 0 and int(exact) >= least):
        raise OptionError(f"{name} must be a whole number from {least} up, not {value!r}.")
    if most is not None and int(exact) > most:
        raise LimitError(f"{name}={value:,} is past the limit of {most:,}.")
    return int(exact)


def share(name: str, value: object, example: float) -> float:
    """A number strictly between 0 and 1."""
    if not 0 < as_number(value) < 1:
        raise OptionError(f"{name} must lie between 0 and 1, like {example}, not {value!r}.")
    return as_number(value)


def flag(name: str, value: object) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise OptionError(f"{name} must be True or False, not {value!r}.")
    return bool(value)


def one_of(name: str, value: object, choices: Collection[str]) -> str:
    if not isinstance(value, str) or value.lower() not in choices:
        raise OptionError(f"{name} must be one of {', '.join(map(repr, choices))}, not {value!r}.")
    return value.lower()


def conflict(one: str, other: str, why: str) -> OptionError:
    return OptionError(f"{one} and {other} do not work together: {why}.")
