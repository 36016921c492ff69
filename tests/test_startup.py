"""The import and the first call."""

import os
import subprocess
import sys

from tests.oracles import close


def run_python(code, **env):
    done = subprocess.run(
        [sys.executable, "-c", code], env=os.environ | env, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    return done.stdout


def test_import_loads_nothing_heavy():
    loaded = run_python("import sys, pandas_hp; print(*sys.modules)").split()
    assert not {"numba", "statsmodels", "matplotlib", "tqdm"} & set(loaded)


def test_works_where_no_cache_can_be_written(tmp_path):
    code = """
import numba.core.caching, pandas_hp
def refuse(self):
    raise PermissionError
for locator in vars(numba.core.caching).values():
    if isinstance(locator, type) and "ensure_cache_path" in vars(locator):
        locator.ensure_cache_path = refuse
print(pandas_hp.datasets.us_macro()["gdp"].hp.cycle(log=True).iloc[-1])
from pandas_hp._core.smoothing.kernels.complete import complete_kernel
assert complete_kernel(1, False).stats.cache_path is None
"""
    close(float(run_python(code, NUMBA_CACHE_DIR=str(tmp_path))), -2.589931, 1e-6)
