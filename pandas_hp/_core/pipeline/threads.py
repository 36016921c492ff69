"""Running blocks on a thread pool, with a progress bar and a prompt Ctrl-C."""

import sys
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError, ThreadPoolExecutor, wait
from contextlib import contextmanager, suppress
from typing import Any, TypeVar

from pandas_hp._settings import shows_progress, thread_count

Item = TypeVar("Item")
Result = TypeVar("Result")

PROGRESS_DELAY = 2.0
_POLL = 0.1
_local = threading.local()


def available_threads() -> int:
    return 1 if getattr(_local, "stop", None) else thread_count()


@contextmanager
def as_worker(stop: threading.Event | None = None) -> Iterator[None]:
    """Mark this thread as a worker, so that nested calls start no pool and no progress bar."""
    outer = getattr(_local, "stop", None)
    _local.stop = stop or outer or threading.Event()
    try:
        yield
    finally:
        _local.stop = outer


def _is_interactive() -> bool:
    """Whether this process runs in a notebook or at a terminal."""
    shell = getattr(sys.modules.get("IPython"), "get_ipython", lambda: None)()
    # Loggers and windowed programs put their own objects, or None, in stderr's place.
    with suppress(AttributeError, OSError, ValueError):
        return hasattr(shell, "kernel") or sys.stderr.isatty()
    return False


class _Progress:
    def __init__(self, total: int) -> None:
        self._total, self._began = total, time.monotonic()
        self._bar: Any = None
        self._wanted = shows_progress()

    def show(self, done: int) -> None:
        if self._wanted and time.monotonic() - self._began >= PROGRESS_DELAY:
            self._wanted = False
            if _is_interactive():
                from tqdm.auto import tqdm

                self._bar = tqdm(
                    total=self._total, initial=done, desc="pandas_hp", unit="block", leave=False
                )
        if self._bar is not None:
            self._bar.update(done - self._bar.n)

    def close(self) -> None:
        if self._bar is not None:
            self._bar.close()


def run_all(work: Callable[[Item], Result], items: Sequence[Item]) -> list[Result]:
    """Call `work` on each item, in threads if possible, and return the results in order."""
    if len(items) == 1:
        return [work(items[0])]
    results = []
    if outer := getattr(_local, "stop", None):
        for item in items:
            if outer.is_set():
                raise CancelledError
            results.append(work(item))
        return results

    stop, progress, threads = threading.Event(), _Progress(len(items)), thread_count()

    def in_worker(item: Item) -> Result:
        with as_worker(stop):
            return work(item)

    # A pool per call costs little and, unlike a global one, still works after a fork.
    pool = ThreadPoolExecutor(threads, "pandas_hp") if threads > 1 else None
    try:
        futures = [pool.submit(in_worker, item) for item in items] if pool else []
        for done, item in enumerate(items):
            while pool and not wait([futures[done]], _POLL).done:
                progress.show(done)
            results.append(futures[done].result() if pool else in_worker(item))
            progress.show(done + 1)
        return results
    finally:
        stop.set()
        progress.close()
        if pool:
            pool.shutdown(wait=len(results) == len(items), cancel_futures=True)
