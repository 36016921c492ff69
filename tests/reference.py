"""Where the reference data live, and the US series that the check values use."""

import os
from functools import cache
from pathlib import Path

import numpy as np
import pytest

_NAMED = os.environ.get("PANDAS_HP_REFERENCE")
SHARED = Path(_NAMED or Path(__file__).parents[2] / "shared")


def shared(relative):
    """The path of a reference file. Without it the test skips, or fails if a folder was named."""
    path = SHARED / relative
    if not path.exists():
        if _NAMED and _NAMED != "none":
            pytest.fail(f"PANDAS_HP_REFERENCE names a folder without {relative}: {SHARED}")
        pytest.skip(f"reference file {relative} is absent; set PANDAS_HP_REFERENCE to its folder")
    return path


@cache
def _macrodata():
    from statsmodels.datasets import macrodata

    return macrodata.load_pandas().data


def log_macro(column="realgdp"):
    """100 ln of a US series, 1959Q1 to 2009Q3, as an array."""
    return 100 * np.log(_macrodata()[column].to_numpy())
