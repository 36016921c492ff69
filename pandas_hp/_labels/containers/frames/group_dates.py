"""Groups of a long table that have dates of their own.

One firm's year may end in June and another's in December, or one market may report on Wednesdays
and another on Fridays. They share the rows of one calendar, but each keeps its own labels.
Under ``uneven=True`` they may share no time at all.
"""

from dataclasses import replace
from typing import NoReturn

import numpy as np
import pandas as pd

from pandas_hp._labels.time.axis import Spacing, TimeAxis
from pandas_hp._labels.time.calendar import Daily, Monthly
from pandas_hp._labels.time.inference import monthly
from pandas_hp._labels.time.placing import Observed, read_labels
from pandas_hp._labels.time.stamps import DAY, Moments
from pandas_hp._labels.time.uneven import UnevenAxis
from pandas_hp._typing import Ints
from pandas_hp.errors import HPError, OptionError

# A frequency cannot be inferred reliably from this many dates or fewer.
FEW_DATES = 5


def on_calendar_of_longest(
    labels: pd.Index, places: Ints, group: Ints, spacing: Spacing, observed: Observed
) -> TimeAxis | None:
    """All `labels` on the calendar of the longest group; None if that calendar does not suit them.

    `places` holds each table row's place in `labels`. Several labels may share a row of the axis.
    """
    sizes = np.bincount(group + 1, minlength=2)[1:]
    if not 2 < sizes.max() < len(labels):
        return None
    longest = np.unique(places[(group == sizes.argmax()) & observed() & (places >= 0)])
    if len(longest) <= min(FEW_DATES, sizes.max() - 1):
        return None
    try:
        axis = spacing.kind(labels[longest], spacing.per_year, as_time=True)
    except HPError:
        return None
    calendar, step = axis.calendar, int(axis.calendar.step)
    stamps = calendar.has_periods and read_labels(labels, spacing.per_year, as_time=True)
    if not (stamps and stamps.may_lie_within_periods) or stamps.length == step:
        return None
    if isinstance(calendar, Monthly):
        # Groups whose periods end in different months are aligned by calendar year.
        anchored = monthly(stamps, step)
        if (anchored.origin - calendar.origin) % np.gcd(step, 12):
            calendar = replace(anchored, per_year=calendar.per_year)
    rows = calendar.rows_of(stamps)
    axis.labels, axis.stamps, axis.positions = labels, stamps, rows - rows.min()
    axis.calendar, axis.rows = calendar.starting_at(int(rows.min())), int(np.ptp(rows)) + 1
    # The calendar is trusted for short groups only if each fills it, and for labels of months only
    # if no group has two in one period.
    is_short = sizes.max() <= FEW_DATES
    if is_short or stamps.length:
        dated = places >= 0
        entries = pd.Series(rows[places[dated]], group[dated]).sort_values()
        steps = entries.groupby(level=0).diff().dropna()
        if (steps != 1 if is_short else steps == 0).any():
            return None
    return axis


def axes_of_groups(dates: TimeAxis, places: Ints, group: Ints) -> list[tuple[TimeAxis, Ints]]:
    """Pairs of an axis and its groups; none if all groups date their periods alike.

    `places` holds each table row's place in the labels of `dates`.
    """
    stamps, calendar = dates.stamps, dates.calendar
    if not (stamps and stamps.may_lie_within_periods and calendar.has_periods):
        return []
    # Where each label lies in its period: June or December, Wednesday or Friday.
    rows = dates.row_of_label
    phase = calendar.position(stamps) - calendar.starts(rows)
    if not np.ptp(phase) and len(np.unique(rows)) == len(rows):
        return []
    if isinstance(stamps, Moments):
        if isinstance(calendar, Monthly):
            days = pd.DatetimeIndex(stamps.wall)
            phase = 32 * phase + np.where(days.is_month_end, 0, days.day)
        phase = phase * DAY + stamps.wall.astype("M8[us]").view(np.int64) % DAY
    # Groups with the same constant phase share an axis. Any other group gets its own.
    ranges = pd.Series(phase[places]).groupby(group).agg(["min", "max"])
    style = ranges["min"].where(ranges["min"] == ranges["max"], -1 - ranges.index.to_numpy())
    entries = pd.Series(places).groupby(style.reindex(group).to_numpy()).indices.values()
    return [(_axis_of(dates, np.unique(places[at])), np.unique(group[at])) for at in entries]


def _axis_of(dates: TimeAxis, places: Ints) -> TimeAxis:
    """The axis of some labels, with the row numbers of `dates` but the periods that they show."""
    axis = dates.stretch(places, 0)
    per_year, step = axis.calendar.per_year, int(axis.calendar.step)
    assert axis.stamps is not None
    stamps = axis.stamps.take(axis.row_of_label.argsort())
    if isinstance(axis.calendar, Monthly):
        axis.calendar = replace(monthly(stamps, step), per_year=per_year)
    else:
        axis.calendar = Daily(per_year, int(stamps.days[0]) - step // 2, step, step // 2)
    axis.calendar = axis.calendar.starting_at(-int(axis.row_of_label.min()))
    return axis


def filtering_axis(dates: TimeAxis, date_rows: Ints, group: Ints) -> tuple[TimeAxis, Ints]:
    """The axis on which the groups are filtered, and each table row's place on it.

    Without a calendar, each group's observations get the rows 0, 1, 2, ... in time order.
    """
    if not dates.is_uneven:
        return dates, date_rows
    placed = np.flatnonzero(date_rows >= 0)
    order = placed[date_rows[placed].argsort(kind="stable")]
    rows = np.full(len(group), -1, np.int64)
    rows[order] = count_within(group[order])
    # Groups that all have the same times, each once, share an axis as columns do.
    is_full = len(placed) == dates.rows * (group.max(initial=-1) + 1)
    if is_full and np.array_equal(rows, date_rows):
        return dates, rows
    return ObservationNumbers(dates, int(rows.max(initial=-1)) + 1), rows


class ObservationNumbers(UnevenAxis):
    """The axis of groups that each have their own times. Row i is each one's i-th observation.

    It knows the units of the times, but no row has a date.
    """

    def __init__(self, dates: TimeAxis, rows: int) -> None:
        vars(self).update(vars(dates), rows=rows)

    def _refuse(self, *_: object, **__: object) -> NoReturn:
        raise OptionError(
            "This needs dates that all series share, but under uneven=True these groups each have "
            "their own. Select one group first."
        )

    date = labels_at = rows_of = spans_of = _refuse
    times = label_of_row = row_of_label = property(_refuse)  # type: ignore[assignment]


def count_within(group: Ints) -> Ints:
    """How many earlier items belong to each item's group."""
    order = group.argsort(kind="stable")
    sizes, counts = np.bincount(group + 1), np.empty(len(group), np.int64)
    counts[order] = np.arange(len(group)) - (sizes.cumsum() - sizes).repeat(sizes)
    return counts
