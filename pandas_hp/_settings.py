"""Process-wide settings."""

import os
from typing import Any

from pandas_hp._checks import flag, whole

# The default of an argument that was not given. None is a value of `threads`.
_KEEP: Any = object()
_current: dict[str, Any] = {"threads": None, "progress": True}


def thread_count() -> int:
    if _current["threads"] is not None:
        return _current["threads"]
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def shows_progress() -> bool:
    return _current["progress"]


class set_options:
    """Change how pandas_hp runs, permanently or inside a ``with`` block.

    Parameters
    ----------
    threads : int or None
        How many threads share a call's series. None, the default, means one per processor.
        Under dask, dask's own workers take their place.
    progress : bool
        Whether a call that has run for two seconds shows a progress bar in a terminal or
        notebook. On by default.

    Examples
    --------
    >>> import pandas_hp
    >>> with pandas_hp.set_options(threads=1):
    ...     gaps = pandas_hp.datasets.us_macro().hp.cycle()
    """

    def __init__(self, *, threads: int | None = _KEEP, progress: bool = _KEEP) -> None:
        changes: dict[str, Any] = {}
        if threads is not _KEEP:
            changes["threads"] = None if threads is None else whole("threads", threads, 1)
        if progress is not _KEEP:
            changes["progress"] = flag("progress", progress)
        self._previous = {name: _current[name] for name in changes}
        _current.update(changes)

    def __enter__(self) -> "set_options":
        return self

    def __exit__(self, *exception: object) -> None:
        _current.update(self._previous)
