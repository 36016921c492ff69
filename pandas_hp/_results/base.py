"""What all result objects share: they are frozen, and they print well."""

import html
from typing import Any

import pandas as pd

from pandas_hp._checks import conflict
from pandas_hp._core.filters.protocol import Filter
from pandas_hp._labels.call import Call

ROWS_SHOWN = 10
_TABLE_STYLE = {"max_rows": ROWS_SHOWN, "float_format": "{:.6g}".format, "na_rep": ""}
_LAZY = "Lazy: nothing has been computed."


def ruled_out_by(call: Call, field: str) -> str | None:
    """The method or option under which the call has no such field, if it has none."""
    return call.job.get(Filter).rules_out(call.job, field)


def require(call: Call, field: str) -> None:
    if option := ruled_out_by(call, field):
        raise conflict(field, option, "that filter has no model from which to compute it")


class Result:
    """A call with its own copy of the data. Its parts are computed when they are asked for."""

    _call: Call

    def __init__(self, call: Call, **parts: Any) -> None:
        vars(self).update(parts, _call=call)

    def __setattr__(self, name: str, value: Any) -> None:
        raise AttributeError(f"A {type(self).__name__} is frozen: {name!r} cannot be set.")

    def __delattr__(self, name: str) -> None:
        raise AttributeError(f"A {type(self).__name__} is frozen: {name!r} cannot be deleted.")

    def _overview(self) -> pd.DataFrame:
        raise NotImplementedError

    def _footer(self) -> str:
        return ""

    def _heading(self) -> str:
        panels = self._call.source.panels
        axis = panels[0].dates
        dates = f", {axis.date(0)} to {axis.date(axis.rows - 1)}" if axis.rows else ""
        options = ", ".join(f"{name}={value}" for name, value in self._call.described.items())
        count = sum(panel.count for panel in panels)
        heading = f"{type(self).__name__} of {count:,} series{dates}"
        return f"{heading} ({options})" if options else heading

    def _shown(self) -> pd.DataFrame | None:
        """The overview without its empty columns; None if it would start a dask computation."""
        if any(panel.is_lazy for panel in self._call.source.panels):
            return None
        table = self._overview()
        return table.loc[:, ~(table.isna() | table.isin([""])).all()]

    def __repr__(self) -> str:
        table, text = self._shown(), _LAZY
        if table is not None:
            text = table.to_string(max_colwidth=60, **_TABLE_STYLE)
        return f"{self._heading()}\n{text}\n{self._footer()}".rstrip()

    def _repr_html_(self) -> str:
        table, body = self._shown(), f"<p>{_LAZY}</p>"
        if table is not None:
            body = table.to_html(escape=True, border=0, **_TABLE_STYLE)
        # The classes keep MathJax from reading dollar signs in names as formulas.
        return (
            '<div class="tex2jax_ignore mathjax_ignore" '
            'style="max-width: 100%; overflow-x: auto; overflow-wrap: break-word">'
            f"<p><strong>{html.escape(self._heading())}</strong></p>{body}"
            f"<p>{html.escape(self._footer())}</p></div>"
        )
