"""Every result that is shaped like the data, declared once."""

from typing import Literal, NamedTuple


class Field(NamedTuple):
    """What a result means.

    Under ``log`` a "level" is in the data's units, a "difference" in percent, and a "rate" in
    percent a year. A "number" has no units, and a "percent" is one with or without ``log``.
    """

    title: str
    units: Literal["level", "difference", "rate", "number", "percent"]
    in_holes: bool = False  # whether a date without a value has one
    family: str = ""  # fields of one family come from the same fit, and are replayed together
    is_optional: bool = False  # whether only some filters have it


COMPONENTS, REMOVED, ERRORS = "components", "removed", "errors"

# What `Decomposition` offers, in the order of its tables.
DECOMPOSITION = {
    "observed": Field("observed", "level"),
    "trend": Field("trend", "level", True, COMPONENTS),
    "cycle": Field("cycle", "difference", False, COMPONENTS),
    "trendcycle": Field("trend-cycle", "level", False, REMOVED),
    "seasonal": Field("seasonal", "difference", False, REMOVED),
    "irregular": Field("irregular", "difference", False, REMOVED),
    "growth": Field("trend growth", "rate", True, COMPONENTS),
    "trend_se": Field("standard error of the trend", "difference", True, ERRORS, True),
    "growth_se": Field("standard error of trend growth", "rate", True, ERRORS, True),
    "revision_se": Field("standard error of the revision to come", "difference", is_optional=True),
    "calendar": Field("calendar effects", "difference", False, REMOVED),
    "weights": Field("weight", "number", is_optional=True),
    "explained": Field("effect of the regressors", "difference", is_optional=True),
}
FIELDS = {
    **DECOMPOSITION,
    "total": Field("change in the cycle", "difference"),
    "revised_data": Field("change in the cycle from revised data", "difference"),
    "new_data": Field("change in the cycle from new data", "difference"),
    "reestimation": Field("change in the cycle from new estimates", "difference"),
    "judgement": Field("change in the cycle from new judgement", "difference"),
    "forecasts": Field("change in the cycle from new forecasts", "difference"),
    "lower": Field("lower", "difference"),
    "upper": Field("upper", "difference"),
    "trend_lower": Field("lower edge of the trend", "level", True),
    "trend_upper": Field("upper edge of the trend", "level", True),
    "growth_lower": Field("lower edge of trend growth", "rate", True),
    "growth_upper": Field("upper edge of trend growth", "rate", True),
    "concurrent": Field("concurrent", "difference"),
    "final": Field("final", "difference"),
    "forecast": Field("forecast", "level"),
    "residuals": Field("one-step forecast error", "difference"),
    "adjusted": Field("seasonally adjusted", "level"),
    "percent_gap": Field("gap in percent of the trend", "percent"),
}


def family_of(*families: str) -> tuple[str, ...]:
    return tuple(name for name, field in FIELDS.items() if field.family in families)
