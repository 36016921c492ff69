"""The figures that results draw of themselves. `pandas_hp.plot` describes their arguments."""

from typing import TYPE_CHECKING, Any

from pandas_hp._checks import one_of
from pandas_hp._labels.call import Call
from pandas_hp._plotting.canvas import Canvas, given_axes
from pandas_hp._plotting.fan import Fan
from pandas_hp._plotting.parts import Parts
from pandas_hp._plotting.picking import pick
from pandas_hp._results.bands import BAND_ERRORS, band_multiple
from pandas_hp._results.base import ruled_out_by

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def decomposition(
    call: Call,
    *,
    series: Any = None,
    part: str | None = None,
    bands: str | None = "revision",
    level: float = 0.95,
    start: Any = None,
    units: str | None = None,
    ax: Any = None,
) -> "Figure":
    axes = given_axes(ax)
    kind = None if bands is None or bands is False else one_of("bands", bands, BAND_ERRORS)
    multiple = band_multiple(level)
    parts = ["trend", "cycle"] if part is None else [one_of("part", part, ("trend", "cycle"))]
    lines = [Parts(picked, start) for picked in pick(call, series, units)]
    if axes is not None and len(axes) == len(lines):
        parts = parts[-1:]
    if kind is not None and "cycle" in parts:
        for one in lines:
            one.add_band(
                kind, level, multiple, exists=ruled_out_by(call, BAND_ERRORS[kind]) is None
            )
    sheet = Canvas(axes, len(lines), parts)
    for one, cell in zip(lines, sheet.cells, strict=True):
        one.draw(sheet, cell, parts)
    return sheet.finish()


def revisions(
    call: Call, *, series: Any = None, start: Any = None, units: str | None = None, ax: Any = None
) -> "Figure":
    axes = given_axes(ax)
    fans = [Fan(picked, start) for picked in pick(call, series, units)]
    sheet = Canvas(axes, len(fans), ["fan"])
    for fan, (own,) in zip(fans, sheet.cells, strict=True):
        fan.draw(sheet, own)
    return sheet.finish()
