"""The automatic choice of differences, orders and drift, for a batch of series at once."""

from dataclasses import dataclass

import numpy as np

from pandas_hp._arima.components.signals import add_effects, event_sizes, linearise
from pandas_hp._arima.fitting.estimate import ROUGH
from pandas_hp._arima.fitting.fits import Fits
from pandas_hp._arima.layout import (
    AR,
    DIFF,
    EXACT,
    FIT_DRIFT,
    MA,
    PERIOD,
    SEASONAL_DIFF,
    SMA,
    UNSEEN_SEASON,
)
from pandas_hp._arima.search.diagnostics import is_seasonal
from pandas_hp._arima.search.orders import (
    REGULAR,
    SEASONAL,
    needs_first_difference,
    needs_second_difference,
    persistence,
    try_second_difference,
    with_best_orders,
)
from pandas_hp._typing import Bools, Floats, Ints

# A drift within one standard error of zero adds more error to the forecasts than it takes away.
_DRIFT_T = 1.0
_FEW_HOLES = 0.05


@dataclass
class Search:
    """The search for each series' model. An `open_` mask marks where it must choose that item."""

    fits: Fits  # with the known events, and the seasonal orders and drift where they are given
    values: Floats  # the data, one row per series
    open_seasonal: Bools
    open_drift: Bools
    find_outliers: Bools

    def __post_init__(self) -> None:
        fits, open_drift = self.fits, self.open_drift
        self.unseen_season = np.zeros(len(fits), bool)
        # A drift that the user asks for is the mean after one difference at most. Without a
        # difference it would be the level of the series, which must then be estimated.
        estimated = fits.orders[:, FIT_DRIFT] > 0
        self.asked_drift = ~open_drift & (estimated | (fits.drift != 0))
        self.needs_difference = ~open_drift & ~estimated

    def run(self) -> Fits:
        """Choose the models. They come back with their outliers, roughly fitted."""
        fits = self.fits
        pilot = self._fit_pilot()
        cleaned = self._cleaned(pilot)
        spans = fits.spans.copy()
        spans[:, 0] = np.arange(len(fits))
        best = Fits.blank(spans, pilot.orders.copy(), fits.coef.shape[2])
        best.drift[:] = fits.drift

        exact = pilot.status == EXACT
        rows = np.flatnonzero(~exact & ~pilot.failed)
        best.orders[rows, AR] = best.orders[rows, MA] = 0
        doubtful = self._choose_differences(best, rows, cleaned)
        best.put(rows, with_best_orders(best.take(rows), cleaned, REGULAR))
        best.put(doubtful, try_second_difference(best.take(doubtful), cleaned))
        seasonal = rows[self.open_seasonal[rows] & (best.orders[rows, SEASONAL_DIFF] > 0)]
        best.put(seasonal, with_best_orders(best.take(seasonal), cleaned, SEASONAL))
        self._simplify_exact(best, np.flatnonzero(exact))

        fits.orders[:], fits.params[:] = best.orders, best.params
        fits.estimate(self.values, ROUGH, self.find_outliers)
        weak = np.abs(fits.drift) < _DRIFT_T * fits.drift_se
        dropped = self.open_drift & weak & (fits.differences > 0)
        fits.orders[dropped, FIT_DRIFT], fits.drift[dropped] = 0, 0.0
        return fits

    def _cleaned(self, pilot: Fits) -> Floats:
        """The data that candidates are compared on, with the pilot's outliers taken out."""
        cleaned = self.values[pilot.spans[:, 0]]
        add_effects(cleaned, pilot, -event_sizes(pilot))
        # Holes slow a monthly fit tenfold, and interpolating a few does not change the choice.
        length = pilot.spans[:, 2] - pilot.spans[:, 1]
        holes = length - (~np.isnan(cleaned)).sum(axis=1)
        rows = np.flatnonzero((holes > 0) & (holes <= _FEW_HOLES * length) & ~pilot.failed)
        if len(rows):
            with_holes = pilot.take(rows)
            filled = linearise(with_holes, self.values)
            add_effects(filled, with_holes, drift=with_holes.drift)
            cleaned[rows] = filled
        return cleaned

    def _allow_drift(self, trials: Fits, rows: Ints) -> None:
        """Estimate a drift where the search may, unless it would make the trend a parabola."""
        allowed = trials.differences < 2
        given = trials.orders[:, FIT_DRIFT]
        trials.orders[:, FIT_DRIFT] = np.where(self.open_drift[rows], allowed, given)

    def _fit_pilot(self) -> Fits:
        """Find outliers first, under a general-purpose model, so that they distort no choice."""
        pilot = self.fits.copy()
        period = int(pilot.orders[0, PERIOD])
        seasonal = np.zeros(len(pilot), bool)
        if period > 1:
            seasonal = self.open_seasonal & is_seasonal(self.values[pilot.spans[:, 0]], period)
        pilot.orders[seasonal, SEASONAL_DIFF] = pilot.orders[seasonal, SMA] = 1
        self._fit_default(pilot, np.arange(len(pilot)))
        # With a season that is never observed, its seasonal difference is undefined.
        self.unseen_season = seasonal & (pilot.status == UNSEEN_SEASON)
        rows = np.flatnonzero(self.unseen_season)
        if len(rows):
            plain = self.fits.take(rows)
            self._fit_default(plain, rows)
            pilot.put(rows, plain)
        return pilot

    def _fit_default(self, trials: Fits, rows: Ints) -> None:
        """Fit the pilot model: ARIMA(1,1,1), without the AR term if there are two differences."""
        trials.orders[:, DIFF] = ~(self.asked_drift[rows] & (trials.orders[:, SEASONAL_DIFF] > 0))
        trials.orders[:, AR], trials.orders[:, MA] = trials.differences < 2, 1
        self._allow_drift(trials, rows)
        trials.restart()
        trials.estimate(self.values, ROUGH, self.find_outliers[rows])

    def _choose_differences(self, best: Fits, rows: Ints, cleaned: Floats) -> Ints:
        """Set the ordinary differences, and whether a drift is estimated beside them.

        Returns the rows whose second difference is still in doubt.
        """
        best.orders[rows, DIFF] = 0
        levels = rows[best.differences[rows] == 0]
        root, fitted = persistence(best.take(levels), cleaned)
        has_unit_root = needs_first_difference(root, fitted) | self.needs_difference[levels]
        best.orders[levels, DIFF] = has_unit_root
        _keep_as_start(best, levels[~has_unit_root], fitted.take(~has_unit_root))
        self._allow_drift(best, np.arange(len(best)))

        once = rows[(best.differences[rows] == 1) & ~self.asked_drift[rows]]
        root, fitted = persistence(best.take(once), cleaned)
        twice, doubtful, driftless = needs_second_difference(root, fitted)
        best.orders[once, DIFF] += twice
        _keep_as_start(best, once[~twice], fitted.take(~twice))
        best.orders[once[driftless], FIT_DRIFT] = 0
        return once[doubtful]

    def _simplify_exact(self, best: Fits, rows: Ints) -> None:
        """A line, with or without a fixed pattern, needs one difference and no coefficients."""
        best.orders[rows, AR] = best.orders[rows, MA] = 0
        seasonal = rows[self.open_seasonal[rows] & (best.orders[rows, SEASONAL_DIFF] > 0)]
        best.orders[seasonal, SMA] = 0
        drifting = seasonal[self.open_drift[seasonal]]
        best.orders[drifting, DIFF], best.orders[drifting, FIT_DRIFT] = 0, 1


def _keep_as_start(best: Fits, rows: Ints, fitted: Fits) -> None:
    """Copy `fitted`, except its drift, into `best` as the start for the candidate orders."""
    fitted.orders[:, FIT_DRIFT], fitted.drift[:] = best.orders[rows, FIT_DRIFT], best.drift[rows]
    best.put(rows, fitted)
