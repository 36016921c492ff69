"""The cycles of several methods, side by side on the dates that they share."""

from collections.abc import Mapping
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
from pandas_hp._results.decomposition import Decomposition
from pandas_hp._typing import Floats, Ints
from pandas_hp.errors import OptionError

MEASURES = "sd", "persistence", "latest", "correlation", "sign_agreement"


@dataclass(frozen=True)
class Method:
    """One entry of a comparison: a result, or cycles that were made elsewhere."""

    name: Any
    call: Call
    field: str

    @property
    def labels(self) -> pd.Index:
        source = self.call.source
        return source.join_tables([pd.DataFrame(index=own.index) for own in source.panels]).index

    def cycles(self, wanted: Ints) -> Floats:
        """(time x series), for ascending places among `labels`. Lazy data are read only there."""
        parts, offset = [], 0
        for own in self.call.computations:
            rows, count = own.panel.axis.rows, own.panel.count
            columns = wanted[(wanted >= offset) & (wanted < offset + count)] - offset
            offset += count
            if columns.size:
                values = own.field(self.field, rows).reshape(rows, count)
                parts.append(np.asarray(values if columns.size == count else values[:, columns]))
        return np.hstack(parts)

    def places_of(self, first: "Method") -> Ints:
        """Where each series of `first` lies among these; -1 if nowhere."""
        labels, wanted = self.labels, first.labels
        if labels.equals(wanted) or (len(labels) == len(wanted) == 1):
            return np.arange(len(labels))
        if labels.nlevels > 1 and None not in wanted.names and {*labels.names} == {*wanted.names}:
            labels = labels.reorder_levels(wanted.names)
        places = np.full(len(wanted), -1)
        if labels.nlevels == wanted.nlevels and labels.is_unique:
            places = labels.get_indexer(wanted)
        if (places < 0).all():
            raise OptionError(
                f"The series of {self.name!r} ({listed(labels)}) cannot be matched with those of "
                f"{first.name!r} ({listed(wanted)}). Give both the same labels, each once."
            )
        return places

    def rows_in(self, first: "Method") -> tuple[Ints, Ints]:
        """The rows that lie within `first`'s dates: as they count here, and there."""
        if any(one.call.source.panels[0].has_own_times for one in (self, first)):
            why = "the groups have their own times. Compare one group at a time"
            raise conflict("uneven", "compare()", why)
        own, other = self.call.source.panels[0].axis, first.call.source.panels[0].axis
        are_alike = same_frequency(own.calendar.per_year, other.calendar.per_year)
        if own.is_dated and other.is_dated and not are_alike:
            raise OptionError(
                f"{self.name!r} and {first.name!r} are of different frequencies. Resample one's "
                "cycle, and pass that in place of the result."
            )
        here = np.flatnonzero(own.label_of_row >= 0)
        if own.labels.equals(other.labels):
            return here, here
        there = other.rows_of(own.labels_at(here), repr(self.name))
        inside = (there >= 0) & (there < other.rows)
        if not inside.any():
            raise OptionError(f"{self.name!r} and {first.name!r} have no date in common.")
        return here[inside], there[inside]


def methods_of(results: Any) -> list[Method]:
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
    first = methods[0]
    cycles = np.full((len(methods), first.call.source.panels[0].axis.rows, len(series)), np.nan)
    for method, own in zip(methods, cycles, strict=True):
        places, (here, there) = method.places_of(first)[series], method.rows_in(first)
        if (found := np.flatnonzero(places >= 0)).size:
            wanted, order = np.unique(places[found], return_inverse=True)
            own[np.ix_(there, found)] = method.cycles(wanted)[np.ix_(here, order)]
    return cycles


def _measures(cycle: Floats, base: Floats, panel: Panel) -> dict[str, Any]:
    from pandas_hp._core.analysis.stylized_facts import stylized_facts

    facts, (first, last) = stylized_facts(cycle, base, 0), ends(~np.isnan(cycle))
    with np.errstate(invalid="ignore"):
        pairs = (~np.isnan(cycle + base)).sum(axis=0)
        agreement = (np.sign(cycle) == np.sign(base)).sum(axis=0) / pairs
    return {
        "sd": facts["sd"],
        "persistence": facts["persistence"],
        "latest": cycle[last, np.arange(len(last))],
        "correlation": facts["correlations"][0],
        "sign_agreement": agreement,
        # As objects, since pandas warns when a table with a column of dates is rounded.
        "start": pd.Series(dates_at(panel, np.where(last < 0, -1, first)), dtype=object),
        "end": pd.Series(dates_at(panel, last), dtype=object),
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
    the ``start`` and ``end`` of the common dates. ``latest`` is the value at ``end``.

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
    labels, panel = methods[0].labels, methods[0].call.source.panels[0]
    if not panel.axis.rows or not len(labels):
        raise OptionError(f"There is nothing to compare: {methods[0].name!r} is empty.")
    cycles = aligned(methods, np.arange(len(labels)))
    missing = np.isnan(cycles)
    cycles[:, (missing & ~missing.all(axis=1, keepdims=True)).any(axis=0)] = np.nan
    table = pd.concat([pd.DataFrame(_measures(own, cycles[0], panel)) for own in cycles])

    keys = labels.repeat(len(methods))
    names = pd.Index([method.name for method in methods], tupleize_cols=False)
    levels = [keys.get_level_values(level) for level in range(keys.nlevels)]
    index = pd.MultiIndex.from_arrays(
        [*levels, names[np.tile(np.arange(len(names)), len(labels))]],
        names=[*("series" if name is None else name for name in keys.names), "method"],
    )
    return table.sort_index(kind="stable").set_axis(index)
