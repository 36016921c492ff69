"""The rows that each block of series gives, as one table."""

from collections.abc import Sequence

import numpy as np

from pandas_hp._typing import Array


def joined_columns(parts: list[dict[str, Array]], names: Sequence[str]) -> dict[str, Array]:
    return {
        name: np.concatenate([part[name] for part in parts] or [np.zeros(0, int)]) for name in names
    }
