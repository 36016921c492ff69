"""Rows whose date is missing or repeated, and groups that do not belong together."""

import re
import unicodedata

import numpy as np
import pandas as pd

from pandas_hp._labels.containers.frames.group_dates import FEW_DATES
from pandas_hp._labels.containers.frames.rows import Rows
from pandas_hp._labels.containers.panel import plain
from pandas_hp._labels.time.doubts import are_times, doubt_about
from pandas_hp._labels.time.stamps import shown
from pandas_hp._typing import Array
from pandas_hp.errors import DateError


def _labels(rows: Rows) -> pd.Index:
    return rows.dates.labels if rows.time is None else rows.time.labels()[rows.members]


def refuse_stray_values(rows: Rows, cells: Array) -> None:
    """Refuse a value that has no date. A row that has no group only gets NaN, as in pandas."""
    stray = np.flatnonzero((rows.row < 0) & (rows.group >= 0))
    filled = stray[~np.isnan(cells[:, :][stray]).all(axis=1)] if stray.size else stray
    if not filled.size:
        return
    row = int(filled[0])
    label = _labels(rows)[row]
    what = "no date" if pd.isna(label) else f"the date {label!r}, which cannot be read"
    raise DateError(
        f"Row {row} has a value but {what}. Correct the date or drop the row; skiprows= and "
        "skipfooter= in read_csv leave out titles and notes."
    )


def refuse_repeats(rows: Rows) -> None:
    if np.count_nonzero(rows.taken) == np.count_nonzero(rows.row >= 0):
        return
    row = int((pd.Index(rows.cell).duplicated() & (rows.row >= 0)).argmax())
    where = f" in the group {plain(rows.groups[rows.group[row]])!r}" if rows.by else ""
    labels = _labels(rows)
    twin = labels[int((rows.cell == rows.cell[row]).argmax())]
    if rows.by and labels.dtype.kind == "M" and twin != labels[row]:
        raise DateError(
            f"The dates are irregular or of mixed frequency: {shown(twin)} and "
            f"{shown(labels[row])}{where} fall in one period of the other groups. Filter each "
            "frequency in a call of its own, or pass uneven=True to take the times as they are."
        )
    raise DateError(
        f"The date {rows.axis.date(rows.row[row])} is repeated{where}. If the rows hold several "
        "series, name what tells them apart with by=. If they are repeated measurements, pass "
        "uneven=True."
    )


def refuse_mixed_frequencies(rows: Rows) -> None:
    """An annual series among quarterly ones would get a quarterly lambda in silence."""
    if not rows.by or rows.dates.calendar.per_year is None or rows.per_year:
        return
    taken = rows.taken
    for group in np.flatnonzero(~(taken[1:] & taken[:-1]).any(axis=0)):
        filled = np.flatnonzero(taken[:, group])
        if len(filled) > FEW_DATES:
            dates = ", ".join(shown(label) for label in rows.axis.labels_at(filled[:3]))
            raise DateError(
                f"The group {plain(rows.groups[group])!r} ({dates}, ...) is of a lower "
                "frequency than the others. Filter each frequency in a call of its own, or pass "
                "uneven=True to take the times as they are."
            )


def doubt_about_index(index: pd.Index, rows: Rows) -> str | None:
    """The first warning about any group's labels, in a long table that has no dates."""
    if not rows.by or rows.time:
        return None
    free = sorted(set(range(index.nlevels)) - {key.level for key in rows.by})
    for labels in map(index.get_level_values, free):
        is_number = labels.dtype.kind in "iuf"
        if isinstance(labels, pd.RangeIndex) or not labels.notna().any():
            continue
        if is_number and (len(free) > 1 or not are_times(labels.dropna())):
            continue
        codes, groups = pd.factorize(labels)[0], pd.Series(rows.group).groupby(rows.group).indices
        distinct = {codes[at].tobytes(): at for group, at in groups.items() if group >= 0}
        for at in distinct.values():
            # Text that is the same in all of a group's rows only names the group.
            is_name = not is_number and not np.ptp(codes[at])
            if not is_name and (doubt := doubt_about(labels[at], None, None)):
                return doubt
    return None


def two_spellings(rows: Rows) -> str | None:
    """Groups that look alike and share no date are most likely one series, cut in two."""
    if not rows.by or rows.groups.dtype.kind not in "OU":
        return None
    names = rows.groups.to_numpy(object).tolist()
    # One long text is quicker to normalise than many short ones.
    texts = ("\1".join(map(str, name)) if isinstance(name, tuple) else str(name) for name in names)
    joined = unicodedata.normalize("NFKC", "\0".join(texts)).casefold()
    spellings = re.sub(r"[\s.]+(?=[\0\1]|$)|(?<![^\0\1])\s+", "", joined).split("\0")
    if not len(set(spellings)) < len(spellings) == len(names):
        return None
    firsts: dict[str, int] = {}
    for group, name in enumerate(names):
        first = firsts.setdefault(spellings[group], group)
        if first == group:
            continue
        dates, others = (rows.date_row[rows.group == one] for one in (first, group))
        if not np.isin(dates[dates >= 0], others).any():
            return (
                f"The groups {plain(names[first])!a} and {plain(name)!a} differ only in "
                "spelling, and are filtered as two series. If they are one, spell them "
                "alike, as .str.strip().str.upper() does for spaces and letter case."
            )
    return None
