"""The dates and periods that options name, read so that they compare with the data's."""

import contextlib

import numpy as np
import pandas as pd

from pandas_hp._labels.time.reading import read_stamps
from pandas_hp._labels.time.stamps import (
    DAY,
    Elapsed,
    ModelMoments,
    Moments,
    Months,
    Numbers,
    Stamps,
    shown,
)
from pandas_hp._labels.time.text_dates import Spelling
from pandas_hp._typing import Array
from pandas_hp.errors import OptionError


def as_index(times: object) -> pd.Index:
    """One time, or any container of times, as an index."""
    if hasattr(times, "dims"):
        times = np.asarray(times)
    if getattr(times, "ndim", 1) == 0:
        times = np.asarray(times)[()]
    if getattr(times, "ndim", 1) > 1:
        raise OptionError("The times must be one time or a flat list of them.")
    if pd.api.types.is_list_like(times):
        return pd.Index(times)
    # The object dtype saves converting text to Arrow and back.
    return pd.Index([times], dtype=object if isinstance(times, str) else None)


def read_keys(labels: pd.Index, data: Stamps, example: object, option: str) -> Stamps:
    """Read an option's labels. `data` holds the data's stamps, and `example` is a label there."""
    # pandas would read a bare number as nanoseconds.
    is_text = isinstance(data, Elapsed) and labels.dtype.kind in "OU"
    if is_text and labels.astype(str).str.contains("[a-zA-Z:]").all():
        with contextlib.suppress(ValueError, TypeError):
            labels = pd.to_timedelta(labels)
    stamps = read_stamps(labels, as_time=True, years=data.is_dated, like=data)
    if stamps is None or stamps.readable is not None:
        wrong = labels[0 if stamps is None else np.argmin(np.asarray(stamps.readable))]
        raise OptionError(
            f"Cannot read {wrong!r} in {option} as a date. Write it like '2020', '2020Q1', "
            "'2020-01' or '2020-01-31'."
        )
    is_alike = isinstance(stamps, Elapsed) == isinstance(data, Elapsed)
    if stamps.is_dated != data.is_dated or not is_alike or not _fiscal_years_match(stamps, data):
        raise unlike(labels, example, option)
    # On fiscal periods, "2016Q1" is the label that they print, as it is in pandas.
    if data.shift and stamps.shift is None and (stamps.is_fiscal or stamps.length == data.length):
        stamps.months = stamps.months + data.shift
    return stamps


def unlike(labels: pd.Index, example: object, option: str) -> OptionError:
    return OptionError(
        f"{option} is labelled like {shown(labels[0])}, but the data like {shown(example)}. "
        "Use the same kind of label in both."
    )


def _fiscal_years_match(stamps: Stamps, data: Stamps) -> bool:
    """Text does not say in which month a fiscal year starts, so no date can be placed in one."""
    if not data.is_fiscal:
        return not stamps.is_fiscal or bool(data.shift)
    is_split = isinstance(data.spelling, Spelling) and data.spelling.has_split_years
    return stamps.is_fiscal or (stamps.length > 1 and not is_split)


def edges_of(stamps: Stamps) -> tuple[Stamps, Stamps]:
    """The first moment of each period, and of the one after it, by the wall clock."""
    if isinstance(stamps, Months):
        return Months(stamps.months, 1), Months(stamps.months + stamps.length, 1)
    assert isinstance(stamps, Moments)
    start = stamps.wall - np.timedelta64(stamps.span // DAY // 2, "D")
    return Moments(start), Moments(start + np.timedelta64(stamps.span, "us"))


def started(stamps: Stamps) -> Stamps:
    """The start of each label's period. Only weeks move, since they are stamped mid-week."""
    return edges_of(stamps)[0] if stamps.span > DAY else stamps


def labels_of(stamps: Stamps, data: Stamps) -> pd.Index:
    """Stamps, already in the time zone or calendar of `data`, as labels of their first moments."""
    if isinstance(stamps, ModelMoments):
        return pd.Index(stamps.dates)
    if isinstance(stamps, Elapsed):
        return pd.Index(stamps.ticks.view("m8[us]"))
    if isinstance(data, Numbers):
        return pd.Index(stamps.numbers)
    dates = pd.DatetimeIndex(stamps.ticks.view("M8[us]"))
    return dates if data.zone is None else dates.tz_localize("UTC").tz_convert(data.zone)


def on_clock_of(data: Stamps, stamps: Stamps, option: str, is_exact: bool) -> Stamps:
    """`stamps` on the data's model calendar, or in their time zone.

    With `is_exact`, local times are converted to UTC too; otherwise only their days count.
    """
    if isinstance(stamps, ModelMoments) and not isinstance(data, Numbers):
        calendar = stamps.dates[0].calendar
        if not isinstance(data, ModelMoments) or data.days_in_year != stamps.days_in_year:
            raise OptionError(
                f"The dates of {option} are on the {calendar} calendar, and the data's are not. "
                "Convert them with .convert_calendar(), or write them as text."
            )
    if not isinstance(data, Moments) or isinstance(stamps, ModelMoments | Numbers):
        return stamps
    if not isinstance(stamps, Moments):
        stamps = Moments(stamps.months.view("M8[M]").astype("M8[s]"))
    if isinstance(data, ModelMoments):
        return _on_model_calendar(data, stamps.wall, option)
    if stamps.is_zoned and data.zone is not None:
        wall = pd.DatetimeIndex(stamps.absolute, tz="UTC").tz_convert(data.zone).tz_localize(None)
        return Moments(wall.values, stamps.absolute)
    if stamps.is_zoned or not (data.is_zoned and is_exact):
        return stamps
    return _in_zone_of(data, stamps, option)


def _on_model_calendar(data: ModelMoments, wall: Array, option: str) -> ModelMoments:
    parts = "year", "month", "day", "hour", "minute", "second"
    # Not through datetime, which lacks the year 0 and those past 9999 that long runs have.
    given = pd.DatetimeIndex(wall.astype("M8[s]"))
    try:
        dates = [
            data.dates[0].replace(**dict(zip(parts, map(int, numbers), strict=True)))
            for numbers in zip(*(getattr(given, part) for part in parts), strict=True)
        ]
    except ValueError as error:
        raise OptionError(f"A date in {option} is not in the data's calendar: {error}") from None
    return ModelMoments(np.array(dates))


def _in_zone_of(data: Moments, clocks: Moments, option: str) -> Moments:
    """Local times as moments in the data's time zone, or at the data's offsets from UTC."""
    wall = clocks.ticks.view("M8[us]")
    if data.zone is None:
        walls, first, counts = np.unique(data.wall, return_index=True, return_counts=True)
        place = (walls.searchsorted(wall, "right") - 1).clip(min=0)
        is_repeated = (walls[place] == wall) & (counts[place] > 1)
        absolute = wall - (walls[place] - data.ticks[first[place]].view("M8[us]"))
    else:
        try:
            moments = pd.DatetimeIndex(wall).tz_localize(data.zone, "NaT", "shift_forward")
        except (ValueError, OverflowError, NotImplementedError) as error:
            raise OptionError(
                f"A date in {option} has no place in the zone {data.zone}: {error}"
            ) from None
        is_repeated, absolute = moments.isna(), moments.tz_convert(None).values
    if is_repeated.any():
        raise OptionError(
            f"{pd.Timestamp(wall[is_repeated][0])} in {option} comes twice, as the clocks go back. "
            "Add its offset from UTC, such as +01:00."
        )
    return Moments(wall, absolute)
