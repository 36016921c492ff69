"""The checks of a call's options that need no data."""

import difflib
from collections.abc import Collection, Mapping
from typing import Any, Literal, get_args, get_origin

from pandas_hp import _limits
from pandas_hp._checks import conflict, flag, one_of, share, whole
from pandas_hp._option_types import DECLARED, FilterOptions, RateOptions
from pandas_hp._typing import LAMBDA_RULES
from pandas_hp.errors import OptionError

# The options that differ from their defaults, by name.
Options = dict[str, Any]


def _literals(kind: object) -> tuple[str, ...]:
    if get_origin(kind) is Literal:
        return get_args(kind)
    return tuple(text for member in get_args(kind) for text in _literals(member))


_CHOICES = {name: _literals(kind) for name, (kind, _) in DECLARED.items() if _literals(kind)}
DEFAULTS = {"lamb": None} | {name: default for name, (_, default) in DECLARED.items()}
# rate() removes seasons and allows for persistence unless it is told not to.
RATE_DEFAULTS = {"input": None, "noise": "ar"}
# The options that say where the series and the dates lie. Only groupby sets "dropna".
PANDAS_LAYOUT = "columns", "by", "time", "numeric_only", "dropna"
LAYOUT = *PANDAS_LAYOUT, "dim"

_COUNTS = {
    "horizon": (0, _limits.HORIZON),
    "window": (1, None),
    "min_periods": (1, None),
    "boost": (1, _limits.BOOST_PASSES),
}
_HIGHEST_ORDER = 4
_NEED_A_CALENDAR = "freq", "extend", "model", "forecasts", "nowcast", "horizon"
_NO_FUTURE = "a one-sided filter knows nothing past each date"
_CONFLICTS = (
    ("lamb", "cutoff", "each sets the smoothness; give one"),
    ("one_sided", "forecasts", _NO_FUTURE),
    ("one_sided", "nowcast", f"{_NO_FUTURE}; revisions(vintages=) replays true releases"),
    ("one_sided", "horizon", _NO_FUTURE),
    ("baseline", "window", "the baseline would leave the window"),
    ("endpoints", "extend", "an extended series has no end to reweight; choose one"),
    ("uneven", "restrict", "a restriction is on periods of a calendar"),
    ("uneven", "multivariate", "its equations pair periods of a calendar"),
    ("boost", "noise", "the boosted filter has no standard errors"),
    ("boost", "restrict", "the later passes would undo the restrictions"),
    ("boost", "multivariate", "the later passes would undo the other equations"),
    *(("uneven", name, f"{name} needs evenly spaced periods") for name in _NEED_A_CALENDAR),
)


def checked(
    method: str, given: Mapping[str, object], accepted: type, chained: Collection[str] = ()
) -> Options:
    """The options that differ from their defaults. `chained` names earlier calls, like restrict."""
    options: Options = {}
    for name, value in given.items():
        if name not in DEFAULTS:
            near = difflib.get_close_matches(name, DEFAULTS, 1, 0.5)
            hint = f" Did you mean {near[0]!r}?" if near else ""
            raise TypeError(f"{method}() got an unexpected keyword argument {name!r}.{hint}")
        if value is None or (value := _standardised(name, value)) is None:
            continue
        is_default = type(value) is type(DEFAULTS[name]) and value == DEFAULTS[name]
        if is_default and not (accepted is RateOptions and name in RATE_DEFAULTS):
            continue
        if not (accepted is FilterOptions if name == "lamb" else name in accepted.__annotations__):
            call = method if method.endswith(")") else f"{method}()"
            raise conflict(f"{name}=", call, "the option has no meaning there")
        options[name] = value
    if len(options) + len(chained) > 1:
        _check_pairs(options, {*options, *chained})
    if "window" in options and "one_sided" not in options and method != "revisions":
        raise OptionError("window= needs one_sided=True: it is the past that each date sees.")
    if "refit" in options and "estimates" not in options:
        raise OptionError("refit=True needs estimates=: they are what it updates.")
    # A Decomposition may be given its forecasts later, in revisions().
    if "forecasts_as" in options and "forecasts" not in options and method != "decompose":
        raise OptionError("forecasts_as= needs forecasts=: it says what they state.")
    return options


def _standardised(name: str, value: object) -> object:
    """The checked value in its standard form. A horizon of zero becomes None."""
    # `boost` is either a rule's name or a count.
    if name in _CHOICES and (isinstance(value, str) or name not in _COUNTS):
        return one_of(name, value, _CHOICES[name])
    if name in _COUNTS:
        return whole(name, value, *_COUNTS[name]) or None
    if name in DECLARED and DECLARED[name][0] is bool:
        return flag(name, value)
    if name == "envelope":
        return share(name, value, 0.9)
    if name == "order":
        if (order := whole(name, value, 1)) > _HIGHEST_ORDER:
            raise OptionError(f"order must be 1, 2, 3 or 4, not {value!r}.")
        return order
    if name == "lamb" and isinstance(value, str):
        if value.lower() not in LAMBDA_RULES:
            raise OptionError(
                f"lamb must be a number or one of {', '.join(map(repr, LAMBDA_RULES))}, not "
                f"{value!r}. Only lamb is positional; a period such as '8 years' goes in cutoff=."
            )
        return value.lower()
    return value


def _check_pairs(options: Options, present: set[str]) -> None:
    for one, other, why in _CONFLICTS:
        if one in present and other in present:
            raise conflict(one, other, why)
    if "uneven" in present and options.get("input", "series") not in ("series", "harmonic"):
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
