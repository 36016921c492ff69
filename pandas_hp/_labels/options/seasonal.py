"""The options ``input`` and ``seasons``: which patterns are removed, and how."""

import math
from collections.abc import Hashable, Mapping

import numpy as np
import pandas as pd

from pandas_hp import _limits
from pandas_hp._checks import conflict, whole
from pandas_hp._core.inputs.adjustment.anomaly import Anomaly
from pandas_hp._core.inputs.adjustment.components import ModelAdjusted, TrendCycle
from pandas_hp._core.inputs.adjustment.harmonic import Harmonic
from pandas_hp._core.inputs.adjustment.stl import Stl
from pandas_hp._core.inputs.adjustment.x11 import X11
from pandas_hp._core.inputs.joint_fit import JointFit
from pandas_hp._core.job import Job
from pandas_hp._core.smoothing.penalty import penalty_of
from pandas_hp._labels.containers.panel import Panel
from pandas_hp._labels.options.periods import period_of
from pandas_hp._labels.time import seasons
from pandas_hp._labels.time.durations import length_of
from pandas_hp._labels.time.stamps import DAY, shown
from pandas_hp._options import Options
from pandas_hp._typing import Floats
from pandas_hp.errors import LimitError, OptionError

_BY_MODEL = {part.name: part for part in (TrendCycle(), ModelAdjusted(), X11())}
_NAMED = "day", "week", "year"
_HARMONICS = 3


def asked_seasons(options: Options) -> dict[Hashable, int]:
    """Each period in ``seasons`` with its number of harmonics; empty if the option is not given."""
    if "seasons" not in options:
        return {}
    given, kind = options["seasons"], options.get("input", "series")
    if kind not in (Harmonic.name, Anomaly.name, Stl.name):
        raise conflict("seasons", f"input={kind!r}", "use input='harmonic', 'anomaly' or 'stl'")
    if isinstance(given, Mapping):
        if kind != Harmonic.name:
            why = "only input='harmonic' has harmonics. Give seasons as a list"
            raise conflict("a mapping in seasons", f"input={kind!r}", why)
        pairs = [(key, whole(f"seasons[{key!r}]", count, 1)) for key, count in given.items()]
    else:
        keys = given if pd.api.types.is_list_like(given) else [given]
        pairs = [(key, _HARMONICS) for key in keys]
    if not pairs or not all(pd.api.types.is_hashable(key) for key, _ in pairs):
        raise OptionError(f"seasons must list periods, like ['year', 'day'], not {given!r}.")
    if 2 * sum(count for _, count in pairs) > _limits.TERMS:
        raise LimitError(f"seasons is past the limit of {_limits.TERMS // 2} harmonics in all.")
    return {_standard(key): count for key, count in pairs}


def _standard(key: Hashable) -> Hashable:
    """Spell "1 Year" and the like as "year"."""
    name = key.lower().removeprefix("1 ") if isinstance(key, str) else key
    return name if name in _NAMED else key


def _period(panel: Panel, key: Hashable) -> float:
    period = period_of(panel, f"1 {key}" if key in _NAMED else key, "a period in seasons")
    if math.isinf(period):
        raise OptionError("A period in seasons must be finite.")
    return period


def _phase(panel: Panel, job: Job, key: Hashable) -> Floats:
    """How many cycles of a pattern have passed since the first date, (rows x series or 1)."""
    axis, period = panel.dates if panel.times is not None else panel.axis, _period(panel, key)
    # A tide or any other period in hours runs on regardless of daylight saving.
    is_local = key in ("day", "week")
    if panel.times is not None:
        offsets = seasons.zone_offsets(axis, axis.rows)[:, None] / DAY
        return (panel.times + (panel.from_dates(offsets) if is_local else 0)) / period
    days = seasons.elapsed_days(axis, job.rows)
    if days is None or axis.stamps is None or job.per_year is None:
        return np.arange(job.rows)[:, None] / period
    if is_local:
        days += seasons.zone_offsets(axis, job.rows) / DAY
        return days[:, None] / (1 if key == "day" else 7)
    return days[:, None] / (period / job.per_year * axis.stamps.days_in_year)


def _harmonic(panel: Panel, job: Job, asked: dict[Hashable, int]) -> Harmonic:
    step, patterns = penalty_of(job).typical_step(), asked.copy()
    if not asked:
        year = panel.axis.units_in_year("input='harmonic' without seasons=")
        if panel.times is None and year < 2:
            raise OptionError("input='harmonic' needs more than one observation a year.")
        has_days = (length_of(panel.axis, "1 day", "seasons") >= (2 - 1e-9) * step).any()
        patterns = dict.fromkeys(["day", "year"] if has_days else ["year"], _HARMONICS)
    highest = np.empty((len(patterns), len(step)), np.int64)
    for row, (key, count) in enumerate(patterns.items()):
        nyquist = np.floor(_period(panel, key) / (2 * step) + 0.01).clip(max=count)
        if panel.times is None:
            highest[row] = nyquist
        else:
            # Irregular times can show a wave that is shorter than two of their steps.
            highest[row] = np.where(bool(asked) or key != "day" or nyquist > 0, count, 0)
    phases = tuple(_phase(panel, job, key) for key in patterns)
    names = tuple(map(shown, patterns))
    return Harmonic(phases, names, tuple(patterns.values()), highest, not asked)


def _whole_periods(
    panel: Panel, job: Job, kind: str, asked: dict[Hashable, int]
) -> dict[Hashable, int]:
    """The length in rows of each pattern, from the shortest up."""
    known: dict[Hashable, int] = {}
    if job.per_year is not None or not asked:
        known = {**seasons.day_and_week(job.per_year or 1), "year": job.period}  # type: ignore[dict-item]
    if not asked:
        return {key: rows for key, rows in known.items() if key != "week" or kind == Stl.name}
    periods = {key: known[key] if known.get(key, 0) > 1 else _period(panel, key) for key in asked}
    for key, rows in periods.items():
        if not math.isclose(rows, round(rows)):
            raise OptionError(
                f"input={kind!r} needs periods of a whole number of observations, and {key!r} in "
                f"seasons is {rows:.6g}. Use input='harmonic'."
            )
    by_length = {round(rows): key for key, rows in periods.items()}
    return {by_length[rows]: rows for rows in sorted(by_length)}


def with_adjustment(panel: Panel, options: Options, job: Job) -> Job:
    kind, asked, axis = options["input"], asked_seasons(options), panel.axis
    if kind in _BY_MODEL:
        return job.having(_BY_MODEL[kind])
    if kind == Harmonic.name:
        return job.having(_harmonic(panel, job, asked), JointFit())
    periods = _whole_periods(panel, job, kind, asked)
    settings = tuple(periods.values()), tuple(map(shown, periods)), not asked
    local, steps = seasons.local_rows(axis, job.rows), np.arange(job.rows)
    if kind == Stl.name:
        follows_clock = periods.keys() & {"day", "week"} and (local != steps).any()
        return job.having(Stl(*settings, local[:, None] if follows_clock else None))
    numbers = (
        seasons.seasons(axis, job.rows, by_hour="day" in periods)
        if key == "year"
        else (local if key in _NAMED else steps) % rows
        for key, rows in periods.items()
    )
    return job.having(Anomaly(*settings, tuple(one[:, None] for one in numbers)), JointFit())
