"""Fitted ARIMA models for the columns of an array, and the signals that they give."""

import math
from collections.abc import Callable, Hashable
from dataclasses import dataclass, replace
from functools import cache
from typing import Any

import numpy as np

from pandas_hp._arima.calendar import BUILT_IN, column_names
from pandas_hp._arima.components.canonical import ComponentModel, Split, decompose
from pandas_hp._arima.components.outliers import kept_sizes, may_be_filtered, noise_in_outliers
from pandas_hp._arima.components.signals import (
    add_effects,
    extended_signal,
    outlier_sizes,
    polynomials_of,
)
from pandas_hp._arima.components.spectra import MA_LIMIT
from pandas_hp._arima.fitting.calendar_choice import add_best_effects
from pandas_hp._arima.fitting.estimate import ROUGH
from pandas_hp._arima.fitting.fits import Fits, by_series
from pandas_hp._arima.layout import (
    ALL_FIXED,
    BROKE_DOWN,
    CALENDAR,
    DIFF,
    EXACT,
    FIT_DRIFT,
    FIXED,
    FULL,
    LOGLIK,
    MAX_EVENTS,
    NOBS,
    OUTLIER_LIMIT,
    PERIOD,
    SIGMA,
    STATUS,
    THETA,
    TOO_MANY_TERMS,
    UNSEEN_SEASON,
)
from pandas_hp._arima.request import Request, read_specs, remark
from pandas_hp._arima.search import diagnostics
from pandas_hp._arima.search.identify import Search
from pandas_hp._arima.search.starts import explore
from pandas_hp._arima.spec import EVENT_KINDS, POLYNOMIALS, Arima
from pandas_hp._arima.stored import FittedArima
from pandas_hp._typing import Array, Bools, Floats, Ints

__all__ = ["ComponentModel", "ModelDescription", "Models", "fit", "signal"]

_FAILURES = {
    UNSEEN_SEASON: (
        "its holes leave a season without observations, so the seasonal difference is undefined; "
        "use a model without one, or data at a lower frequency"
    ),
    TOO_MANY_TERMS: (
        "its ARIMA model has more differences and events than it has observations; "
        "give fewer events or a smaller model"
    ),
    BROKE_DOWN: (
        "its ARIMA likelihood cannot be computed, because autoregressive roots are too near the "
        "unit circle; use more differences or fewer AR terms"
    ),
}
_NO_DECOMPOSITION = (
    "its ARIMA model cannot be split into components; "
    "give a simpler one, such as model=Arima((0, 1, 1), drift=True), or use input='series'"
)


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


@cache
def _name(
    p: int,
    q: int,
    seasonal_p: int,
    seasonal_q: int,
    d: int,
    seasonal_d: int,
    period: int,
    mean: int,
) -> str:
    name = f"ARIMA({p},{d},{q})"
    if seasonal_p or seasonal_d or seasonal_q:
        name += f"({seasonal_p},{seasonal_d},{seasonal_q})[{period}]"
    if mean:
        name += " with drift" if d or seasonal_d else " with mean"
    return name


def _names(orders: Ints, has_drift: Bools) -> Array:
    rows = np.column_stack([orders[:, :FIT_DRIFT], has_drift]).tolist()
    return np.array([_name(*row) for row in rows], object)


@dataclass
class Models:
    """One model per column. A column in `problems` has none, and gives NaN."""

    period: int
    problems: dict[int, str]
    _fits: Fits
    _request: Request
    _residuals: Floats
    _linearised: Floats  # the data first fitted, for the refit of an inadmissible model
    _split: Split | None = None

    def __len__(self) -> int:
        return len(self._fits)

    def _usable(self) -> Bools:
        usable = np.ones(len(self), bool)
        usable[list(self.problems)] = False
        return usable

    def _has_drift(self) -> Bools:
        return (self._fits.orders[:, FIT_DRIFT] > 0) | self._request.fixed_drift

    def _split_models(self) -> Split:
        if self._split is None:
            stored = self._request.stored_orders, self._request.stored_coef
            self._split = decompose(self._fits, self._linearised, *stored)
        return self._split

    def _decomposed(self) -> Split:
        """The split, for callers that cannot do without: where it fails, that is a problem."""
        split = self._split_models()
        for column in np.flatnonzero(split.failed).tolist():
            self.problems.setdefault(column, _NO_DECOMPOSITION)
        return split

    def take(self, columns: Ints) -> "Models":
        """The models of these columns, which may repeat."""
        columns = np.asarray(columns, np.int64)
        bad = np.flatnonzero(~self._usable()[columns]).tolist()
        return Models(
            self.period,
            {new: self.problems[int(columns[new]) % len(self)] for new in bad},
            self._fits.take(columns),
            self._request.take(columns),
            self._residuals[columns],
            self._linearised[columns],
            None if self._split is None else self._split.take(columns),
        )

    def refit(self, x: Floats) -> "Models":
        """The same models with the estimated drift and outlier sizes taken from `x` by GLS.

        `signal` is then linear in `x`, but for a fixed drift and the corrections for logs.
        """
        values, spans = by_series(x)
        rows = np.flatnonzero(self._usable())
        sized = self._fits.take(rows)
        sized.spans, sized.orders[:, FIXED] = spans[rows], ALL_FIXED
        sized.summary[:, STATUS] = 0
        sized.estimate(values, ROUGH)
        fits = self._fits.copy()
        for name in ("drift", "events", "effects", "counts"):
            getattr(fits, name)[rows] = getattr(sized, name)
        return replace(self, _fits=fits, problems=self.problems | _failures(sized, rows))

    @property
    def sigma(self) -> Floats:
        """The standard deviation of each model's innovations."""
        return np.where(self._usable(), self._fits.summary[:, SIGMA], np.nan)

    def psi(self, column: int, count: int) -> Floats:
        """The first `count` weights of past innovations in the undifferenced series."""
        from scipy.signal import lfilter

        if column in self.problems:
            return np.full(count, np.nan)
        polynomials = polynomials_of(self._fits.take(np.array([column])))[0]
        return lfilter(polynomials[THETA], polynomials[FULL], np.eye(1, count + 1)[0])[:count]

    def _events(self, column: int) -> list[tuple[int, int, float, float]]:
        count = 0 if column in self.problems else self._fits.counts[column]
        events = self._fits.events[column, :count].tolist()
        effects = self._fits.effects[column, :count].tolist()
        return [(*event, *effect) for event, effect in zip(events, effects, strict=True)]

    def outliers(self, column: int) -> list[tuple[str, int, float, float]]:
        """Kind, row, size and t statistic of each outlier, in order of date."""
        found = [(EVENT_KINDS[k - 1], *rest) for k, *rest in self._events(column) if k < CALENDAR]
        return sorted(found, key=lambda outlier: outlier[1])  # type: ignore[arg-type]

    def regression(self, column: int) -> dict[str, tuple[float, float]]:
        """The coefficient and t statistic of each calendar regressor, by name."""
        columns = self._request.regressors.columns
        return {
            columns[kind - CALENDAR].name: (size, t)
            for kind, _, size, t in self._events(column)
            if kind >= CALENDAR
        }

    def calendar(self, rows: int) -> Floats | None:
        """The calendar effects, (rows, series); NaN where a regressor has no value.

        None if no model asked for any.
        """
        if not self._request.regressors.columns:
            return None
        fits = self._fits.copy()
        fits.table = self._request.regressors.table(rows)
        sizes = outlier_sizes(fits) * (fits.events[:, :, 0] >= CALENDAR)
        effects = np.zeros((len(fits), rows))
        add_effects(effects, 0, fits, np.zeros(len(fits)), sizes)
        return effects.T

    def fitted(
        self, column: int, decomposed: bool, date_of: Callable[[int], Hashable]
    ) -> FittedArima | None:
        """One model with everything fixed; `decomposed` asks for its replacement too, if any."""
        if column in self.problems:
            return None
        spec, fits = self._request.specs[column], self._fits
        sizes = {(date_of(row), kind): size for kind, row, size, _ in self.outliers(column)}
        found = self.regression(column)
        chosen = [effect for effect, names in BUILT_IN.items() if names[0] in found]
        calendar = [
            effect
            for asked in spec.calendar or ()
            for effect in (chosen if asked == "auto" else [asked])
        ]
        names = column_names(tuple(calendar))
        examined = date_of(int(fits.spans[column, 1])), date_of(int(fits.spans[column, 2]) - 1)
        given = tuple(name for name in POLYNOMIALS if getattr(spec, name) is not None)
        given += ("drift",) * bool(self._request.fixed_drift[column])
        if isinstance(spec, FittedArima):
            given, examined = spec.given, examined if spec.is_open else spec.examined  # type: ignore[assignment]
        replacement = spec.replacement if isinstance(spec, FittedArima) else None
        if decomposed:
            split = self._split_models()
            if (split.orders[column, :PERIOD] != fits.orders[column, :PERIOD]).any():
                replacement = Arima(**_arguments(split.orders[column], split.coef[column]))
        return FittedArima(
            **_arguments(fits.orders[column], fits.coef[column]),
            drift=float(fits.drift[column]) if self._has_drift()[column] else None,
            outliers=spec._treatment,
            events=list(sizes),
            calendar=calendar,
            sizes=tuple(sizes.items()),
            effects=tuple((name, found.get(name, (0.0,))[0]) for name in names),
            replacement=replacement,
            examined=examined,
            given=given,
        )

    def describe(self, column: int) -> ModelDescription:
        """The orders, coefficients and fit of one model."""
        fit = self._fits.take(np.array([column]))
        if column in self.problems:
            fit.coef[:] = fit.drift[:] = fit.summary[:, [LOGLIK, SIGMA]] = np.nan
        p, q, seasonal_p, seasonal_q, d, seasonal_d = fit.orders[0, :PERIOD].tolist()
        ar, ma, sar, sma = (tuple(fit.coef[0, k, : fit.orders[0, k]].tolist()) for k in range(4))
        loglik, sigma, nobs = fit.summary[0, [LOGLIK, SIGMA, NOBS]].tolist()
        events = fit.counts[0] - fit.sized[0]
        estimated = int(fit.free().sum() + fit.orders[0, FIT_DRIFT] + events) + 1
        return ModelDescription(
            order=(p, d, q),
            seasonal_order=(seasonal_p, seasonal_d, seasonal_q, self.period),
            ar=ar,
            ma=ma,
            sar=sar,
            sma=sma,
            drift=float(fit.drift[0]) if self._has_drift()[column] else None,
            sigma2=sigma * sigma,
            loglik=loglik,
            nobs=int(nobs),
            aic=2 * estimated - 2 * loglik,
            bic=math.log(max(nobs, 1)) * estimated - 2 * loglik,
        )

    def components(self, column: int) -> dict[str, ComponentModel]:
        """The component models of the model that is decomposed; none for a problem column."""
        split = self._decomposed()
        return {} if column in self.problems else split.components(column)

    def report(self, decomposed: bool) -> dict[str, Array]:
        """Each model's name, residual tests, and a note on anything out of the ordinary."""
        fits, notes = self._fits, self._request.notes.copy()
        status = fits.summary[:, STATUS]
        remark(notes, status == EXACT, "the model fits exactly, leaving no noise to estimate")
        remark(notes, status == OUTLIER_LIMIT, "the outlier search stopped at its limit")
        texts = {"model": _names(fits.orders, self._has_drift()), "note": notes}
        if self._request.regressors.columns:
            texts["calendar"] = self._report_calendar(notes)
        if decomposed:
            texts["decomposed_model"] = self._report_decomposition(notes)
        numbers = {
            "sigma": self.sigma,
            "ljung_box_p": diagnostics.ljung_box_p(
                self._residuals, self.period, fits.free().sum(axis=1)
            ),
            "normality_p": diagnostics.normality_p(self._residuals),
        }
        usable = self._usable()
        return {
            **{name: np.where(usable, column, "") for name, column in texts.items()},
            **{name: np.where(usable, column, np.nan) for name, column in numbers.items()},
        }

    def _report_calendar(self, notes: Array) -> Array:
        names = np.full(len(self), "", object)
        for column, spec in enumerate(self._request.specs):
            found = self.regression(column)
            names[column] = ", ".join(found).replace(", ".join(BUILT_IN["weekdays"]), "weekdays")
            if lost := [name for name in column_names(spec.calendar or ()) if name not in found]:
                text = "left out of the calendar, as the data cannot show their effect: "
                remark(notes, np.array([column]), text + ", ".join(lost))
        return names

    def _report_decomposition(self, notes: Array) -> Array:
        split, orders = self._decomposed(), self._fits.orders
        # A further difference removes the drift.
        same_differences = (split.orders[:, DIFF:PERIOD] == orders[:, DIFF:PERIOD]).all(axis=1)
        names = _names(split.orders, self._has_drift() & same_differences)
        noisy = split.irregular < 0
        names[noisy] += " plus noise"
        replaced = noisy | (split.orders[:, :PERIOD] != orders[:, :PERIOD]).any(axis=1)
        for name in set(names[replaced]):
            text = f"the model has no admissible decomposition and was replaced by {name}"
            remark(notes, replaced & (names == name), text)
        remark(notes, split.clipped, f"an MA root was clipped to {MA_LIMIT} for the decomposition")
        flat = ~split.present[:, 0]
        remark(notes, flat, "the model has no persistent root, so its trend-cycle is its mean")
        return names


def _arguments(orders: Ints, coef: Floats) -> dict[str, Any]:
    """One model's orders and coefficients, as `Arima` takes them."""
    p, q, seasonal_p, seasonal_q, d, seasonal_d, period = orders[:FIT_DRIFT].tolist()
    seasonal = seasonal_p, seasonal_d, seasonal_q
    return {
        "order": (p, d, q),
        "seasonal_order": (*seasonal, period) if any(seasonal) else None,
        **{name: coef[k, : orders[k]] for k, name in enumerate(POLYNOMIALS) if orders[k]},
    }


def _failures(fits: Fits, columns: Ints) -> dict[int, str]:
    statuses = fits.summary[fits.failed, STATUS].tolist()
    return {
        column: _FAILURES[int(status)]
        for column, status in zip(columns[fits.failed].tolist(), statuses, strict=True)
    }


def _refusals(values: Floats, request: Request) -> dict[int, str]:
    observed = (~np.isnan(values)).sum(axis=1)
    problems = {
        column: f"it has {observed[column]} observations and its ARIMA model needs "
        f"{request.needed[column]}; give a smaller model, such as model=Arima((0, 1, 0))"
        for column in np.flatnonzero(observed < request.needed).tolist()
    }
    for column in np.flatnonzero(request.events > MAX_EVENTS).tolist():
        problems[column] = (
            f"it has {request.events[column]} events, past the limit of {MAX_EVENTS}; "
            "set the values of the additive ones to NaN instead"
        )
    return problems


def fit(
    x: Floats,
    period: int,
    specs: Array,
    known: Array | None = None,
    placed: Array | None = None,
    top: int = 0,
) -> Models:
    """Fit a model to each column of `x`.

    Parameters
    ----------
    x : ndarray, (dates, series)
        NaN before each start, after each end and in holes.
    period : int
        Observations a year, or 1 where there is no seasonal to model.
    specs : ndarray of Arima
        One per column.
    known : ndarray of int8, optional
        Shaped like `x`: outliers to hold in the model, 1 for AO, 2 for LS and 3 for TC.
        Its level shifts are breaks, and never pass through the trend-cycle filter.
    placed : ndarray of Placed, optional
        One per column: the dated parts of its specification.
    top : int
        The row, as `placed` counts them, that is the first of `x`.
    """
    values, spans = by_series(x)
    fits, request = read_specs(specs, period, values, spans, known, placed, top)
    problems = _refusals(values, request)
    usable = np.ones(len(fits), bool)
    usable[list(problems)] = False
    fits.summary[~usable, STATUS] = TOO_MANY_TERMS

    if len(rows := np.flatnonzero(usable & request.open_calendar)):
        choosing, asked = fits.take(rows), request.take(rows)
        add_best_effects(choosing, values, asked.candidates, asked.open_order, asked.find_outliers)
        fits.put(rows, choosing)
    if len(rows := np.flatnonzero(usable & request.open_order)):
        asked = request.take(rows)
        search = Search(
            fits.take(rows), values, asked.open_seasonal, asked.open_drift, asked.find_outliers
        )
        fits.put(rows, search.run())
        text = "a season is never observed, so the model has no seasonal part"
        remark(request.notes, np.isin(np.arange(len(fits)), rows[search.unseen_season]), text)
    if len(rows := np.flatnonzero(usable & ~request.open_order & request.find_outliers)):
        given = fits.take(rows)
        given.estimate(values, ROUGH, request.find_outliers[rows])
        fits.put(rows, given)

    rows = np.flatnonzero(usable)
    final = fits.take(rows)
    at_limit = final.summary[:, STATUS] == OUTLIER_LIMIT
    details = final.estimate_in_detail(values)
    if len(moved := explore(final, values)):
        higher = final.take(moved)
        details[moved] = higher.estimate_in_detail(values)
        final.put(moved, higher)
    residuals, linearised = np.full((2, *values.shape), np.nan)
    residuals[rows], linearised[rows] = details.transpose(1, 0, 2)
    final.summary[at_limit & ~final.failed, STATUS] = OUTLIER_LIMIT
    fits.put(rows, final)
    return Models(period, problems | _failures(final, rows), fits, request, residuals, linearised)


def signal(
    models: Models, x: Floats, input: str, before: Ints, after: Ints, logged: Bools
) -> tuple[Floats, Floats | None]:
    """What is to be filtered, with its backcasts and forecasts, and the seasonal.

    Parameters
    ----------
    models : Models
    x : ndarray, (dates, series)
        The data that were fitted, perhaps with later values appended.
    input : {"series", "adjusted", "trendcycle"}
    before, after : ndarray of int
        How many values to add before each column's first observation and after its last.
    logged : ndarray of bool
        Where `x` is 100 ln of the data. Seasonal and irregular factors then average one.

    Returns
    -------
    signal : ndarray, (max(before) + dates + max(after), series)
        Row ``max(before)`` is the first row of `x`. Holes are interpolated.
        Calendar effects are taken out, whatever `input` is.
    seasonal : ndarray shaped like `x`, or None for ``"series"``
        Without the calendar effects.
    """
    split = None if input == "series" else models._decomposed()
    values, spans = by_series(x)
    before, after = np.asarray(before, np.int64), np.asarray(after, np.int64)
    origin = int(before.max(initial=0))
    length = origin + len(x) + int(after.max(initial=0))
    rows = np.flatnonzero(models._usable() & (spans[:, 2] > 0))
    if not len(rows):
        return np.full((length, len(values)), np.nan), (
            None if split is None else np.full(x.shape, np.nan)
        )
    fits = models._fits.take(rows)
    fits.spans = spans[rows]
    extended, seasonal = extended_signal(
        fits,
        None if split is None else split.take(rows),
        values,
        input == "adjusted",
        kept_sizes(fits, models._request.remove_outliers[rows]),
        np.asarray(logged, bool)[rows],
        before[rows],
        after[rows],
        origin,
        length,
    )
    if split is not None and input == "trendcycle":
        chosen = may_be_filtered(fits, models._request.breaks[rows])
        chosen &= models._request.filter_outliers[rows, None]
        if len(own := np.flatnonzero(chosen.any(axis=1))):
            extended[own] -= noise_in_outliers(
                fits.take(own), split.take(rows[own]), chosen[own], origin, length
            )
    return _as_columns(extended, rows, len(values)), (
        None if seasonal is None else _as_columns(seasonal, rows, len(values))
    )


def _as_columns(series: Floats, columns: Ints, width: int) -> Floats:
    if len(columns) == width:
        return np.ascontiguousarray(series.T)
    result = np.full((series.shape[1], width), np.nan)
    result[:, columns] = series.T
    return result
