"""One fitted model in plain values: for the attributes of a fit, and to be used again."""

import math
from collections.abc import Callable, Hashable
from dataclasses import dataclass
from typing import Any, NamedTuple

from pandas_hp._arima.calendar import BUILT_IN, column_names
from pandas_hp._arima.fitting.fits import Fits
from pandas_hp._arima.layout import CALENDAR, FIT_DRIFT, PERIOD
from pandas_hp._arima.request import Request
from pandas_hp._arima.spec import EVENT_KINDS, POLYNOMIALS, Arima
from pandas_hp._arima.stored import FittedArima
from pandas_hp._typing import Floats, Ints


@dataclass(frozen=True)
class ModelDescription:
    """One fitted model.

    Signs are statsmodels'. `drift` is the mean of the differenced series, and `loglik` and `nobs`
    refer to that series too. The criteria count every estimated number, outliers included.
    """

    order: tuple[int, int, int]
    seasonal_order: tuple[int, int, int, int]
    ar: tuple[float, ...]
    ma: tuple[float, ...]
    sar: tuple[float, ...]
    sma: tuple[float, ...]
    drift: float | None
    sigma2: float
    loglik: float
    nobs: int
    aic: float
    bic: float

    @property
    def coefficients(self) -> dict[str, float]:
        """By name: ``ar1``, ``ar2``, ``sma1``, ``drift`` and so on."""
        named = {
            f"{part}{lag}": value
            for part in POLYNOMIALS
            for lag, value in enumerate(getattr(self, part), 1)
        }
        return named if self.drift is None else named | {"drift": self.drift}


class Outlier(NamedTuple):
    kind: str
    row: int
    size: float
    t: float  # NaN if the size was given


def _drift(fits: Fits, request: Request, column: int) -> float | None:
    has_drift = fits.orders[column, FIT_DRIFT] or request.fixed_drift[column]
    return float(fits.drift[column]) if has_drift else None


def describe(fits: Fits, request: Request, column: int) -> ModelDescription:
    orders = fits.orders[column]
    p, q, seasonal_p, seasonal_q, d, seasonal_d, period = orders[:FIT_DRIFT].tolist()
    ar, ma, sar, sma = (tuple(fits.coef[column, k, : orders[k]].tolist()) for k in range(4))
    loglik, sigma, nobs = fits.loglik.item(column), fits.sigma.item(column), fits.nobs.item(column)
    events = fits.counts[column] - fits.sized[column]
    estimated = int(fits.free()[column].sum() + orders[FIT_DRIFT] + events) + 1
    return ModelDescription(
        order=(p, d, q),
        seasonal_order=(seasonal_p, seasonal_d, seasonal_q, period),
        ar=ar,
        ma=ma,
        sar=sar,
        sma=sma,
        drift=_drift(fits, request, column),
        sigma2=sigma * sigma,
        loglik=loglik,
        nobs=nobs,
        aic=2 * estimated - 2 * loglik,
        bic=math.log(max(nobs, 1)) * estimated - 2 * loglik,
    )


def _events(fits: Fits, column: int) -> list[tuple[int, int, float, float]]:
    events = fits.events[column, : fits.counts[column]].tolist()
    effects = fits.effects[column, : fits.counts[column]].tolist()
    return [(*event, *effect) for event, effect in zip(events, effects, strict=True)]


def outliers(fits: Fits, column: int) -> list[Outlier]:
    """One model's outliers, in order of date."""
    found = [
        Outlier(EVENT_KINDS[kind - 1], row, size, t)
        for kind, row, size, t in _events(fits, column)
        if kind < CALENDAR
    ]
    return sorted(found, key=lambda outlier: outlier.row)


def regression(fits: Fits, request: Request, column: int) -> dict[str, tuple[float, float]]:
    """The coefficient and t statistic of each calendar regressor, by name."""
    return {
        request.regressors.columns[kind - CALENDAR][0]: (size, t)
        for kind, _, size, t in _events(fits, column)
        if kind >= CALENDAR
    }


def as_arguments(orders: Ints, coef: Floats) -> dict[str, Any]:
    """One model's orders and coefficients, as `Arima` takes them."""
    p, q, seasonal_p, seasonal_q, d, seasonal_d = orders[:PERIOD].tolist()
    seasonal = seasonal_p, seasonal_d, seasonal_q
    return {
        "order": (p, d, q),
        "seasonal_order": (*seasonal, int(orders[PERIOD])) if any(seasonal) else None,
        **{name: coef[k, : orders[k]] for k, name in enumerate(POLYNOMIALS) if orders[k]},
    }


def as_fitted(
    fits: Fits,
    request: Request,
    column: int,
    replacement: Arima | None,
    date_of: Callable[[int], Hashable],
) -> FittedArima:
    """One model with everything fixed. `date_of` gives the date of a row."""
    spec: Arima = request.specs[column]
    events = outliers(fits, column)
    sizes = {(date_of(outlier.row), outlier.kind): outlier.size for outlier in events}
    found = regression(fits, request, column)
    chosen = [effect for effect, names in BUILT_IN.items() if found.keys() & set(names)]
    calendar = tuple(
        effect
        for asked in spec.calendar or ()
        for effect in (chosen if asked == "auto" else [asked])
    )
    first, stop = fits.spans[column, 1:].tolist()
    examined: tuple[Hashable, Hashable] | None = date_of(first), date_of(stop - 1)
    given = tuple(name for name in POLYNOMIALS if getattr(spec, name) is not None)
    if request.fixed_drift[column]:
        given += ("drift",)
    if isinstance(spec, FittedArima):
        given, replacement = spec.given, replacement or spec.replacement
        examined = examined if spec.is_open else spec.examined
    return FittedArima(
        **as_arguments(fits.orders[column], fits.coef[column]),
        drift=_drift(fits, request, column),
        outliers=spec._treatment,
        events=list(sizes),
        calendar=calendar,
        sizes=tuple(sizes.items()),
        effects=tuple((name, found.get(name, (0.0,))[0]) for name in column_names(calendar)),
        replacement=replacement,
        examined=examined,
        given=given,
        named=tuple(
            date_of(outlier.row) for outlier in events if request.named[column, outlier.row]
        ),
    )
