"""The wait of a new install, and awkward calls in a process with 6 GB to address. Linux only.

Name ``demo`` or ``awkward`` to run only that. The first needs the clone's history.
"""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

from tests.benchmarks.timing import Table, duration

RELEASE = "dd541f9"
SETUP = """
import resource, time
resource.setrlimit(resource.RLIMIT_AS, (6_000_000 * 1024,) * 2)
import numpy as np, pandas as pd, pandas_hp
from pandas_hp.errors import LimitError
pandas_hp.set_options(threads=1)
hours = pd.date_range("2020", periods=2000, freq="h")
y = pd.Series(np.random.default_rng(0).normal(size=2000).cumsum(), hours)
dates = hours[5::10]
def work(dates):
    return {call}
work(dates[:3])
began = time.process_time()
try:
    result = work(dates)
    assert np.isfinite(result).all() and ({check})
    outcome = "right"
except LimitError:
    outcome = "refused"
print(outcome, time.process_time() - began, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss)
"""
# Under a free jump at each break, the cycle adds up to zero between any two.
LEVEL = "result.groupby(hours.isin(dates).cumsum()).sum().iloc[1:-1].abs().max() < 1e-7"
MET = "np.allclose(result[dates], y[dates], rtol=0, atol=1e-9)"
CALLS = {
    "200 breaks, extended": ('y.hp.cycle(breaks=dates, extend="arima")', LEVEL),
    "their `trend_se`": (
        'y.hp.decompose(breaks=dates, extend="arima").trend_se',
        "(result > 0).all()",
    ),
    "200 restrictions": ("y.hp.restrict(trend=y[dates]).trend()", MET),
    "the same, extended": ('y.hp.restrict(trend=y[dates]).trend(extend="arima")', MET),
    "150 of them, extended": (
        'y.hp.restrict(trend=y[dates[:150]]).trend(extend="arima")',
        MET.replace("[dates]", "[dates[:150]]"),
    ),
}


def demo_seconds(tree):
    """Processor time of ``python -m pandas_hp`` with an empty compile cache."""
    with tempfile.TemporaryDirectory() as cache:
        env = {name: value for name, value in os.environ.items() if "NUMBA" not in name}
        env |= {"NUMBA_CACHE_DIR": cache, "PYTHONPATH": str(tree)}
        before, command = os.times(), [sys.executable, "-m", "pandas_hp"]
        subprocess.run(command, cwd=tree, env=env, capture_output=True, check=True)
        after = os.times()
    return sum(after[2:4]) - sum(before[2:4])


def demo(table):
    clone = Path(__file__).parents[2]
    archive = subprocess.check_output(["git", "archive", RELEASE, "pandas_hp"], cwd=clone)
    with tempfile.TemporaryDirectory() as released:
        subprocess.run(["tar", "x"], input=archive, cwd=released, check=True)
        ours, theirs = demo_seconds(clone), demo_seconds(released)
    table.within("`python -m pandas_hp`, empty cache", ours, "release 0.1.0", theirs, 0.6)


def awkward(table):
    for name, (call, check) in CALLS.items():
        command = [sys.executable, "-c", SETUP.format(call=call, check=check)]
        done = subprocess.run(command, stdout=subprocess.PIPE, text=True)
        outcome, took, peak = done.stdout.split() or ("failed", 0, 0)
        result = f"{outcome}, process peak {int(peak) / 1024:.0f} MB"
        work, target = f"2,000 hours, {name}", "right or refused"
        table.row(work, duration(float(took)), "", result, target, not done.returncode)


if __name__ == "__main__":
    results = Table()
    for name in sys.argv[1:] or ("demo", "awkward"):
        {"demo": demo, "awkward": awkward}[name](results)
    results.finish()
