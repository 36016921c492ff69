"""The compile cache across an upgrade, and life beside other numba code and other numbas."""

import gc
import os
import shutil
import subprocess
import sys
from pathlib import Path

import numba
import numpy as np
import pytest

import pandas_hp
from pandas_hp._compile import jit

CALLEE = """from pandas_hp._compile.jit import bare
@bare
def number():
    return {}
"""
CALLER = """from pandas_hp._compile.jit import kernel
from pandas_hp.callee import number
@kernel
def answer():
    return number()
"""
ASK = """from pandas_hp.caller import answer
print(answer(), len(answer.stats.cache_hits))
"""


@pytest.fixture
def install(tmp_path):
    """A package of the real `jit` and two tiny kernels."""
    package = tmp_path / "pandas_hp"
    package.mkdir()
    for source in Path(pandas_hp.__file__).parent.glob("jit*.py"):
        shutil.copy(source, package)
    (package / "__init__.py").touch()
    (package / "callee.py").write_text(CALLEE.format(1))
    (package / "caller.py").write_text(CALLER)
    return package


def ask(package, first=""):
    env = {name: value for name, value in os.environ.items() if "NUMBA_CACHE" not in name}
    command = [sys.executable, "-B", "-c", first + ASK]
    done = subprocess.run(command, cwd=package.parent, env=env, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout.split()


def test_an_upgrade_of_a_callee_reaches_its_cached_caller(install):
    assert ask(install) == ["1", "0"]
    assert ask(install) == ["1", "1"]
    (install / "callee.py").write_text(CALLEE.format(2))
    assert ask(install) == ["2", "0"]


def test_a_numba_without_the_internals_that_we_import_still_compiles(install):
    first = "import numba.core.typed_passes as passes; del passes.NativeLowering\n"
    assert ask(install, first) == ["1", "0"]


def last_plus_first(values):
    values[0, -1] = 7
    return values[-1, -1] + values[0, 2]


def used_shortcuts(compiled):
    (passes,) = compiled.get_metadata(compiled.signatures[0])["pipeline_times"].values()
    return any("pandas_hp" in name for name in passes)


def test_internals_that_fail_in_use_cost_only_time(monkeypatch):
    from pandas_hp._compile import shortcuts

    quick = numba.njit(last_plus_first, **jit._COMPILERS["quick"])
    assert quick(np.ones((2, 3))) == 8 and used_shortcuts(quick)
    monkeypatch.setattr(shortcuts._Lower, "_element", None)
    slow = numba.njit(last_plus_first, **jit._COMPILERS["quick"])
    assert slow(np.ones((2, 3))) == 8 and not used_shortcuts(slow)
    assert gc.isenabled()


def test_the_shortcuts_keep_bounds_checks():
    checked = numba.njit(last_plus_first, boundscheck=True, **jit._COMPILERS["quick"])
    with pytest.raises(IndexError):
        checked(np.ones((2, 4))[:, ::2])


def test_the_notice_leaves_other_numba_code_alone(capsys):
    import pandas_hp._compile.small  # noqa: F401

    made = {}
    exec("def double(x): return 2 * x", made)
    made["double"].__module__ = None
    assert numba.njit(made["double"])(2) == 4
    assert capsys.readouterr().err == ""
