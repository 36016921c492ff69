"""The figures that results draw of themselves. `pandas_hp.plot` describes their arguments."""

from typing import TYPE_CHECKING, Any

from pandas_hp._checks import conflict, one_of
from pandas_hp._labels.call import Call
from pandas_hp._plotting import overview, rows
from pandas_hp._plotting.canvas import Canvas, given_axes
from pandas_hp._plotting.changes import draw_by_date, draw_latest
from pandas_hp._plotting.fan import Fan
from pandas_hp._plotting.lines import Lines
from pandas_hp._plotting.picking import MOST_SERIES, Selection
from pandas_hp._results.bands import BAND_KINDS, Band, choose_band
from pandas_hp._results.base import ruled_out_by

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_FOR_MANY = ", or draw all with kind='latest', 'overlay' or 'heatmap'"


def _band(call: Call, bands: str | None, level: float) -> Band | None:
    """By default the calibrated band or, for a filter that has none, its own."""
    usual, own = (choose_band(call, level, kind) for kind in ("calibrated", "filter"))
    if bands is None or bands is False:
        return None
    if (kind := one_of("bands", bands, ("auto", *BAND_KINDS))) != "auto":
        return choose_band(call, level, kind)
    return own if ruled_out_by(call, usual.needs) and not ruled_out_by(call, own.needs) else usual


def decomposition(
    call: Call,
    *,
    kind: str = "lines",
    series: Any = None,
    part: str | None = None,
    bands: str | None = "auto",
    level: float = 0.95,
    start: Any = None,
    units: str | None = None,
    sharex: bool = True,
    sharey: bool = False,
    ax: Any = None,
) -> "Figure":
    axes, band = given_axes(ax), _band(call, bands, level)
    kind = one_of("kind", kind, ("lines", *overview.KINDS))
    parts = ["trend", "cycle"] if part is None else [one_of("part", part, ("trend", "cycle"))]
    if kind in overview.KINDS:
        if "cycle" not in parts:
            raise conflict("part='trend'", f"kind={kind!r}", "that figure is of the cycles")
        selection = Selection(call, series, units, most=None)
        cycles = overview.Cycles(call, selection, kind, start, band if kind == "latest" else None)
        height = 4.2 if kind == "overlay" else rows.height_for(cycles.count)
        sheet = Canvas(axes, 1, [kind], height=height)
        return sheet.finish(overview.KINDS[kind](sheet, sheet.cells[0][0], cycles))

    selection = Selection(call, series, units, or_else=_FOR_MANY)
    lines = [Lines(picked, start) for picked in selection.each()]
    if axes is not None and len(axes) == len(lines):
        parts = parts[-1:]
    # Around scattered points a band shows nothing, so it goes around their trend.
    if band and band.kind == "filter" and "trend" in parts and lines[0].picked.axis.is_uneven:
        band = choose_band(call, level, "filter", "trend")
    if band and band.of in parts:
        for one in lines:
            one.add_band(band)
    sheet = Canvas(axes, len(lines), parts, sharex=sharex, sharey=sharey)
    for one, cell in zip(lines, sheet.cells, strict=True):
        one.draw(sheet, cell, parts)
    return sheet.finish()


def revisions(
    call: Call,
    *,
    series: Any = None,
    start: Any = None,
    units: str | None = None,
    sharex: bool = True,
    sharey: bool = False,
    ax: Any = None,
) -> "Figure":
    axes = given_axes(ax)
    fans = [Fan(picked, start) for picked in Selection(call, series, units).each()]
    sheet = Canvas(axes, len(fans), ["fan"], sharex=sharex, sharey=sharey)
    for fan, (own,) in zip(fans, sheet.cells, strict=True):
        fan.draw(sheet, own)
    return sheet.finish()


def changes(
    call: Call,
    *,
    kind: str | None = None,
    series: Any = None,
    start: Any = None,
    units: str | None = None,
    sharex: bool = True,
    sharey: bool = False,
    ax: Any = None,
) -> "Figure":
    axes, kind = given_axes(ax), kind and one_of("kind", kind, ("dates", "latest"))
    most = MOST_SERIES if kind == "dates" or start is not None else None
    if kind == "latest" and start is not None:
        raise conflict("start", "kind='latest'", "that figure shows one date")
    selection = Selection(call, series, units, most, ", or draw all with kind='latest'")
    if kind == "latest" or len(selection.places) > MOST_SERIES:
        return draw_latest(selection, axes)
    return draw_by_date(selection, start, axes, sharex, sharey)
