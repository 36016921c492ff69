"""Times that an option gives without a zone, for data that have one: they mean the wall clock."""

from typing import Any

import numpy as np
import pandas as pd

from pandas_hp._labels.time.stamps import Moments
from pandas_hp._typing import Array
from pandas_hp.errors import OptionError


def in_zone(labels: pd.DatetimeIndex, zone: Any, option: str) -> pd.DatetimeIndex:
    """Wall-clock times as moments in the data's time zone."""
    try:
        moments = labels.tz_localize(zone, "NaT", "shift_forward")
    except (ValueError, OverflowError, NotImplementedError) as error:
        raise OptionError(f"A date in {option} has no place in the zone {zone}: {error}") from None
    _refuse_repeated(labels.values[moments.isna() & labels.notna()], option)
    return moments


def at_offsets_of(data: Moments, clocks: Moments, option: str) -> Moments:
    """Wall-clock times as moments, for data that give their offsets from UTC but name no zone."""
    wall = clocks.ticks.view("M8[us]")
    walls, first, counts = np.unique(data.wall, return_index=True, return_counts=True)
    place = (walls.searchsorted(wall, "right") - 1).clip(min=0)
    _refuse_repeated(wall[(walls[place] == wall) & (counts[place] > 1)], option)
    ahead = walls[place] - data.ticks[first[place]].view("M8[us]")
    return Moments(wall, wall - ahead)


def _refuse_repeated(wall: Array, option: str) -> None:
    if wall.size:
        raise OptionError(
            f"{pd.Timestamp(wall[0])} in {option} comes twice, as the clocks go back. Add its "
            "offset from UTC, such as +01:00."
        )
