"""The cycles of several methods, side by side on the dates that they share."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from pandas_hp._checks import conflict
from pandas_hp._core.spans import ends
from pandas_hp._labels.call import Call
from pandas_hp._labels.containers.panel import Panel, dates_at, listed
from pandas_hp._labels.options.estimates import same_frequency
from pandas_hp._results import alignment
from pandas_hp._results.alignment import matches, series_labels
from pandas_hp._results.decomposition import Decomposition
from pandas_hp._typing import Floats, Ints
from pandas_hp.errors import OptionError

MEASURES = "sd", "persistence", "latest", "correlation", "sign_agreement"


@dataclass(frozen=True)
class Method:
    """One entry of a comparison: a result, or cycles that were made elsewhere."""

    name: Hashable
    call: Call
    field: str

    def check_against(self, first: "Method") -> None:
        panel, base = self.call.source.panels[0], first.call.source.panels[0]
        if panel.has_own_times or base.has_own_times:
            why = "the groups have their own times. Compare one group at a time"
            raise conflict("uneven", "compare()", why)
        are_alike = same_frequency(panel.axis.calendar.per_year, base.axis.calendar.per_year)
        if panel.axis.is_dated and base.axis.is_dated and not are_alike:
            raise OptionError(
                f"{self.name!r} and {first.name!r} are of different frequencies. Resample one's "
                "cycle, and pass that in place of the result."
            )
        found = (
            match
            for one in first.call.source.panels
            for match in matches(self.call, first.call, one)
        )
        if (match := next(found, None)) is None:
            raise OptionError(
                f"The series of {self.name!r} ({listed(series_labels(self.call))}) cannot be "
                f"matched with those of {first.name!r} ({listed(series_labels(first.call))}). "
                "Give both the same labels."
            )
        if (match.source_rows(panel.axis.rows, base.axis.rows) < 0).all():
            raise OptionError(f"{self.name!r} and {first.name!r} have no date in common.")


def methods_of(results: object) -> list[Method]:
    if not isinstance(results, Mapping) or not results:
        raise OptionError(
            "results must map names to results, as in "
            "{'HP': data.hp.decompose(), 'Hamilton': data.hp.hamilton()}."
        )
    methods = []
    for name, result in results.items():
        if isinstance(result, Decomposition):
            methods.append(Method(name, result._call, "cycle"))
        elif isinstance(result, pd.Series | pd.DataFrame | xr.DataArray | xr.Dataset):
            methods.append(Method(name, Call(result, {}, None), "observed"))
        else:
            raise OptionError(
                f"{name!r} must be a Decomposition or labelled cycles, not {type(result).__name__}."
            )
    return methods


def aligned(methods: list[Method], series: Ints) -> Floats:
    """(methods x time x series): the cycles of the first method's `series`, on its calendar."""
    first = methods[0].call
    rows = first.source.panels[0].axis.rows
    cycles = np.full((len(methods), rows, len(series)), np.nan)
    for method, table in zip(methods, cycles, strict=True):
        method.check_against(methods[0])
        places = series
        for panel in first.source.panels:
            if (inside := (places >= 0) & (places < panel.count)).any():
                table[:, inside] = alignment.aligned(
                    method.call, method.field, first, panel, rows, places[inside], horizon=0
                )
            places = places - panel.count
    return cycles


def _measures(cycle: Floats, base: Floats, panel: Panel) -> dict[str, Any]:
    from pandas_hp._core.analysis.stylized_facts import stylized_facts

    facts, (first, last) = stylized_facts(cycle, base, 0), ends(~np.isnan(cycle))
    with np.errstate(invalid="ignore"):
        pairs = (~np.isnan(cycle + base)).sum(axis=0)
        agreement = (np.sign(cycle) == np.sign(base)).sum(axis=0) / pairs
    # As objects, since pandas warns when a table with a column of dates is rounded.
    start, end = (
        pd.Series(dates_at(panel, np.where(last < 0, -1, rows)), dtype=object)
        for rows in (first, last)
    )
    return {
        "sd": facts["sd"],
        "persistence": facts["persistence"],
        "latest": cycle[last, np.arange(len(last))],
        "latest_date": end,
        "correlation": facts["correlations"][0],
        "sign_agreement": agreement,
        "start": start,
        "end": end,
    }


def compare(results: Mapping[Any, Any]) -> pd.DataFrame:
    """How far a cycle depends on the filter: a row per series and method.

    A series is measured on the dates at which every method has a cycle. A method that has no cycle
    for it at all gets an empty row, and does not narrow the dates of the others.

    Parameters
    ----------
    results : mapping
        Names to decompositions, or to cycles that you already have, such as an official gap.
        The first gives the series, and is what the others are compared with.

    Returns
    -------
    The cycle's ``sd``, its ``persistence`` (the first autocorrelation) and its ``latest`` value;
    its ``correlation`` and ``sign_agreement`` (a share of the dates) with the first method; and
    the ``start`` and ``end`` of the common dates. ``latest_date`` is the date of ``latest``: the
    last that all methods have, which Baxter and King's filter puts years before the data's end.

    Examples
    --------
    >>> import pandas_hp
    >>> gdp = pandas_hp.datasets.us_macro()["gdp"]
    >>> results = {"hp": gdp.hp.decompose(log=True), "cf": gdp.hp.bandpass(log=True)}
    >>> pandas_hp.compare(results)[["sd", "correlation"]].round(2)
                     sd  correlation
    series method
    gdp    hp      1.54         1.00
           cf      1.50         0.89
    """
    methods = methods_of(results)
    labels, panel = series_labels(methods[0].call), methods[0].call.source.panels[0]
    if not panel.axis.rows or not len(labels):
        raise OptionError(f"There is nothing to compare: {methods[0].name!r} is empty.")
    cycles = aligned(methods, np.arange(len(labels)))
    missing = np.isnan(cycles)
    cycles[:, (missing & ~missing.all(axis=1, keepdims=True)).any(axis=0)] = np.nan
    table = pd.concat([pd.DataFrame(_measures(cycle, cycles[0], panel)) for cycle in cycles])

    keys = labels.repeat(len(methods))
    names = pd.Index([method.name for method in methods], tupleize_cols=False)
    levels = [keys.get_level_values(level) for level in range(keys.nlevels)]
    index = pd.MultiIndex.from_arrays(
        [*levels, names[np.tile(np.arange(len(names)), len(labels))]],
        names=[*("series" if name is None else name for name in keys.names), "method"],
    )
    return table.sort_index(kind="stable").set_axis(index)
