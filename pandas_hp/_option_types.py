"""Each shared option, declared once: its type, its default and its description.

Each class holds a group of options as ``name: Annotated[type, default]``, and describes them in its
docstring. Type checkers read the classes, `shows_options` puts them into the methods' signatures
and docstrings, and `_options.py` checks calls against them.
"""

import inspect
import re
from collections.abc import Callable, Collection, Hashable, Mapping, Sequence
from datetime import timedelta
from typing import (
    TYPE_CHECKING,
    Annotated,
    Any,
    Literal,
    TypeAlias,
    TypedDict,
    TypeVar,
    get_args,
    is_typeddict,
)

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import ArrayLike

from pandas_hp._typing import BoostRule, Input, LambdaRule

if TYPE_CHECKING:
    from pandas_hp._estimates import Estimates

Method = TypeVar("Method", bound=Callable[..., Any])

# Text like "2020Q1", a year, a Period, a Timestamp, a cftime date: any label of a time axis.
Date: TypeAlias = Hashable
Dates: TypeAlias = Sequence[Date] | pd.Index | np.ndarray
Duration: TypeAlias = float | str | timedelta | np.timedelta64
# Values keyed by column, by group, by (group, column) or by grid cell.
PerSeries: TypeAlias = Mapping[Any, Any] | pd.Series | xr.DataArray | xr.Dataset
# Values keyed by date, shaped like the data, or in a named column.
PerDate: TypeAlias = "PerSeries | pd.DataFrame | xr.DataTree | ArrayLike"
# A column's label, an index level, or a value for each row.
RowKey: TypeAlias = Hashable | pd.Series | pd.Index | np.ndarray
Lambda: TypeAlias = "float | LambdaRule | PerSeries | None"
# A table with a column for each release, or one such table per series.
Releases: TypeAlias = pd.DataFrame | PerSeries | None
Regressors: TypeAlias = "PerDate | Sequence[PerDate]"


class _Log(TypedDict, total=False):
    """
    log: Filter ``100 * ln(x)``, so that the cycle is about in percent.
    """

    log: Annotated["bool | PerSeries", False]


class _OneSided(TypedDict, total=False):
    """
    one_sided: Compute each date's value from the data up to that date only.
    window: With `one_sided`, use only the last so many periods.
    """

    one_sided: Annotated[bool, False]
    window: Annotated[int | None, None]


class _FilterOnly(TypedDict, total=False):
    """
    cutoff: Instead of `lamb`: the period of the wave that is split equally between trend and
        cycle, in observations or like "8 years".
    extend: Filter the series with forecasts and backcasts added, which makes the last values
        more reliable (Kaiser and Maravall 1999). They come from a weighted average of simple
        models, or from the series' ARIMA model.
    forecasts: Your own future values: by date, or a list that follows each series' end.
        `extend` continues from them. A key longer than the data's periods, like "2026" on
        quarters, is met by a smooth path.
    forecasts_as: What a forecast states: the period's mean, its growth in percent over the
        period before, or its sum.
    horizon: Append this many periods after each series' last observation.
    endpoints: "bruchez" weights the two dates at each end by 1/3 and 2/3 (Bruchez 2003).
    boost: The passes of the boosted filter, or the rule that stops it (Phillips and Shi 2021).
    smooth: A second, shorter cutoff that takes the noise out of the cycle.
    baseline: A period like ``("1850", "1900")``. The trend is measured from each series' mean
        there.
    """

    cutoff: Annotated["Duration | PerSeries | None", None]
    extend: Annotated[Literal["ensemble", "arima"] | None, None]
    forecasts: Annotated["PerDate | None", None]
    forecasts_as: Annotated[Literal["level", "growth", "total"], "level"]
    horizon: Annotated[int | None, None]
    endpoints: Annotated[Literal["standard", "bruchez"], "standard"]
    boost: Annotated[int | BoostRule | None, None]
    smooth: Annotated["Duration | None", None]
    baseline: Annotated["Date | Dates | None", None]


class _Seasons(TypedDict, total=False):
    """
    input: What is filtered: the series; its ARIMA model's trend-cycle; or the series seasonally
        adjusted by that model, by linear X-11, by STL, by calendar means, or by sines and
        cosines.
    seasons: The patterns that "stl", "anomaly" and "harmonic" remove: "year", "week", "day" or
        periods like "12.42 hours". For "harmonic", a mapping also gives the number of harmonics
        of each (3 by default).
    """

    input: Annotated[Input, "series"]
    seasons: Annotated["Duration | Sequence[Duration] | Mapping[Any, int] | None", None]


class _Model(TypedDict, total=False):
    """
    model: The ARIMA model behind `extend`, `input` and ``revision_se``: an ``Arima``, an
        earlier fit or result, a statsmodels result, or one of these per series.
    """

    # Fitted statsmodels results are accepted too, and have no type that we could name.
    model: Annotated[object, "auto"]


class _Weights(TypedDict, total=False):
    """
    weights: How much each observation counts: a Series, an array, a column's name, or a mapping
        like ``{"2020": 0}`` that leaves other dates at 1. An observation of weight 0 has a
        cycle but no effect on the trend.
    breaks: The first dates of new levels. The jumps are estimated and reported.
    """

    weights: Annotated["PerDate | None", None]
    breaks: Annotated["Date | Dates | PerSeries | None", None]


class _Regression(TypedDict, total=False):
    """
    exog: Regressors that explain a part of the cycle, fitted together with the trend. A
        DataFrame's columns are shared by all series; each item of a list is one regressor,
        shared or per series.
    robust: Lower the weights of spikes, which then stay in the cycle.
    uneven: Take times, ages or depths as they are, repeats too. The trend is then the smoothing
        spline, and needs `lamb` or `cutoff` in the axis's units (days for dates).
    """

    exog: Annotated["Regressors | None", None]
    robust: Annotated[bool, False]
    uneven: Annotated[bool, False]


class _Objective(TypedDict, total=False):
    """
    order: Which difference of the trend is penalised, 1 to 4. The cutoff stays the same.
    envelope: The weight of values above the trend; those below get one minus it. With 0.9 the
        trend follows the top of a record that clouds pull down.
    nowcast: A table of past releases. Figures that will still be revised are replaced by their
        expected final values (Julio 2011).
    """

    order: Annotated[int, 2]
    envelope: Annotated[float | None, None]
    nowcast: Annotated["Releases", None]


class _Noise(TypedDict, total=False):
    """
    noise: With "ar", standard errors allow for a cycle that is persistent.
    """

    noise: Annotated[Literal["white", "ar"], "white"]


class _Stored(TypedDict, total=False):
    """
    estimates: Use these earlier estimates. Series that they lack are estimated afresh.
    refit: Keep the model orders, regressors and older outliers of `estimates`, and estimate all
        else again. Outliers are sought from two years before the earlier sample's end.
    """

    estimates: Annotated["Estimates | None", None]
    refit: Annotated[bool, False]


class _Reading(TypedDict, total=False):
    """
    freq: The frequency, like "Q" or observations a year, where the labels do not say.
    min_periods: The fewest observations of positive weight that give a result. By default what
        the method needs: 3 for the plain filter, where it may be lowered to 1.
    by: In a long table, the columns, levels or arrays that tell the series apart.
    time: The column or level of dates, or their parts, like ``["year", "month"]``.
    numeric_only: Leave out the columns that are not numbers.
    dim: The xarray dimension to filter along. By default the only time dimension.
    errors: Whether a series that cannot be filtered is an error, or NaN with a warning and the
        reason in ``report``.
    """

    freq: Annotated["str | float | pd.offsets.BaseOffset | None", None]
    min_periods: Annotated[int | None, None]
    by: Annotated["RowKey | Sequence[RowKey] | None", None]
    time: Annotated["RowKey | Sequence[RowKey] | None", None]
    numeric_only: Annotated[bool, False]
    dim: Annotated["Hashable | None", None]
    errors: Annotated[Literal["raise", "coerce"], "raise"]


class _Columns(TypedDict, total=False):
    """
    columns: The columns to filter. One label gives a Series.
    """

    columns: Annotated["Hashable | Sequence[Hashable] | pd.Index | None", None]


class DataOptions(_Log, _Reading, _Columns):
    """How to read the data. Every method takes these."""


class ArimaOptions(_Log, _Weights, _Reading, _Columns):
    """The options of ``arima``."""


class RateOptions(_Log, _Seasons, _Noise, _Regression, _Weights, _Reading, _Columns):
    """The options of ``rate``."""


class LambdaOptions(_Log, _Seasons, _Model, _Weights, _Regression, _Objective, _Reading, _Columns):
    """The options of ``estimate_lambda``."""


class OtherFilterOptions(_Log, _OneSided, _Seasons, _Model, _Stored, _Reading, _Columns):
    """The options of ``hamilton``, ``bandpass`` and ``beveridge_nelson``."""


class OneColumnOptions(
    _Log,
    _OneSided,
    _FilterOnly,
    _Seasons,
    _Model,
    _Weights,
    _Regression,
    _Objective,
    _Noise,
    _Stored,
    _Reading,
):
    """The HP filter's options without ``columns``, for the overloads that return a Series."""


class FilterOptions(OneColumnOptions, _Columns):
    """The options of the HP filter."""


# Each option's type and default.
DECLARED: dict[str, tuple[Any, object]] = {
    name: get_args(annotated) for name, annotated in FilterOptions.__annotations__.items()
}
_DESCRIPTIONS = "".join(
    f"{inspect.getdoc(group)}\n"
    for name, group in globals().copy().items()
    if name.startswith("_") and is_typeddict(group)
)


def _type_text(kind: Any) -> str:
    return getattr(kind, "__forward_arg__", None) or inspect.formatannotation(kind)


def _entry(name: str) -> str:
    """An option as an entry of a docstring's Parameters."""
    kind, default = DECLARED[name]
    text = re.search(rf"^{name}: (.*\n(?: .*\n)*)", _DESCRIPTIONS, re.MULTILINE)
    return f"{name} : {_type_text(kind)}, default {default!r}\n    {text[1]}" if text else ""


def shows_options(
    described: Collection[str] = (), defaults: Mapping[str, object] | None = None
) -> Callable[[Method], Method]:
    """Show a method's ``**options: Unpack[...]`` one by one in its signature, for help().

    The options that are `described` are added to the Parameters of its docstring. `defaults` are
    those that differ for this method.
    """

    def show(method: Method) -> Method:
        signature = inspect.signature(method)
        *named, rest = signature.parameters.values()
        # `plot` takes the filter's options and the figure's, so its keywords have no type.
        is_typed = rest.annotation is not Any
        accepted = get_args(rest.annotation)[0] if is_typed else FilterOptions
        keywords = [
            inspect.Parameter(
                name,
                inspect.Parameter.KEYWORD_ONLY,
                default=(defaults or {}).get(name, DECLARED[name][1]),
                annotation=_type_text(DECLARED[name][0]),
            )
            for name in accepted.__annotations__
        ]
        shown = [*named, *keywords] if is_typed else [*named, *keywords, rest]
        method.__signature__ = signature.replace(parameters=shown)  # type: ignore[attr-defined]
        entries = "".join(map(_entry, described))
        if entries and method.__doc__:
            text = inspect.cleandoc(method.__doc__)
            method.__doc__ = text.replace("\nExamples\n", f"{entries}\nExamples\n")
        return method

    return show
