"""The compile cache when it is stale or broken, and the compiler beside other numba code."""

import gc
import os
import shutil
import subprocess
import sys
from pathlib import Path

import numba
import numpy as np
import pytest
from numba.core.errors import TypingError

from pandas_hp._compile import jit, shortcuts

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
    """A package of the real compiler code and two tiny kernels."""
    package = tmp_path / "source" / "pandas_hp"
    ignore = shutil.ignore_patterns("__pycache__")
    shutil.copytree(Path(jit.__file__).parent, package / "_compile", ignore=ignore)
    (package / "__init__.py").touch()
    (package / "callee.py").write_text(CALLEE.format(1))
    (package / "caller.py").write_text(CALLER)
    return package


def ask(path, first=""):
    """The kernel's result and its number of cache hits, in a new process."""
    env = {name: value for name, value in os.environ.items() if "NUMBA_CACHE" not in name}
    env |= {"PYTHONPATH": str(path), "XDG_CACHE_HOME": str(path.parent / "cache")}
    command = [sys.executable, "-B", "-c", first + ASK]
    done = subprocess.run(command, cwd=path.parent, env=env, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout.split()


def test_an_upgrade_of_a_callee_reaches_its_cached_caller(install):
    assert ask(install.parent) == ["1", "0"]
    assert ask(install.parent) == ["1", "1"]
    (install / "callee.py").write_text(CALLEE.format(2))
    assert ask(install.parent) == ["2", "0"]


def test_an_upgrade_reaches_a_package_in_a_zip_file(install, tmp_path):
    for number in (1, 2):
        (install / "callee.py").write_text(CALLEE.format(number))
        archive = shutil.make_archive(tmp_path / "packed", "zip", install.parent)
        assert ask(Path(archive)) == [str(number), "0"]


def test_a_numba_without_the_internals_that_we_import_still_compiles(install):
    first = """import sys, numba.core.typed_passes as passes
del passes.NativeLowering
sys.modules["pandas_hp._compile.disk_cache"] = None
"""
    assert ask(install.parent, first) == ["1", "0"]


@pytest.fixture
def run_cached(tmp_path, monkeypatch):
    """Makes a new kernel with its cache in `tmp_path`, runs it, and says if the cache had it."""
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))

    def run(argument=1.0):
        compiled = jit.kernel(lambda x: x + 0.5)
        assert compiled(argument) == 1.5
        return bool(compiled.stats.cache_hits)

    return run


def flip_a_bit(content):
    middle = len(content) // 2
    return content[:middle] + bytes([content[middle] ^ 1]) + content[middle + 1 :]


@pytest.mark.parametrize("damage", [lambda old: b"", lambda old: old[:-100], flip_a_bit])
def test_a_damaged_cache_is_replaced(run_cached, tmp_path, damage):
    run_cached()
    (path,) = tmp_path.rglob("*.nbc")
    path.write_bytes(damage(path.read_bytes()))
    assert not run_cached()
    assert run_cached()


def test_the_file_of_another_signature_is_not_run(run_cached, tmp_path):
    run_cached(1), run_cached(1.0)
    first, second = tmp_path.rglob("*.nbc")
    shutil.copy(first, second)
    assert {run_cached(1), run_cached(1.0)} == {True, False}


def test_a_full_disk_costs_only_time_and_leaves_no_file(run_cached, tmp_path, monkeypatch):
    def fill_up(path, content):
        path.write_text("half")
        raise OSError("No space left on device")

    monkeypatch.setattr(Path, "write_bytes", fill_up)
    assert not run_cached() and not run_cached()
    assert not [path for path in tmp_path.rglob("*") if path.is_file()]


def test_numba_disable_jit_is_named():
    code = "import pandas_hp; pandas_hp.datasets.us_macro().hp.cycle(errors='coerce')"
    env = os.environ | {"NUMBA_DISABLE_JIT": "1"}
    done = subprocess.run([sys.executable, "-c", code], env=env, capture_output=True, text=True)
    assert "NUMBA_DISABLE_JIT" in done.stderr.splitlines()[-1]


def last_plus_first(values):
    values[0, -1] = 7
    return values[-1, -1] + values[0, 2]


def quick(function, **options):
    return numba.njit(function, **jit._COMPILERS["quick"], **options)


def used_shortcuts(compiled):
    (passes,) = compiled.get_metadata(compiled.signatures[0])["pipeline_times"].values()
    return any("pandas_hp" in name for name in passes)


def test_this_numba_takes_the_shortcuts():
    compiled = quick(last_plus_first)
    assert compiled(np.ones((2, 3))) == 8 and used_shortcuts(compiled)


def fail_to_type(*_):
    raise TypingError("caused by the shortcuts")


@pytest.mark.parametrize(
    "fault",
    [
        (shortcuts._Lower, "_element", None),
        (shortcuts._Typing, "resolve_function_type", None),
        (shortcuts._Typing, "resolve_function_type", fail_to_type),
    ],
)
def test_internals_that_fail_in_use_cost_only_time(monkeypatch, fault):
    monkeypatch.setattr(*fault)
    compiled = quick(last_plus_first)
    assert compiled(np.ones((2, 3))) == 8 and not used_shortcuts(compiled)
    assert gc.isenabled()


def test_a_users_fastmath_stays_out_of_our_kernels():
    def larger(a, b):
        return max(a, b)

    quick(larger)(1.0, 2.0)
    users, ours = numba.njit(larger, fastmath=True), quick(larger)
    users(1.0, 2.0), ours(1.0, 2.0)
    assert " fast " in users.inspect_llvm(users.signatures[0])
    assert " fast " not in ours.inspect_llvm(ours.signatures[0])


def test_the_shortcuts_keep_bounds_checks():
    with pytest.raises(IndexError):
        quick(last_plus_first, boundscheck=True)(np.ones((2, 4))[:, ::2])


def test_the_notice_leaves_other_numba_code_alone(capsys):
    import pandas_hp._compile.small  # noqa: F401

    made = {}
    exec("def double(x): return 2 * x", made)
    made["double"].__module__ = None
    assert numba.njit(made["double"])(2) == 4
    assert capsys.readouterr().err == ""
