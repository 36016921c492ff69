"""Lengths of time in options, as numbers of observations."""

from pandas_hp._labels.containers.panel import Panel
from pandas_hp._labels.time import durations
from pandas_hp.errors import OptionError


def frequency_of(panel: Panel, needed_for: str, or_else: str = "") -> float:
    return panel.axis.frequency(needed_for, or_else)


def period_of(panel: Panel, cutoff: object, option: str) -> float:
    """A period such as "8 years", or a number, in observations or in an uneven axis's units."""
    period = durations.length_of(panel.axis, cutoff, option)
    if panel.axis.is_uneven:
        if not period > 0:
            raise OptionError(f"{option} must be longer than 0, not {cutoff!r}.")
        return period
    # "2 days" of daily data may come out a rounding error short.
    if not period >= 2 - 1e-9:
        raise OptionError(f"{option} must be at least two observations long, not {cutoff!r}.")
    return max(period, 2.0)
