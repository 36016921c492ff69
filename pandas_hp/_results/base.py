"""What all result objects share: they are frozen, and they print well."""

import html
from typing import Any

import pandas as pd

from pandas_hp._checks import conflict
from pandas_hp._core.filters.protocol import Filter
from pandas_hp._labels.call import Call

_ROWS_SHOWN = 10


def ruled_out_by(call: Call, field: str) -> str | None:
    """The method or option under which the call has no such field, if it has none."""
    return call.job.get(Filter).rules_out(call.job, field)


def require(call: Call, field: str) -> None:
    if option := ruled_out_by(call, field):
        raise conflict(field, option, "that filter has no model from which to compute it")


class Result:
    """A kept call, whose parts are computed when they are asked for."""

    _call: Call

    def __init__(self, call: Call, **parts: Any) -> None:
        vars(self).update(parts, _call=call)

    def __setattr__(self, name: str, value: Any) -> None:
        raise AttributeError(f"A {type(self).__name__} is frozen: {name!r} cannot be set.")

    def __delattr__(self, name: str) -> None:
        raise AttributeError(f"A {type(self).__name__} is frozen: {name!r} cannot be deleted.")

    def _overview(self) -> pd.DataFrame:
        raise NotImplementedError

    def _heading(self) -> str:
        panels = self._call.source.panels
        axis = panels[0].dates
        dates = f", {axis.date(0)} to {axis.date(axis.rows - 1)}" if axis.rows else ""
        options = ", ".join(f"{name}={value}" for name, value in self._call.described.items())
        count = sum(panel.count for panel in panels)
        return f"{type(self).__name__} of {count:,} series{dates}" + (
            f" ({options})" if options else ""
        )

    def _shown(self) -> pd.DataFrame | None:
        """The overview without its empty columns; None if it would start a dask computation."""
        if any(panel.is_lazy for panel in self._call.source.panels):
            return None
        table = self._overview()
        return table.loc[:, ~(table.isna() | table.isin([""])).all()]

    def __repr__(self) -> str:
        table = self._shown()
        if table is None:
            return f"{self._heading()}\nLazy: nothing has been computed."
        text = table.to_string(max_rows=_ROWS_SHOWN, max_colwidth=60, float_format="{:.6g}".format)
        return f"{self._heading()}\n{text}"

    def _repr_html_(self) -> str:
        table = self._shown()
        body = "<p>Lazy: nothing has been computed.</p>"
        if table is not None:
            body = table.to_html(
                max_rows=_ROWS_SHOWN, escape=True, float_format="{:.6g}".format, border=0
            )
        # The classes keep MathJax from reading dollar signs in names as formulas.
        return (
            '<div class="tex2jax_ignore mathjax_ignore">'
            f"<p><strong>{html.escape(self._heading())}</strong></p>{body}</div>"
        )
