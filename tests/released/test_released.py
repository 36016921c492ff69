"""Programs written for each release give the same results, and the files it stored still open."""

import json
import pickle

import numpy as np
import pytest

import pandas_hp
from tests.released.programs import PROGRAMS, WITH_ESTIMATES, with_model
from tests.released.record import HERE, arguments, digest, public_objects

# A later release may add a warning.
pytestmark = pytest.mark.filterwarnings("ignore::pandas_hp.errors.HPWarning")


def recorded(version, name):
    return json.loads((HERE / version / f"{name}.json").read_text())


def assert_same(result, expected):
    """A result may gain columns. The tolerance is that of the ARIMA optimiser."""
    found = digest(result)
    for key, old in expected.items():
        if isinstance(old[0], str):
            assert found[key] == old, key
        else:
            scale = np.abs(np.nan_to_num(old, posinf=0, neginf=0)).max()
            np.testing.assert_allclose(found[key], old, 0, 1e-5 * scale + 1e-9, err_msg=key)


@pytest.mark.parametrize("version", PROGRAMS)
def test_every_name_still_takes_its_arguments(version):
    now = dict(public_objects())
    for path, old in recorded(version, "signatures").items():
        new = arguments(now[path]).split()
        positional = old.partition("*")[0].split()
        assert new[: len(positional)] == positional and set(old.split()) <= set(new), path


@pytest.mark.parametrize(
    ("version", "name"), [(version, name) for version in PROGRAMS for name in PROGRAMS[version]]
)
def test_a_program_gives_the_released_result(version, name):
    assert_same(PROGRAMS[version][name](), recorded(version, "results")[name])


@pytest.mark.parametrize(
    ("version", "file"),
    [(version, file) for version in PROGRAMS for file in recorded(version, "stored")],
)
def test_a_stored_file_gives_the_released_cycle(version, file):
    path = HERE / version / file
    if path.suffix == ".pickle":
        cycle = with_model(pickle.loads(path.read_bytes()))
    else:
        decompose = WITH_ESTIMATES[path.stem.removeprefix("estimates-")]
        cycle = decompose(estimates=pandas_hp.Estimates.from_json(path)).cycle
    assert_same(cycle, recorded(version, "stored")[file])


def test_a_changed_result_is_caught():
    trend = PROGRAMS["0.1.0"]["trend"]()
    expected = digest(trend)
    for changed in (
        trend * 1.0001,
        trend.iloc[1:],
        trend.to_frame(),
        trend.mask(trend == trend.iloc[1]),
    ):
        with pytest.raises(AssertionError):
            assert_same(changed, expected)
