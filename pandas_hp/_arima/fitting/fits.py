"""A batch of ARIMA models, held as arrays with one row per model."""

from dataclasses import dataclass
from typing import ClassVar, Self

import numpy as np

from pandas_hp._arima.fitting.estimate import PRECISE, estimate_columns
from pandas_hp._arima.layout import (
    ALL_FIXED,
    AR,
    DIFF,
    FIT_DRIFT,
    FIXED,
    MA,
    MAX_OUTLIERS,
    PERIOD,
    SAR,
    SEASONAL_DIFF,
    SMA,
    UNSEEN_SEASON,
)
from pandas_hp._typing import Array, Bools, Floats, Ints

# A kernel cannot be interrupted, so each call gets a fraction of a second of fits.
_WORK_PER_CALL = 10_000_000


class ModelArrays:
    """A dataclass whose fields are arrays with one row per model, except those in `shared`."""

    shared: ClassVar[tuple[str, ...]] = ()

    def take(self, rows: Array | slice) -> Self:
        """A copy of these rows, or a view if they are a slice."""
        items, shared = vars(self).items(), self.shared
        return type(self)(
            **{name: array if name in shared else array[rows] for name, array in items}
        )

    def put(self, rows: Array, other: Self) -> None:
        """Overwrite these rows."""
        for name, array in vars(self).items():
            if name not in self.shared:
                array[rows] = getattr(other, name)


@dataclass
class Fits(ModelArrays):
    """Models and where their data lie. The module `layout` names the positions."""

    spans: Ints  # (n, 3): the row of the data, its first date, and the date after its last
    orders: Ints
    params: Floats  # (n, 4, lags): what the optimiser varies; see `optimise`
    coef: Floats  # (n, 4, lags)
    drift: Floats
    events: Ints  # (n, capacity, 2): kind and date of each outlier and calendar regressor
    effects: Floats  # (n, capacity, 2): its size and t statistic
    counts: Ints  # the number of events in use
    sized: Ints  # the number of events, at the start of the list, whose sizes are held fixed
    examined: Ints  # (n, 2): the start and stop of the dates at which no outlier is sought
    loglik: Floats
    sigma: Floats  # the standard deviation of the innovations
    drift_se: Floats
    nobs: Ints  # the number of observations after differencing
    status: Ints
    table: Floats  # (calendar regressors, dates)

    shared = ("table",)

    @classmethod
    def blank(cls, spans: Ints, orders: Ints, lags: int, capacity: int = 0) -> Self:
        """Unfitted models with room for `lags` coefficients per polynomial, `capacity` events."""
        n = len(spans)
        fits = cls(
            spans=spans,
            orders=orders,
            params=np.zeros((n, 4, lags)),
            coef=np.zeros((n, 4, lags)),
            drift=np.zeros(n),
            events=np.zeros((n, capacity, 2), np.int64),
            effects=np.zeros((n, capacity, 2)),
            counts=np.zeros(n, np.int64),
            sized=np.zeros(n, np.int64),
            examined=np.zeros((n, 2), np.int64),
            loglik=np.zeros(n),
            sigma=np.zeros(n),
            drift_se=np.zeros(n),
            nobs=np.zeros(n, np.int64),
            status=np.zeros(n, np.int64),
            table=np.zeros((0, 0)),
        )
        fits.restart()
        return fits

    def __len__(self) -> int:
        return len(self.spans)

    def copy(self) -> Self:
        return self.take(np.arange(len(self)))

    def without_events(self, data_rows: Ints) -> Self:
        """A copy for linearised data in `data_rows`: coefficients fixed, no drift, no events."""
        plain = self.copy()
        plain.spans[:, 0], plain.orders[:, [FIT_DRIFT, FIXED]] = data_rows, (0, ALL_FIXED)
        plain.drift[:] = plain.counts[:] = plain.sized[:] = 0
        return plain

    @property
    def failed(self) -> Bools:
        return self.status >= UNSEEN_SEASON

    @property
    def differences(self) -> Ints:
        """The number of unit roots at frequency zero."""
        return self.orders[:, DIFF] + self.orders[:, SEASONAL_DIFF]

    def free(self) -> Ints:
        """The number of estimated coefficients in each of the four polynomials."""
        return self.orders[:, :4] * (1 - (self.orders[:, FIXED, None] >> np.arange(4) & 1))

    def in_use(self) -> Bools:
        """Which places of `events` are in use."""
        return np.arange(self.events.shape[1]) < self.counts[:, None]

    def add_events(self, rows: Ints, kinds: Ints, dates: Ints, sizes: Floats) -> None:
        """Append one event to each of `rows`, which ascend and may repeat."""
        places = self.counts[rows] + np.arange(len(rows)) - np.searchsorted(rows, rows)
        self.events[rows, places, 0], self.events[rows, places, 1] = kinds, dates
        self.effects[rows, places, 0], self.effects[rows, places, 1] = sizes, np.nan
        self.counts += np.bincount(rows, minlength=len(self))

    def restart(self) -> None:
        """Reset the optimiser's parameters to the default starting values."""
        self.params[:] = 0.0
        self.params[:, :, 0] = 0.1, -0.2, 0.1, -0.5
        self.params[self.orders[:, SEASONAL_DIFF] == 0, SMA, 0] = 0.0

    def estimate(
        self,
        values: Floats,
        tolerance: float,
        search: Bools | None = None,
        details: Floats | None = None,
    ) -> None:
        """Find the nearest maximum of the likelihood, and seek outliers where `search` is true."""
        max_new = np.zeros(len(self), np.int64)
        if search is not None:
            max_new[search] = MAX_OUTLIERS
        details = np.empty((len(self), 0, 0)) if details is None else details
        sizes = state_sizes(self.orders)
        work = values.shape[1] * sizes * (self.orders[:, :4].sum(axis=1) + 1) ** 2
        stride = max(_WORK_PER_CALL // int(work.max(initial=1)), 1)
        for start in range(0, len(self), stride):
            part = slice(start, start + stride)
            estimate_columns(
                values,
                sizes[part],
                max_new[part],
                tolerance,
                details[part],
                **vars(self.take(part)),
            )

    def estimate_in_detail(self, values: Floats) -> Floats:
        """Finish the fit. Returns (n, 3, dates): standardised residuals, linearised data, errors.

        The linearised data have no drift, outliers or calendar effects, and their holes are
        interpolated. The errors are those of the one-step predictions, in the data's units.
        """
        details = np.full((len(self), 3, values.shape[1]), np.nan)
        self.estimate(values, PRECISE, details=details)
        return details


def best_in_groups(groups: Ints, losses: Floats) -> Ints:
    """The position of each group's lowest loss; of equal ones, the first."""
    ranked = np.lexsort((losses, groups))
    return ranked[np.diff(groups[ranked], prepend=-1) != 0]


def hannan_quinn_penalty(nobs: Ints) -> Floats:
    """The penalty for one parameter: 2 ln(ln n), and at least Akaike's 2."""
    return 2 * np.maximum(np.log(np.log(np.maximum(nobs, 2))), 1)


def state_sizes(orders: Ints) -> Ints:
    """The size of each model's state vector: its highest AR or MA lag, plus one."""
    period = orders[:, PERIOD]
    ar = orders[:, AR] + orders[:, DIFF] + period * (orders[:, SAR] + orders[:, SEASONAL_DIFF])
    return np.maximum(ar, orders[:, MA] + period * orders[:, SMA]) + 1


def by_series(x: Floats) -> tuple[Floats, Ints]:
    """A copy of (dates, series) data with one row per series, and the span of each."""
    values = np.array(x.T, dtype=np.float64, order="C")
    observed = ~np.isnan(values)
    spans = np.zeros((len(values), 3), np.int64)
    spans[:, 0] = np.arange(len(values))
    if values.size:
        spans[:, 1] = observed.argmax(axis=1)
        stops = values.shape[1] - observed[:, ::-1].argmax(axis=1)
        spans[:, 2] = np.where(observed.any(axis=1), stops, 0)
    return values, spans
