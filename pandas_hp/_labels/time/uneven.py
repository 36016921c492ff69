"""The axis of ``uneven=True``: one row for each observation, at its own time."""

from typing import Self

import numpy as np
import pandas as pd

from pandas_hp._labels.time import keys, names
from pandas_hp._labels.time.axis import TimeAxis
from pandas_hp._labels.time.calendar import Calendar
from pandas_hp._labels.time.fields import Packing
from pandas_hp._labels.time.placing import Observed
from pandas_hp._labels.time.reading import read_stamps
from pandas_hp._labels.time.stamps import DAY, Elapsed, Numbers, Stamps
from pandas_hp._typing import Floats, Ints
from pandas_hp.errors import DateError, OptionError


class UnevenAxis(TimeAxis):
    """The readable labels in time order, with a row for each repeat, and no calendar.

    `times` holds each row's time: days since the first for dates and timedeltas, and otherwise
    the numbers themselves. `units_per_year` is None for numbers. A period lies at its start.
    """

    is_uneven = True
    time_kinds = "iufm"
    stamps: Stamps
    times: Floats

    def _place(self, as_time: bool, observed: Observed | None) -> None:
        labels, self.calendar = self.labels, Calendar(None)
        try:
            self.stamps = _read_times(labels)
        except DateError:
            if observed is None:
                raise
            self.stamps = _read_times(labels.where(observed()))
        is_timed = self.stamps.is_dated or isinstance(self.stamps, Elapsed)
        self.units_per_year = self.stamps.days_in_year if is_timed else None
        self._first_tick = int(keys.started(self.stamps).ticks.min()) if is_timed else 0
        self._sort()

    def _sort(self) -> None:
        times = self._times(self.stamps)
        order = times.argsort(kind="stable")
        self.times, self.rows = times[order], len(times)
        is_plain = self.stamps.readable is None and (order[1:] > order[:-1]).all()
        self.positions = None if is_plain else self.stamps.spread(order.argsort(kind="stable"), -1)

    def times_of(self, times: object, option: str) -> Floats:
        index = keys.as_index(times)
        return self._times(self._read(index, option), option) if len(index) else np.zeros(0)

    def stretch(self, places: Ints, first: int | None = None) -> Self:
        part = self._with_labels(places)
        part._sort()
        return part

    def units_in_year(self, needed_for: str) -> float:
        if self.units_per_year is None and names.part_named(self.labels.name) != "year":
            raise OptionError(
                f"{needed_for} needs dates. On an axis of numbers, give it as a number in the "
                "axis's own units."
            )
        return self.units_per_year or 1

    def fill_repeats(self, grid: Floats, given: Ints) -> Floats:
        firsts = self.times.searchsorted(self.times)
        return grid[firsts] if (firsts[given] == given).all() else grid

    def after_end(self, steps: Ints, labels: pd.Index | None = None) -> pd.Index:
        raise OptionError(
            "With uneven=True there are no periods past the sample. Ask for the times that you "
            "want with decompose(...).trend_at(times)."
        )

    def rows_of(self, labels: pd.Index, option: str) -> Ints:
        """The row at each label's time, or -1. The n-th repeat of a time gets its n-th row."""
        if labels.equals(self.labels):
            return self.row_of_label
        times = self.times_of(labels, option)
        repeat = pd.Series(times).groupby(times).cumcount().to_numpy()
        rows = self.times.searchsorted(times) + repeat
        return np.where(rows < self.times.searchsorted(times, "right"), rows, -1)

    def spans_of(self, labels: pd.Index, option: str) -> tuple[Ints, Ints]:
        stamps = self._read(labels, option)
        if not stamps.years_long:
            times = self._times(stamps, option)
            return self.times.searchsorted(times), self.times.searchsorted(times, "right") - 1
        first, following = (self._times(edge, option) for edge in keys.edges_of(stamps))
        return self.times.searchsorted(first), self.times.searchsorted(following) - 1

    def _read(self, labels: pd.Index, option: str) -> Stamps:
        if self.units_per_year is None and labels.dtype.kind in "iuf":
            numbers = labels.to_numpy(np.float64, na_value=np.nan)
            if not np.isfinite(numbers).all():
                raise OptionError(f"The times in {option} must be finite numbers.")
            return Numbers(numbers, False)
        stamps = keys.read_keys(labels, self.stamps, self.labels[0], option)
        if isinstance(stamps, Numbers) and stamps.is_dated:
            raise keys.unlike(labels, self.labels[0], option)
        return stamps

    def _times(self, stamps: Stamps, option: str = "") -> Floats:
        if self.units_per_year is None:
            return stamps.numbers.astype(np.float64)
        rest = stamps.tick_fractions
        if stamps is not self.stamps:
            stamps = keys.on_clock_of(self.stamps, keys.started(stamps), option, is_exact=True)
        return (keys.started(stamps).ticks - self._first_tick + rest) / DAY


def _read_times(labels: pd.Index) -> Stamps:
    numbers = pd.Index(labels.to_numpy()) if isinstance(labels, pd.CategoricalIndex) else labels
    numbers = numbers.infer_objects()
    if numbers.dtype.kind not in "iuf":
        stamps = read_stamps(numbers if numbers.dtype.kind == "m" else labels, as_time=True)
        if stamps is None:
            example = f" like {labels[0]!r}" if len(labels) else ""
            raise DateError(
                f"uneven=True needs dates or numbers to place the rows by, not labels{example}. "
                "Make the times the index, or name them with time= or dim=."
            )
        if isinstance(stamps, Numbers):
            stamps.is_dated = False
        return stamps
    values = numbers.to_numpy(np.float64, na_value=np.nan)
    finite = np.isfinite(values)
    stamps = Numbers(values[finite], False)
    if finite.any() and values[finite].min() > 10_000:
        packed = read_stamps(numbers[finite])
        if packed is not None and isinstance(packed.spelling, Packing):
            stamps = packed
    stamps.readable = None if finite.all() else finite
    return stamps
