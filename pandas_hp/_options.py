"""The options that the methods share: their types, and the checks that need no data."""

import difflib
from collections.abc import Collection, Hashable, Mapping
from typing import Any, Literal, TypedDict

from pandas_hp import _limits
from pandas_hp._checks import conflict, flag, one_of, share, whole
from pandas_hp.errors import OptionError

LAMBDA_RULES = "reml", "ml", "moments", "gcv", "vcurve"
BOOST_RULES = "bic", "adf"
INPUTS = "series", "trendcycle", "adjusted", "x11", "stl", "anomaly", "harmonic"
# The options that say where the series and the dates lie.
PANDAS_LAYOUT = "columns", "by", "time", "numeric_only"
LAYOUT = *PANDAS_LAYOUT, "dim"

# The options that differ from their defaults, by name.
Options = dict[str, Any]


class DataOptions(TypedDict, total=False):
    """How to read the data. Every method takes these."""

    freq: str | float | None
    log: Any
    min_periods: int | None
    columns: Any
    by: Any
    time: Any
    numeric_only: bool
    dim: Hashable | None
    errors: Literal["raise", "coerce"]


class InputOptions(DataOptions, total=False):
    input: Literal["series", "trendcycle", "adjusted", "x11", "stl", "anomaly", "harmonic"]
    seasons: Any
    model: Any


class EstimateOptions(InputOptions, total=False):
    weights: Any
    breaks: Any
    exog: Any
    nowcast: Any
    uneven: bool
    order: int
    robust: bool
    envelope: float | None


class ArimaOptions(DataOptions, total=False):
    weights: Any
    breaks: Any


class HamiltonOptions(InputOptions, total=False):
    one_sided: bool
    window: int | None


class FilterOptions(EstimateOptions, total=False):
    cutoff: Any
    extend: Literal["arima", "ensemble"] | None
    forecasts: Any
    forecasts_as: Literal["level", "growth", "total"]
    baseline: Any
    horizon: int | None
    endpoints: Literal["standard", "bruchez"]
    one_sided: bool
    window: int | None
    boost: int | Literal["bic", "adf"] | None
    smooth: float | str | None
    noise: Literal["white", "ar"]
    estimates: Any
    refit: bool


_ALL = frozenset({*FilterOptions.__annotations__, "lamb"})
_CHOICES = {
    "input": INPUTS,
    "noise": ("white", "ar"),
    "forecasts_as": ("level", "growth", "total"),
    "endpoints": ("standard", "bruchez"),
    "errors": ("raise", "coerce"),
    "extend": ("arima", "ensemble"),
}
_DEFAULTS = {
    "input": "series",
    "endpoints": "standard",
    "errors": "raise",
    "model": "auto",
    "noise": "white",
    "forecasts_as": "level",
}
_COUNTS = {
    "horizon": (0, _limits.HORIZON),
    "window": (1, None),
    "min_periods": (1, None),
    "boost": (1, _limits.BOOST_PASSES),
}
_HIGHEST_ORDER = 4
_NEED_A_CALENDAR = "freq", "extend", "model", "forecasts", "nowcast", "horizon"
_AHEAD = "a one-sided filter knows nothing past each date"
_CONFLICTS = (
    ("lamb", "cutoff", "each sets the smoothness; give one"),
    ("one_sided", "forecasts", _AHEAD),
    ("one_sided", "nowcast", f"{_AHEAD}; revisions(vintages=) replays true releases"),
    ("one_sided", "horizon", _AHEAD),
    ("endpoints", "extend", "an extended series has no end to reweight; choose one"),
    ("uneven", "restrict", "a restriction is on periods of a calendar"),
    ("uneven", "multivariate", "its equations pair periods of a calendar"),
    ("boost", "noise", "the boosted filter has no standard errors"),
    ("boost", "restrict", "the later passes would undo the restrictions"),
    ("boost", "multivariate", "the later passes would undo the other equations"),
    *(("uneven", name, f"{name} needs evenly spaced periods") for name in _NEED_A_CALENDAR),
)


def checked(
    method: str, given: Mapping[str, Any], accepted: type, carried: Collection[str] = ()
) -> Options:
    """The options that differ from their defaults. `carried` names what the accessor holds."""
    options = {}
    for name, value in given.items():
        if name not in _ALL:
            near = difflib.get_close_matches(name, _ALL, 1, 0.5)
            hint = f" Did you mean {near[0]!r}?" if near else ""
            raise TypeError(f"{method}() got an unexpected keyword argument {name!r}.{hint}")
        value = _normal(name, value)
        if value is None:
            continue
        if name not in accepted.__annotations__ and not (
            name == "lamb" and accepted is FilterOptions
        ):
            call = method if method.endswith(")") else f"{method}()"
            raise conflict(f"{name}=", call, "the option has no meaning there")
        options[name] = value
    if len(options) + len(carried) > 1:
        _check_pairs(options, {*options, *carried})
    if "window" in options and "one_sided" not in options and method != "revisions":
        raise OptionError("window= needs one_sided=True: it is the past that each date sees.")
    if "refit" in options and "estimates" not in options:
        raise OptionError("refit=True needs estimates=: they are what it updates.")
    return options


def _normal(name: str, value: Any) -> Any:
    """The value in its standard form; None for a default."""
    if value is None:
        return None
    if name in _CHOICES:
        value = one_of(name, value, _CHOICES[name])
    elif name in ("one_sided", "numeric_only", "uneven", "robust", "refit"):
        return flag(name, value) or None
    elif name == "boost" and isinstance(value, str):
        return one_of(name, value, BOOST_RULES)
    elif name == "envelope":
        return share(name, value, 0.9)
    elif name == "order":
        order = whole(name, value, 1)
        if order > _HIGHEST_ORDER:
            raise OptionError(f"order must be 1, 2, 3 or 4, not {value!r}.")
        return None if order == 2 else order
    elif name in _COUNTS:
        return whole(name, value, *_COUNTS[name]) or None
    elif name == "lamb" and isinstance(value, str):
        if value.lower() not in LAMBDA_RULES:
            raise OptionError(
                f"lamb must be a number or one of {', '.join(map(repr, LAMBDA_RULES))}, not "
                f"{value!r}. Only lamb is positional; a period such as '8 years' goes in cutoff=."
            )
        return value.lower()
    return None if isinstance(value, str) and value == _DEFAULTS.get(name) else value


def _check_pairs(options: Options, present: set[str]) -> None:
    for one, other, why in _CONFLICTS:
        if one in present and other in present:
            raise conflict(one, other, why)
    if "uneven" in present and options.get("input", "harmonic") != "harmonic":
        why = "it needs evenly spaced periods. Use input='harmonic'"
        raise conflict("uneven", f"input={options['input']!r}", why)
    if options.get("boost") == "bic":
        for other in present & {"endpoints", "breaks", "order", "uneven", "robust", "envelope"}:
            way_out = "a number" if "uneven" in present else "'adf' or a number"
            why = f"its penalty is the plain filter's; use {way_out}"
            raise conflict('boost="bic"', other, why)
    if options.get("boost") == "adf" and "uneven" in present:
        raise conflict('boost="adf"', "uneven", "its test needs even steps; use a number")
    lamb = options.get("lamb")
    if isinstance(lamb, str) and lamb in ("ml", "gcv", "vcurve") and "multivariate" in present:
        raise conflict(f'lamb="{lamb}"', "multivariate", "use 'reml' or 'moments'")
