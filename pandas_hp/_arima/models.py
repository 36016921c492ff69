"""Fitted ARIMA models for the columns of an array, and the signals that they give."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, replace

import numpy as np

from pandas_hp._arima import description
from pandas_hp._arima.components import signals
from pandas_hp._arima.components.canonical import ComponentModel, Split, decompose
from pandas_hp._arima.description import ModelDescription
from pandas_hp._arima.fitting.calendar_choice import add_best_effects
from pandas_hp._arima.fitting.estimate import PRECISE, ROUGH
from pandas_hp._arima.fitting.fits import Fits, by_series
from pandas_hp._arima.layout import (
    ALL_FIXED,
    BROKE_DOWN,
    CALENDAR,
    ERRORS,
    FIT_DRIFT,
    FIXED,
    FULL,
    LINEARISED,
    MAX_EVENTS,
    OUTLIER_LIMIT,
    PERIOD,
    STANDARDISED,
    THETA,
    TOO_MANY_TERMS,
    UNSEEN_SEASON,
)
from pandas_hp._arima.reporting import model_texts
from pandas_hp._arima.request import Request, add_note, read_specs
from pandas_hp._arima.search import diagnostics
from pandas_hp._arima.search.identify import Search
from pandas_hp._arima.search.safer import SAFER_NOTE, UNSAFE_NOTE, extends_implausibly, safer_models
from pandas_hp._arima.search.starts import explore
from pandas_hp._arima.stored import FittedArima
from pandas_hp._typing import Array, Bools, Floats, Ints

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


@dataclass
class Models:
    """One model per column. A column in `problems` has none, and gives NaN."""

    period: int
    problems: dict[int, str]
    _fits: Fits
    _request: Request
    _details: Floats  # from `Fits.estimate_in_detail`, on the data first fitted
    _split: Split | None = None

    def __len__(self) -> int:
        return len(self._fits)

    def _usable(self) -> Bools:
        usable = np.ones(len(self), bool)
        usable[list(self.problems)] = False
        return usable

    def _split_models(self) -> Split:
        if self._split is None:
            stored = self._request.stored_orders, self._request.stored_coef
            self._split = decompose(self._fits, self._details[:, LINEARISED].copy(), *stored)
        return self._split

    def _decomposed(self) -> Split:
        """The canonical decomposition. Models that have none are added to `problems`."""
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
            {new: self.problems[int(columns[new])] for new in bad},
            self._fits.take(columns),
            self._request.take(columns),
            self._details[columns],
            None if self._split is None else self._split.take(columns),
        )

    def refit(self, x: Floats) -> "Models":
        """Copies of the models, with the drift and outlier sizes re-estimated on `x` by GLS.

        `signal` is then linear in `x`, except for a fixed drift and the corrections for logs.
        """
        values, spans = by_series(x)
        rows = np.flatnonzero(self._usable())
        sized = self._fits.take(rows)
        sized.spans, sized.orders[:, FIXED] = spans[rows], ALL_FIXED
        sized.estimate(values, ROUGH)
        fits = self._fits.copy()
        for name in ("drift", "events", "effects", "counts"):
            getattr(fits, name)[rows] = getattr(sized, name)
        return replace(self, _fits=fits, problems=self.problems | _failures(sized, rows))

    @property
    def sigma(self) -> Floats:
        """The standard deviation of each model's innovations."""
        return np.where(self._usable(), self._fits.sigma, np.nan)

    def psi(self, column: int, count: int) -> Floats:
        """The first `count` psi weights: the response of the series' level to an innovation."""
        from scipy.signal import lfilter

        if column in self.problems:
            return np.full(count, np.nan)
        polynomials = signals.polynomials_of(self._fits.take(np.array([column])))[0]
        return lfilter(polynomials[THETA], polynomials[FULL], np.eye(1, count + 1)[0])[:count]

    def outliers(self, column: int) -> list[description.Outlier]:
        """Kind, row, size and t statistic of each outlier, in order of date."""
        return [] if column in self.problems else description.outliers(self._fits, column)

    def regression(self, column: int) -> dict[str, tuple[float, float]]:
        """The coefficient and t statistic of each calendar regressor, by name."""
        if column in self.problems:
            return {}
        return description.regression(self._fits, self._request, column)

    def calendar(self, rows: int) -> Floats | None:
        """The calendar effects, (rows, series); NaN where a regressor has no value.

        None if no model has a regressor.
        """
        if not self._request.regressors.columns:
            return None
        fits = self._fits.copy()
        fits.table = self._request.regressors.table(rows)
        effects = np.zeros((len(fits), rows))
        signals.add_effects(
            effects, fits, signals.event_sizes(fits, fits.events[:, :, 0] >= CALENDAR)
        )
        return effects.T

    def fitted(
        self, column: int, decomposed: bool, date_of: Callable[[int], Hashable]
    ) -> FittedArima | None:
        """One model with everything fixed. If `decomposed`, it includes any simpler stand-in."""
        if column in self.problems:
            return None
        replacement = None
        if decomposed:
            split = self._split_models()
            if (split.orders[column, :PERIOD] != self._fits.orders[column, :PERIOD]).any():
                arguments = description.as_arguments(split.orders[column], split.coef[column])
                replacement = FittedArima(**arguments)
        return description.as_fitted(self._fits, self._request, column, replacement, date_of)

    def describe(self, column: int) -> ModelDescription:
        """The orders, coefficients and fit of one model."""
        fit, request = self._fits.take(np.array([column])), self._request.take(np.array([column]))
        if column in self.problems:
            fit.coef[:] = fit.drift[:] = fit.loglik[:] = fit.sigma[:] = np.nan
        return description.describe(fit, request, 0)

    def components(self, column: int) -> dict[str, ComponentModel]:
        """The component models of the model that is decomposed; none for a problem column."""
        split = self._decomposed()
        return {} if column in self.problems else split.components(column)

    @property
    def errors(self) -> Floats:
        """The one-step prediction errors, (dates, series)."""
        return np.where(self._usable(), self._details[:, ERRORS].T, np.nan)

    def residual_tests(self) -> dict[str, Floats]:
        """The p-values of the tests for autocorrelation and for normality."""
        residuals, estimated = self._details[:, STANDARDISED], self._fits.free().sum(axis=1)
        return {
            "ljung_box": diagnostics.ljung_box_p(residuals, self.period, estimated),
            "normality": diagnostics.normality_p(residuals),
        }

    def trading_days_p(self, x: Floats, weekdays: Floats) -> Floats:
        """The p-value of the F test for adding `weekdays` to each model, all else held fixed."""
        rows, p_value = np.flatnonzero(self.sigma > 0), np.full(len(self), np.nan)
        fits, count = self._fits.take(rows), len(weekdays)
        wider = Fits.blank(fits.spans, fits.orders, fits.coef.shape[2], count)
        wider.coef, wider.table, wider.spans[:, 0] = fits.coef, weekdays.copy(), rows
        estimated = fits.free().sum(axis=1) + fits.counts - fits.sized + fits.orders[:, FIT_DRIFT]
        wider.orders[:, [FIT_DRIFT, FIXED]] = 0, ALL_FIXED
        wider.counts[:], wider.events[:, :, 0] = count, CALENDAR + np.arange(count)
        wider.estimate(
            np.where(np.isnan(x.T), np.nan, self._details[:, LINEARISED]).copy(), PRECISE
        )
        freedom = np.where(wider.failed, 0, fits.nobs - estimated - wider.counts)
        unexplained = (wider.sigma / fits.sigma) ** 2
        p_value[rows] = diagnostics.f_test_p(unexplained, wider.counts, freedom)
        return p_value

    def seasonality_p(self, x: Floats) -> Floats:
        """The p-value of QS on the adjusted `x`, without the outliers, which would hide seasons."""
        p_value = np.full(len(self), np.nan)
        rows = np.flatnonzero(~self._split_models().failed & (self.sigma > 0))
        if self.period > 1 and len(rows):
            fits, split = self._fits.take(rows), self._split_models().take(rows)
            scaled = self._details[rows, LINEARISED] / self.sigma[rows, None]
            adjusted = signals.component_of(scaled, fits.spans[:, 1:], split, adjusted_only=True)
            adjusted[np.isnan(x.T[rows])] = np.nan
            p_value[rows] = diagnostics.seasonality_p(adjusted, self.period, fits.differences)
        return p_value

    def report(
        self, decomposed: bool, calendar: bool = False, live: Bools | bool = True
    ) -> dict[str, Array]:
        """Each model's name, residual tests and notes; blank for the series that are not `live`."""
        fits, split = self._fits, self._decomposed() if decomposed else None
        texts, shown = model_texts(fits, self._request, split, calendar), self._usable() & live
        given = shown & ~self._request.open_order & (fits.sigma > 0) & fits.free().any(axis=1)
        if given.any():
            given[given] = extends_implausibly(fits.take(given), self._details[given, LINEARISED])
            add_note(texts["note"], given, UNSAFE_NOTE)
        numbers = {"sigma": self.sigma, **{f"{k}_p": p for k, p in self.residual_tests().items()}}
        return {
            **{name: np.where(shown, column, "") for name, column in texts.items()},
            **{name: np.where(shown, column, np.nan) for name, column in numbers.items()},
        }


def _failures(fits: Fits, columns: Ints) -> dict[int, str]:
    return {int(columns[k]): _FAILURES[fits.status[k]] for k in np.flatnonzero(fits.failed)}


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
        These level shifts are breaks, and never pass through the trend-cycle filter.
    placed : ndarray of Placed, optional
        One per column: the events and regressors of its specification, by row.
    top : int
        The row of the whole panel at which `x` starts. `placed` counts the panel's rows.
    """
    values, spans = by_series(x)
    fits, request = read_specs(specs, period, values, spans, known, placed, top)
    unfitted = fits.copy()
    problems = _refusals(values, request)
    usable = np.ones(len(fits), bool)
    usable[list(problems)] = False
    fits.status[~usable] = TOO_MANY_TERMS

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
        add_note(request.notes, rows[search.unseen_season], text)
    if len(rows := np.flatnonzero(usable & ~request.open_order & request.find_outliers)):
        given = fits.take(rows)
        given.estimate(values, ROUGH, request.find_outliers[rows])
        fits.put(rows, given)

    rows = np.flatnonzero(usable)
    final = fits.take(rows)
    at_limit = final.status == OUTLIER_LIMIT
    details = final.estimate_in_detail(values)
    if len(moved := explore(final, values)):
        higher = final.take(moved)
        details[moved] = higher.estimate_in_detail(values)
        final.put(moved, higher)
    moved, safer = safer_models(final, unfitted.take(rows), request.take(rows), values)
    if len(moved):
        details[moved], at_limit[moved] = safer.estimate_in_detail(values), False
        final.put(moved, safer)
        add_note(request.notes, rows[moved], SAFER_NOTE)
    all_details = np.full((len(fits), *details.shape[1:]), np.nan)
    all_details[rows] = details
    final.status[at_limit & ~final.failed] = OUTLIER_LIMIT
    fits.put(rows, final)
    return Models(period, problems | _failures(final, rows), fits, request, all_details)


def signal(
    models: Models, x: Floats, input: str, before: Ints, after: Ints, logged: Bools
) -> tuple[Floats, Floats | None]:
    """The series or component to be filtered, with backcasts and forecasts, and the seasonal.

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
    extended = np.full((length, len(values)), np.nan)
    seasonal = None if split is None else np.full(x.shape, np.nan)
    rows = np.flatnonzero(models._usable() & (spans[:, 2] > 0))
    if not len(rows):
        return extended, seasonal
    fits, request = replace(models._fits.take(rows), spans=spans[rows]), models._request
    split = None if split is None else split.take(rows)
    kept, logged = signals.kept_sizes(fits, request.remove_outliers[rows]), np.asarray(logged, bool)
    paths, patterns = signals.extended_signal(
        fits, split, values, kept, before[rows], after[rows], input == "adjusted", logged[rows]
    )
    start = before[rows].max()  # the position in `paths` of the first row of `x`
    if split is not None and input == "trendcycle":
        chosen = signals.may_be_filtered(fits, request.breaks[rows])
        chosen &= request.filter_outliers[rows, None]
        if len(some := np.flatnonzero(chosen.any(axis=1))):
            noise = signals.noise_in_outliers(
                fits.take(some), split.take(some), chosen[some], len(x)
            )
            paths[some, start : start + len(x)] -= noise
    columns = rows if len(rows) < len(values) else slice(None)  # a slice is copied faster
    extended[origin - start :][: paths.shape[1], columns] = paths.T
    if seasonal is not None and patterns is not None:
        seasonal[:, columns] = patterns.T
    return extended, seasonal
