"""`Arima`, the specification of a model. This module does not import numba."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from numbers import Integral, Real
from typing import Any

import numpy as np

from pandas_hp._arima.borrowed import arguments_from, is_statsmodels_result
from pandas_hp._arima.calendar import column_names, read_calendar
from pandas_hp.errors import LimitError, OptionError

MAX_ORDER = (24, 3, 24)
MAX_SEASONAL_ORDER = (4, 2, 4)
EVENT_KINDS = ("AO", "LS", "TC")
POLYNOMIALS = ("ar", "ma", "sar", "sma")


@dataclass(frozen=True, repr=False)
class Arima:
    """A seasonal ARIMA model, or the parts of one that are not left to the search.

    With ``w`` the series after ``d`` ordinary and ``D`` seasonal differences, the model is
    ``(1 - ar B - ...)(1 - sar B^s - ...)(w - drift) = (1 + ma B + ...)(1 + sma B^s + ...) a``.
    Whatever is not given is estimated by exact maximum likelihood.

    Parameters
    ----------
    order : (p, d, q), optional
        Searched for if left out. If given, seasonal terms and drift are off unless given too.
    seasonal_order : (P, D, Q) or (P, D, Q, s), optional
        The period ``s`` follows the dates; if given, it must agree with them.
    drift : bool or float, optional
        Whether ``w`` has a mean, or its value, held fixed. The value is in the units that are
        filtered: percent per period under ``log=True``.
    outliers : {"filter", "keep", "remove"} or False, optional
        Search for additive outliers, level shifts and temporary changes, so that they distort
        neither the model nor its forecasts. ``"filter"`` then passes them through the trend-cycle
        filter like any other value; ``"keep"`` leaves them whole in what is filtered; ``"remove"``
        moves the additive and temporary ones to the irregular. The default is ``"filter"`` if
        neither `order` nor `events` is given, and otherwise no search.
    ar, ma, sar, sma : sequence of float, optional
        Coefficients to hold fixed, one for each lag of the order, with statsmodels' signs.
    events : mapping of date to {"AO", "LS", "TC"}, optional
        Outliers known beforehand. Their sizes are estimated, and `outliers` says where their
        effects go (by default they are kept).
    calendar : "auto" or list, optional
        Calendar effects: any of ``"weekdays"``, ``"workdays"``, ``"leap"`` and ``"easter"``, and
        your own dated Series or DataFrames. ``"auto"``, alone or beside your own, keeps the
        built-in ones that improve the fit. Their effects go to the seasonal, whatever `input` is.

    Notes
    -----
    ``model="auto"`` is ``Arima(outliers="filter")``.

    Examples
    --------
    >>> Arima((0, 1, 1), (0, 1, 1))
    Arima(order=(0, 1, 1), seasonal_order=(0, 1, 1))
    >>> Arima((1, 1, 0), drift=0.8, ar=[0.3], events={"2020Q2": "AO"})
    Arima(order=(1, 1, 0), drift=0.8, ar=(0.3,), events=(('2020Q2', 'AO'),))
    """

    order: Any = None
    seasonal_order: Any = None
    drift: bool | float | None = None
    outliers: str | bool | None = None
    ar: Any = None
    ma: Any = None
    sar: Any = None
    sma: Any = None
    events: Any = None
    calendar: Any = field(default=None, kw_only=True)

    _largest_ar_root = 1 - 1e-9

    def __post_init__(self) -> None:
        order = _read_order("order", self.order, "(p, d, q)", (3,), MAX_ORDER)
        seasonal = _read_order(
            "seasonal_order", self.seasonal_order, "(P, D, Q)", (3, 4), MAX_SEASONAL_ORDER
        )
        cleaned: dict[str, Any] = {
            "order": order,
            "seasonal_order": seasonal,
            "drift": _read_drift(self.drift),
            "outliers": _read_outliers(self.outliers),
            "events": _read_events(self.events),
            "calendar": read_calendar(self.calendar),
        }
        # False differs from the default only where the default is to search.
        if self.outliers is False and order is None and cleaned["events"] is None:
            cleaned["outliers"] = False
        p, _, q = order or (0, 0, 0)
        seasonal_p, _, seasonal_q = (seasonal or (0, 0, 0))[:3]
        for name, count in (("ar", p), ("ma", q), ("sar", seasonal_p), ("sma", seasonal_q)):
            given = getattr(self, name)
            if given is not None and order is None:
                raise OptionError(f"{name}= fixes coefficients, so it needs order=(p, d, q) too.")
            cleaned[name] = _read_coefficients(name, given, count, self._largest_ar_root)
        for name, value in cleaned.items():
            object.__setattr__(self, name, value)

    @property
    def _treatment(self) -> str | None:
        """Where the effects of outliers go; None if none are sought and the events are kept."""
        if self.outliers is None and self.order is None and self.events is None:
            return "filter"
        return self.outliers if isinstance(self.outliers, str) else None

    @property
    def _seeks_outliers(self) -> bool:
        return self._treatment is not None

    @property
    def _open_regressors(self) -> int:
        """How many calendar coefficients must be estimated."""
        return len(column_names(self.calendar or ()))

    def _given(self) -> tuple[tuple[str, Any], ...]:
        pairs = ((name, getattr(self, name)) for name in Arima.__dataclass_fields__)
        return tuple(pair for pair in pairs if pair[1] is not None)

    def _key(self) -> tuple[Any, ...]:
        # True == 1.0, yet one estimates the drift and the other fixes it.
        return (isinstance(self.drift, bool), *self._given())

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Arima) and self._key() == other._key()

    def __hash__(self) -> int:
        return hash(self._key())

    def __repr__(self) -> str:
        return f"Arima({', '.join(f'{name}={value!r}' for name, value in self._given())})"


@dataclass(frozen=True, repr=False, eq=False)
class BorrowedArima(Arima):
    """A statsmodels model with a drift, and the data that tell which units the drift is in."""

    fitted_to: tuple[float, ...] = ()
    sigma: float = 0.0  # the innovations' sd, which gives the units if the data were removed

    def _key(self) -> tuple[Any, ...]:
        return (*super()._key(), self.fitted_to, self.sigma)


def _read_order(
    name: str, given: object, form: str, lengths: tuple[int, ...], limits: tuple[int, ...]
) -> tuple[int, ...] | None:
    if given is None:
        return None
    values = tuple(given) if isinstance(given, tuple | list | np.ndarray) else ()
    whole = all(isinstance(v, Integral) and not isinstance(v, bool) and int(v) >= 0 for v in values)
    if len(values) not in lengths or not whole:
        raise OptionError(f"{name} must be {form}, whole numbers from 0 up; got {given!r}.")
    if any(value > limit for value, limit in zip(values, limits, strict=False)):
        raise LimitError(f"{name}={given!r} is past the limit of {form} = {limits}.")
    return tuple(int(value) for value in values)


def _read_drift(given: object) -> bool | float | None:
    if given is None:
        return None
    if isinstance(given, bool | np.bool_):
        return bool(given)
    if isinstance(given, Real) and math.isfinite(given):
        return float(given)
    raise OptionError(f"drift must be True, False or a finite number; got {given!r}.")


def _read_outliers(given: object) -> str | None:
    if given is None or given is False:
        return None
    if isinstance(given, str) and given in ("filter", "keep", "remove"):
        return given
    raise OptionError(
        f"outliers must be 'filter', 'keep', 'remove' or False; got {given!r}. "
        "Outliers with known dates go in events=."
    )


def _read_events(given: Any) -> tuple[tuple[Any, str], ...] | None:
    if given is None:
        return None
    try:
        pairs = given.items() if hasattr(given, "items") else given
        events = tuple((date, kind.upper()) for date, kind in pairs)
        hash(events)
    except (AttributeError, TypeError, ValueError):
        raise OptionError(
            f"events must map dates to kinds, as in {{'2020Q2': 'AO'}}; got {given!r}."
        ) from None
    for date, kind in events:
        if kind not in EVENT_KINDS:
            raise OptionError(
                f"The event at {date!r} is {kind!r}; use 'AO' (additive outlier), "
                "'LS' (level shift) or 'TC' (temporary change)."
            )
    return events or None


def _read_coefficients(
    name: str, given: object, count: int, ar_limit: float
) -> tuple[float, ...] | None:
    if given is None:
        return None
    try:
        values = np.atleast_1d(np.asarray(given, dtype=float))
    except (TypeError, ValueError):
        values = np.array([np.nan])
    if isinstance(given, Mapping) or values.ndim != 1 or not np.isfinite(values).all():
        raise OptionError(f"{name} must be a sequence of finite numbers; got {given!r}.")
    if len(values) != count:
        source = "seasonal_order" if name.startswith("s") else "order"
        raise OptionError(f"{name} has {len(values)} coefficients, but {source} asks for {count}.")
    if not count:
        return None
    autoregressive = name.endswith("ar")
    largest = np.abs(np.roots([1, *(-values if autoregressive else values)])).max()
    if autoregressive and largest >= ar_limit:
        raise OptionError(
            f"{name}={values.tolist()} is not stationary. Write a unit root as a difference."
        )
    # A repeated unit root is found only to about the cube root of the precision.
    if largest > 1 + 1e-4:
        raise OptionError(
            f"{name}={values.tolist()} is not invertible. Replace each root inside the unit "
            "circle by its reciprocal, which gives the same forecasts."
        )
    return tuple(values.tolist())


def is_model(obj: object) -> bool:
    """Whether `obj` is one model: ``"auto"``, an `Arima` or a fitted statsmodels result."""
    if isinstance(obj, str):
        return obj == "auto"
    return isinstance(obj, Arima) or is_statsmodels_result(obj)


def as_spec(model: object) -> Arima:
    """The `Arima` that a value of ``model=`` stands for."""
    if not is_model(model):
        shown = repr(model) if isinstance(model, str | tuple) else f"a {type(model).__name__}"
        raise OptionError(
            "model must be 'auto', an Arima such as Arima(order=(0, 1, 1)), the result of arima() "
            f"or decompose(), or a fitted statsmodels ARIMA or SARIMAX; got {shown}."
        )
    if isinstance(model, str):
        return Arima(outliers="filter")
    if isinstance(model, Arima):
        return model
    arguments = arguments_from(model)
    return BorrowedArima(**arguments) if "drift" in arguments else Arima(**arguments)


def check_period(spec: Arima, period: int) -> None:
    """Raise `OptionError` if `spec` cannot describe data with this seasonal period."""
    seasonal = spec.seasonal_order
    if seasonal is None or not any(seasonal[:3]):
        return
    if period == 1:
        raise OptionError(
            f"seasonal_order={seasonal} needs data with 2, 3, 4, 6 or 12 observations a year. "
            "Pass freq= if the labels do not say so; for weekly or daily data use input='stl'."
        )
    if len(seasonal) == 4 and seasonal[3] != period:
        raise OptionError(
            f"seasonal_order={seasonal} has period {seasonal[3]}, "
            f"but the data have {period} observations a year."
        )


def min_observations(spec: Arima, period: int) -> int:
    """The fewest observations from which `spec` can be fitted."""
    seasonal_p, seasonal_d, seasonal_q = (spec.seasonal_order or (0, 0, 0))[:3]
    seasonal_lags = seasonal_p * (spec.sar is None) + seasonal_q * (spec.sma is None)
    seasonal_need = period * (seasonal_d + seasonal_lags)
    regressors = spec._open_regressors
    if spec.order is None:
        return max(8 + seasonal_need, 3 * period) + 2 * regressors
    p, d, q = spec.order
    estimated = p * (spec.ar is None) + q * (spec.ma is None) + (spec.drift is True)
    return d + seasonal_need + 2 * (estimated + regressors) + 1
