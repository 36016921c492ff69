"""Threads, processes, the progress bar and Ctrl-C."""

import io
import multiprocessing
import pickle
import signal
import sys
import threading
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import pytest

import pandas_hp
from pandas_hp._core.pipeline import threads
from tests.core.pipeline.support import MODEL, MODIFIED, grid
from tests.oracles import close, gdp, quarterly, walks


def cycle_of(frame):
    with pandas_hp.set_options(threads=2):
        return frame.hp.cycle(extend="arima", model=MODEL)


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
@pytest.mark.parametrize("method", ["threads", "fork", "spawn"])
def test_calls_from_threads_and_processes(method):
    if method not in ("threads", *multiprocessing.get_all_start_methods()):
        pytest.skip(f"this system cannot {method}")
    frames = [quarterly(walks(60, 9, seed)) for seed in range(8)]
    expected = [cycle_of(frame) for frame in frames]
    pool = (
        ThreadPoolExecutor(8)
        if method == "threads"
        else ProcessPoolExecutor(2, multiprocessing.get_context(method))
    )
    with pandas_hp.set_options(threads=2), pool:
        for result, own in zip(pool.map(cycle_of, frames, timeout=200), expected, strict=True):
            close(result, own, 0)


@pytest.mark.parametrize(
    "data", [gdp(), grid(), grid().chunk(lat=1)], ids=["pandas", "xarray", "dask"]
)
def test_accessors_and_results_pickle(data):
    accessor = data.hp.restrict(cycle={"2005": 1})
    for thing, read in (
        (accessor, lambda own: own.cycle()),
        (accessor.decompose(**MODIFIED), lambda own: own.revision_se),
        (data.hp.revisions(), lambda own: own.concurrent),
        (data.hp.arima(MODEL), lambda own: own.forecast(2)),
    ):
        before = pickle.dumps(thing)
        expected = read(thing)
        for stored in (before, pickle.dumps(thing)):
            close(read(pickle.loads(stored)), expected, 0)


class Terminal(io.StringIO):
    def isatty(self):
        return True


@pytest.mark.parametrize(
    ("stream", "progress", "delay", "shown"),
    [
        (Terminal, True, 0, True),
        (io.StringIO, True, 0, False),
        (Terminal, False, 0, False),
        (Terminal, True, 1e6, False),
    ],
)
def test_progress_bar(monkeypatch, stream, progress, delay, shown):
    monkeypatch.setattr(threads, "PROGRESS_DELAY", delay)
    monkeypatch.setattr(sys, "stderr", stream())
    with pandas_hp.set_options(progress=progress, threads=2):
        quarterly(walks(60, 9)).hp.cycle(extend="arima", model=MODEL)
    assert ("pandas_hp:" in sys.stderr.getvalue()) == shown


def closed():
    stream = io.StringIO()
    stream.close()
    return stream


@pytest.mark.parametrize("stream", [None, object(), closed()], ids=["none", "bare", "closed"])
def test_any_stderr_will_do(monkeypatch, stream):
    monkeypatch.setattr(threads, "PROGRESS_DELAY", 0)
    monkeypatch.setattr(sys, "stderr", stream)
    with pandas_hp.set_options(progress=True):
        assert threads.run_all(abs, [-1, -2]) == [1, 2]


@pytest.mark.parametrize("count", [1, 2])
def test_ctrl_c_leaves_the_other_blocks_undone(count):
    done, never = [], threading.Event()

    def work(item):
        if item == 2:
            signal.raise_signal(signal.SIGINT)
        never.wait(0.02)
        done.append(item)

    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pandas_hp.set_options(threads=count), pytest.raises(KeyboardInterrupt):
            threads.run_all(work, range(500))
    finally:
        signal.signal(signal.SIGINT, previous)
    never.wait(0.1)
    assert len(done) < 100
