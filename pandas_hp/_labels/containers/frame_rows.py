"""Where each row of a pandas object lies: its calendar row and, in a long panel, its group."""

import unicodedata
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from pandas_hp._labels.computation import warn_caller
from pandas_hp._labels.containers import frame_layout as layout
from pandas_hp._labels.containers.frame_layout import Key
from pandas_hp._labels.containers.panel import plain
from pandas_hp._labels.time.axis import TimeAxis, shown
from pandas_hp._labels.time.calendar import DAILY, MONTH
from pandas_hp._labels.time.stamps import Moments, read_stamps
from pandas_hp._lazy import lazy
from pandas_hp._typing import Array, Bools, Floats, Ints
from pandas_hp.errors import DataError, DateError, HPError, HPWarning

# So few dates say nothing certain about a frequency.
_FEW = 5


def grouped(keys: Sequence[Key]) -> tuple[Ints, pd.Index]:
    """Each row's group, -1 if a key is missing, and the groups in sorted order."""
    parts = [key.factorized(sort=True) for key in keys]
    if len(parts) == 1:
        return parts[0]
    combined = np.zeros(len(parts[0][0]), np.int64)
    for codes, values in parts:
        combined = pd.factorize(combined * (len(values) + 1) + codes + 1, sort=True)[0]
    complete = np.all([codes >= 0 for codes, _ in parts], axis=0)
    _, firsts, numbers = np.unique(combined[complete], return_index=True, return_inverse=True)
    combined[~complete], combined[complete] = -1, numbers
    levels = [values[codes[complete][firsts]] for codes, values in parts]
    return combined, pd.MultiIndex.from_arrays(levels)


def _bare_spelling(label: Any) -> Any:
    if isinstance(label, tuple):
        return tuple(map(_bare_spelling, label))
    if not isinstance(label, str):
        return label
    return unicodedata.normalize("NFKC", label).casefold().strip().rstrip(".")


class Rows:
    """`time` is None if the index is the time, or if each group's rows count in their order."""

    def __init__(self, obj: Any, per_year: float | None, by: Any, time: Any) -> None:
        self.by: list[Key] = [] if by is None else layout.group_keys(obj, by)
        self.time = None if time is None else layout.find_key(obj, time, "time")
        self._frequency_is_given = per_year is not None
        index = obj.index
        if isinstance(index, pd.MultiIndex):
            self.time = self.time or layout.time_level(index, self.by, per_year)
            if not self.by and self.time is not None and self.time.level is not None:
                others = (level for level in range(index.nlevels) if level != self.time.level)
                self.by = [layout.level_key(index, level) for level in others]
        elif self.by and self.time is None:
            is_years = per_year == 1 and not index.is_unique
            if is_years or layout.looks_dated(index[:1000]):
                self.time = layout.level_key(index, 0)
        if self.by:
            self._place_in_groups(per_year)
        else:
            labels = index if self.time is None else self.time.labels()
            self.axis = TimeAxis(labels, per_year, as_time=time is not None)
            self.group_count = 1

    def _place_in_groups(self, per_year: float | None) -> None:
        self.group, self.groups = grouped(self.by)
        self.group_count = len(self.groups)
        if self.time is None:
            rows = pd.Series(self.group).groupby(self.group).cumcount().to_numpy()
            self.axis = TimeAxis(pd.RangeIndex(rows.max(initial=-1) + 1), None)
            self.axis.calendar = self.axis.calendar._replace(per_year=per_year)
        else:
            codes, labels = self.time.factorized()
            self.axis = TimeAxis(labels, per_year, True, self._guide(codes, labels, per_year))
            rows = np.append(self.axis.row_of_label, -1)[codes]
        self.row = np.where(self.group < 0, -1, rows)

    def _guide(self, codes: Ints, labels: pd.Index, per_year: float | None) -> TimeAxis | None:
        """The longest group's axis, where groups may stamp one period on different days."""
        sizes = np.bincount(self.group + 1)[1:]
        if not sizes.size or not _FEW < sizes.max() < len(labels):
            return None
        stamps = read_stamps(labels, as_time=True)
        if not isinstance(stamps, Moments) or stamps.readable is not None:
            return None
        own = np.unique(codes[self.group == sizes.argmax()])
        try:
            guide = TimeAxis(labels[own[own >= 0]], per_year, as_time=True)
        except HPError:
            return None
        scale, _, step, _ = guide.calendar
        return guide if scale == MONTH or (scale == DAILY and step in (1, 7)) else None

    @lazy
    def row(self) -> Ints:
        """-1 for a row that has no date or no group."""
        return self.axis.row_of_label

    @lazy
    def group(self) -> Ints:
        return np.zeros(len(self.row), np.int64)

    @lazy
    def cell(self) -> Ints:
        """Each row's place in the flattened (calendar rows x groups) grid, or -1."""
        return np.where(self.row < 0, -1, self.row * self.group_count + self.group)

    @lazy
    def taken(self) -> Bools:
        """Which of the (calendar rows x groups) have a row."""
        taken = np.zeros(self.axis.rows * self.group_count + 1, bool)
        taken[self.cell] = True
        return taken[:-1].reshape(self.axis.rows, self.group_count)

    @property
    def are_in_place(self) -> bool:
        return not self.by and self.axis.positions is None

    def scattered(self, cells: Array) -> Floats:
        """(input rows x columns) as (calendar rows x series), group by group."""
        width = cells.shape[1]
        # One spare cell takes the rows that lie nowhere.
        grid = np.full((self.axis.rows * self.group_count + 1, width), np.nan)
        if width == 1:
            grid[:, 0][self.cell] = cells[:, 0]
        else:
            grid[self.cell] = cells
        return grid[:-1].reshape(self.axis.rows, self.group_count * width)

    def check(self, cells: Any) -> None:
        """Refuse rows that lie nowhere or twice, given the (input rows x columns) numbers."""
        stray = np.flatnonzero(self.row < 0)
        if stray.size:
            self._refuse_stray_values(stray[~np.isnan(cells[:, :][stray]).all(axis=1)])
        if np.count_nonzero(self.taken) < len(self.row) - len(stray):
            self._refuse_repeats()
        if self.by and self.axis.is_dated and not self._frequency_is_given:
            self._refuse_mixed_frequencies()
        if self.by and self.groups.dtype.kind in "OU":
            self._warn_of_two_spellings()

    def _warn_of_two_spellings(self) -> None:
        """Groups that look alike and share no date are most likely one series, cut in two."""
        names = self.groups.tolist()
        firsts: dict[Any, int] = {}
        for group, name in enumerate(names):
            first = firsts.setdefault(_bare_spelling(name), group)
            if first != group and not (self.taken[:, first] & self.taken[:, group]).any():
                warn_caller(
                    f"The groups {plain(names[first])!a} and {plain(name)!a} differ only in "
                    "spelling, and are filtered as two series. If they are one, spell them "
                    "alike, as .str.strip().str.upper() does for spaces and letter case.",
                    HPWarning,
                )
                return

    def _refuse_stray_values(self, filled: Ints) -> None:
        if not filled.size:
            return
        row = int(filled[0])
        if self.group[row] < 0:
            names = ", ".join(str(key.name) for key in self.by)
            raise DataError(
                f"Row {row} has a value but no group ({names}). Fill the group in "
                "(.ffill() does where only a group's first row names it), or drop the row."
            )
        label = (self.axis.labels if self.time is None else self.time.labels())[row]
        what = "no date" if pd.isna(label) else f"the date {label!r}, which cannot be read"
        raise DateError(
            f"Row {row} has a value but {what}. Correct the date or drop the row; skiprows= and "
            "skipfooter= in read_csv leave out titles and notes."
        )

    def _refuse_repeats(self) -> None:
        row = int((pd.Index(self.cell).duplicated() & (self.row >= 0)).argmax())
        where = f" in the group {plain(self.groups[self.group[row]])!r}" if self.by else ""
        labels = self.axis.labels if self.time is None else self.time.labels()
        twin = labels[int((self.cell == self.cell[row]).argmax())]
        if self.by and labels.dtype.kind == "M" and twin != labels[row]:
            raise DateError(
                f"The dates are irregular or of mixed frequency: {shown(twin)} and "
                f"{shown(labels[row])}{where} fall in one period of the other groups. Correct "
                "them, or filter each frequency in a call of its own."
            )
        raise DateError(
            f"The date {self.axis.date(self.row[row])} is repeated{where}. If the rows hold "
            "several series, name what tells them apart with by=; else drop the duplicates."
        )

    def _refuse_mixed_frequencies(self) -> None:
        """An annual series among quarterly ones would get a quarterly lambda in silence."""
        taken = self.taken
        for group in np.flatnonzero(~(taken[1:] & taken[:-1]).any(axis=0)):
            rows = np.flatnonzero(taken[:, group])
            if len(rows) > _FEW:
                dates = ", ".join(shown(label) for label in self.axis.labels_at(rows[:3]))
                raise DateError(
                    f"The group {plain(self.groups[group])!r} ({dates}, ...) is of a lower "
                    "frequency than the others. Filter each frequency in a call of its own, or "
                    "pass freq= to treat the periods between its dates as holes."
                )
