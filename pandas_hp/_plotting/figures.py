"""The figures that results draw of themselves. `pandas_hp.plot` makes them public."""

import inspect
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, Literal, TypeVar, cast

from pandas_hp._checks import conflict, one_of
from pandas_hp._labels.call import Call
from pandas_hp._option_types import Date
from pandas_hp._plotting import overview, rows
from pandas_hp._plotting.canvas import Canvas, GivenAxes, given_axes
from pandas_hp._plotting.changes import draw_by_date, draw_latest
from pandas_hp._plotting.fan import Fan
from pandas_hp._plotting.lines import Lines
from pandas_hp._plotting.picking import MOST_SERIES, Selection, SeriesKeys
from pandas_hp._results.bands import BAND_KINDS, Band, choose_band
from pandas_hp._results.base import Result, ruled_out_by

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Draw = TypeVar("Draw", bound=Callable[..., "Figure"])

_FOR_MANY = ", or draw all with kind='latest', 'overlay' or 'heatmap'"


def as_method(draw: Draw) -> Draw:
    """`draw` as a result's method ``plot``, whose signature lists the options."""

    def plot(self: Result, **style: Any) -> "Figure":
        return draw(self, **style)

    signature = inspect.signature(draw)
    _, *options = signature.parameters.values()
    self = inspect.signature(plot).parameters["self"]
    vars(plot)["__signature__"] = signature.replace(parameters=[self, *options])
    plot.__doc__ = f"Draw this result; see :func:`pandas_hp.plot.{draw.__name__}`."
    return cast(Draw, plot)


def _call_of(result: Result, kind: str, method: str) -> Call:
    # The classes import this module, so it cannot import them for isinstance.
    if type(result).__name__ != kind:
        raise TypeError(f"result must be what {method}() returns, not {type(result).__name__}.")
    return result._call


def _band(call: Call, bands: str | None, level: float, shows_trend: bool) -> Band | None:
    default = choose_band(call, level)
    if bands is None or bands is False:
        return None
    kind = one_of("bands", bands, ("auto", "trend", *BAND_KINDS))
    if kind == "trend" and not shows_trend:
        raise conflict("bands='trend'", "a figure of cycles", "it shows no trend")
    if kind == "trend":
        return choose_band(call, level, of="trend")
    band = default if kind == "auto" else choose_band(call, level, kind)
    # If a filter has revisions, its default band is "filter" only for a straight line.
    is_straight = kind == "auto" and not ruled_out_by(call, "revision_se")
    # Around scattered points a band shows nothing, so it goes around their trend.
    is_scatter = is_straight or call.source.panels[0].dates.is_uneven
    if band.kind == "filter" and shows_trend and is_scatter:
        return choose_band(call, level, of="trend")
    return band


def decomposition(
    result: Result,
    *,
    kind: Literal["lines", "latest", "overlay", "heatmap"] = "lines",
    series: SeriesKeys = None,
    part: Literal["trend", "cycle"] | None = None,
    bands: Literal["auto", "calibrated", "revision", "filter", "trend"] | None = "auto",
    level: float = 0.95,
    start: Date = None,
    units: str | None = None,
    sharex: bool = True,
    sharey: bool = False,
    ax: GivenAxes = None,
) -> "Figure":
    """Draw each series with its trend, above its cycle with a band; or all cycles in one Axes.

    Forecasts, restrictions, breaks and observations of little weight are marked. Only the series
    that are drawn are computed.

    Parameters
    ----------
    result : Decomposition
    kind : {"lines", "latest", "overlay", "heatmap"}
        "lines" gives each of up to 30 series its own axes. The others take any number: the last
        cycles ranked with their bands, all cycles over time, or a coloured row for each.
    series : label, mapping, or list of them, optional
        Which series of a panel to draw: a column, group or variable, a tuple of them, or a mapping
        like ``{"lat": 10, "lon": [0, 90]}``, which takes the nearest of coordinates that are
        floats. By default all.
    part : {"trend", "cycle"}, optional
        Draw only the series with its trend, or only the cycle.
    bands : {"auto", "calibrated", "revision", "filter", "trend", None}
        The kind of band, as in :meth:`~pandas_hp.Decomposition.bands`. "auto" is its default, and
        "trend" draws ``bands(of="trend")``. Where there is none, the plot says why.
    level : float
        The probability that the band covers.
    start : date, optional
        The first date to draw. The filter still uses all the data.
    units : str, optional
        The data's units. By default their ``attrs["units"]``.
    sharex, sharey : bool
        Whether the series share their range of dates, and their vertical scales. Only axes in the
        same units share a scale. Axes that you pass keep their own dates.
    ax : Axes or sequence of Axes, optional
        Where to draw: for each series in turn, one Axes per part. With one Axes per series and no
        `part`, the cycle is drawn.
    """
    call = _call_of(result, "Decomposition", ".hp.decompose")
    axes = given_axes(ax)
    chart = one_of("kind", kind, ("lines", *overview.KINDS))
    parts = ["trend", "cycle"] if part is None else [one_of("part", part, ("trend", "cycle"))]
    if chart in overview.KINDS:
        if "cycle" not in parts:
            raise conflict("part='trend'", f"kind={chart!r}", "that figure is of the cycles")
        selection = Selection(call, series, units, most=None)
        band = _band(call, bands, level, shows_trend=False)
        cycles = overview.Cycles(call, selection, chart, start, band if chart == "latest" else None)
        height = 4.2 if chart == "overlay" else rows.height_for(cycles.count)
        sheet = Canvas(axes, 1, [chart], height=height)
        overview.KINDS[chart](sheet, sheet.cells[0][0], cycles)
        return sheet.finish()

    selection = Selection(call, series, units, or_else=_FOR_MANY)
    lines = [Lines(picked, start) for picked in selection.each()]
    if axes is not None and len(axes) == len(lines) and part is None:
        parts = ["trend" if bands == "trend" else "cycle"]
    band = _band(call, bands, level, shows_trend="trend" in parts)
    if band and band.of in parts:
        for one in lines:
            one.add_band(band)
    sheet = Canvas(axes, len(lines), parts, sharex=sharex, sharey=sharey)
    for one, cell in zip(lines, sheet.cells, strict=True):
        one.draw(sheet, cell, parts)
    return sheet.finish()


def revisions(
    result: Result,
    *,
    series: SeriesKeys = None,
    start: Date = None,
    units: str | None = None,
    sharex: bool = True,
    sharey: bool = False,
    ax: GivenAxes = None,
) -> "Figure":
    """Draw the fan of a cycle's estimates: the first, the latest, and the releases between.

    The fan shows up to 60 evenly spaced releases.

    Parameters
    ----------
    result : Revisions
    series, start, units, sharex, sharey
        As for :func:`decomposition`.
    ax : Axes or sequence of Axes, optional
        Where to draw, one Axes per series.
    """
    call = _call_of(result, "Revisions", ".hp.revisions")
    axes = given_axes(ax)
    fans = [Fan(picked, start) for picked in Selection(call, series, units).each()]
    sheet = Canvas(axes, len(fans), ["fan"], sharex=sharex, sharey=sharey)
    for fan, (cell,) in zip(fans, sheet.cells, strict=True):
        fan.draw(sheet, cell)
    return sheet.finish()


def changes(
    result: Result,
    *,
    kind: Literal["dates", "latest"] | None = None,
    series: SeriesKeys = None,
    start: Date = None,
    units: str | None = None,
    sharex: bool = True,
    sharey: bool = False,
    ax: GivenAxes = None,
) -> "Figure":
    """Draw why the cycle moved: revised data, new data, re-estimation and judgement.

    Parameters
    ----------
    result : Changes
    kind : {"dates", "latest"}, optional
        A bar per date, in each series' own axes; or a bar per series, at the last date that both
        results have. By default "dates" for up to 30 series.
    start : date, optional
        The first date to draw. By default the last 20 are drawn.
    series, units, sharex, sharey
        As for :func:`decomposition`.
    ax : Axes or sequence of Axes, optional
        Where to draw: one Axes per series, or one in all for "latest".
    """
    call = _call_of(result, "Changes", "changes_since")
    axes, chart = given_axes(ax), kind and one_of("kind", kind, ("dates", "latest"))
    most = MOST_SERIES if chart == "dates" or start is not None else None
    if chart == "latest" and start is not None:
        raise conflict("start", "kind='latest'", "that figure shows one date")
    selection = Selection(call, series, units, most, ", or draw all with kind='latest'")
    if chart == "latest" or len(selection.places) > MOST_SERIES:
        return draw_latest(selection, axes)
    return draw_by_date(selection, start, axes, sharex, sharey)
