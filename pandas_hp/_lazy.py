"""Things computed on first use."""

from collections.abc import Callable
from typing import Any, Generic, Self, TypeVar

Value = TypeVar("Value")


class lazy(Generic[Value]):
    """Like `functools.cached_property`, which on Python 3.11 makes all threads share one lock."""

    def __init__(self, compute: Callable[[Any], Value]) -> None:
        self._compute = compute
        self.__doc__ = compute.__doc__

    def __get__(self, instance: Any, owner: type | None = None) -> Value:
        if instance is None:
            return self  # type: ignore[return-value]
        value = instance.__dict__[self._compute.__name__] = self._compute(instance)
        return value


class Remembers:
    """An object that caches the values of functions of it, which other modules define."""

    def once(self, work: Callable[[Self], Value]) -> Value:
        """`work(self)`, computed once however often it is asked for."""
        done = vars(self).setdefault("_done", {})
        if work not in done:
            done[work] = work(self)
        return done[work]
