"""Timing and reporting that all the benchmarks share.

Each benchmark is a module: ``python -m tests.benchmarks.NAME``. It times its peers in the same
run, prints a Markdown table of ratios, and exits with 1 if a target is missed.
"""

import platform
import subprocess
import sys
import time

from threadpoolctl import threadpool_limits

import pandas_hp


def one_thread():
    """Hold pandas_hp and the linear algebra libraries to one thread."""
    import scipy.linalg  # noqa: F401 (its library must be loaded to be limited)

    pandas_hp.set_options(threads=1, progress=False)
    threadpool_limits(1)


def seconds(work, budget=1.0):
    """The best wall time of `work`: after one warm-up, at least two runs, for about `budget` s."""
    work()
    times = []
    while len(times) < 2 or sum(times) < budget:
        began = time.perf_counter()
        work()
        times.append(time.perf_counter() - began)
    return min(times)


def in_new_process(code, env=None):
    """The number that `code` prints last in a fresh interpreter."""
    done = subprocess.run(
        [sys.executable, "-c", code], env=env, capture_output=True, text=True, check=True
    )
    return float(done.stdout.split()[-1])


def duration(value):
    for unit, scale in (("s", 1), ("ms", 1e-3), ("µs", 1e-6)):
        if value >= scale or unit == "µs":
            return f"{float(f'{value / scale:.3g}'):g} {unit}"
    raise AssertionError


class Table:
    def __init__(self):
        self.missed = 0
        print(f"Python {platform.python_version()} on {platform.machine()}\n")
        print("| work | pandas_hp | against | result | target |\n| --- | --- | --- | --- | --- |")

    def row(self, work, ours, against, result, target="", met=True):
        self.missed += not met
        print(f"| {work} | {ours} | {against} | {result} | {target}{'' if met else ' MISSED'} |")
        sys.stdout.flush()

    def faster(self, work, ours, peer, theirs, target=None):
        """We should be at least `target` times as fast as the peer."""
        ratio = theirs / ours
        shown = f"{ratio:,.0f}x faster" if ratio >= 10 else f"{ratio:.1f}x faster"
        goal, met = (f"{target:,}x", ratio >= target) if target else ("", True)
        self.row(work, duration(ours), f"{peer}, {duration(theirs)}", shown, goal, met)

    def within(self, work, ours, base, theirs, target=None):
        """We should take at most `target` times the base's time."""
        ratio = ours / theirs
        goal, met = (f"at most {target}x", ratio <= target) if target else ("", True)
        against = f"{base}, {duration(theirs)}"
        self.row(work, duration(ours), against, f"{ratio:.2f}x the time", goal, met)

    def at_most(self, work, value, target, unit):
        self.row(work, f"{value:.2f}{unit}", "", "", f"at most {target}{unit}", value <= target)

    def finish(self):
        sys.exit(bool(self.missed))
