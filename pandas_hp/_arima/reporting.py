"""The names of fitted models, and the notes on them, for the report."""

import numpy as np

from pandas_hp._arima.calendar import BUILT_IN, column_names
from pandas_hp._arima.components.canonical import Split
from pandas_hp._arima.components.spectra import MA_LIMIT
from pandas_hp._arima.description import regression
from pandas_hp._arima.fitting.fits import Fits
from pandas_hp._arima.layout import DIFF, EXACT, FIT_DRIFT, OUTLIER_LIMIT, PERIOD
from pandas_hp._arima.request import Request, add_note
from pandas_hp._typing import Array, Bools, Ints


def model_texts(
    fits: Fits, request: Request, split: Split | None, calendar: bool
) -> dict[str, Array]:
    """The report's columns of text. With a `split`, they also say which model was decomposed."""
    notes, status = request.notes.copy(), fits.status
    has_drift = (fits.orders[:, FIT_DRIFT] > 0) | request.fixed_drift
    add_note(notes, status == EXACT, "the model fits exactly, leaving no noise to estimate")
    add_note(notes, status == OUTLIER_LIMIT, "the outlier search stopped at its limit")
    texts = {"model": _names(fits.orders, has_drift), "note": notes}
    if split is not None:
        texts["decomposed_model"] = _decomposed_names(fits.orders, has_drift, split, notes)
    if calendar:
        texts["calendar"] = _calendar_names(fits, request, notes)
    return texts


def _name(orders: list[int], has_drift: bool) -> str:
    p, q, seasonal_p, seasonal_q, d, seasonal_d, period = orders
    name = f"ARIMA({p},{d},{q})"
    if seasonal_p or seasonal_d or seasonal_q:
        name += f"({seasonal_p},{seasonal_d},{seasonal_q})[{period}]"
    if has_drift:
        name += " with drift" if d or seasonal_d else " with mean"
    return name


def _names(orders: Ints, has_drift: Bools) -> Array:
    return np.fromiter(map(_name, orders[:, :FIT_DRIFT].tolist(), has_drift), object)


def _decomposed_names(orders: Ints, has_drift: Bools, split: Split, notes: Array) -> Array:
    # A further difference removes the drift.
    same_differences = (split.orders[:, DIFF:PERIOD] == orders[:, DIFF:PERIOD]).all(axis=1)
    names = _names(split.orders, has_drift & same_differences)
    noisy = split.irregular < 0
    names[noisy] += " plus noise"
    replaced = noisy | (split.orders[:, :PERIOD] != orders[:, :PERIOD]).any(axis=1)
    for name in set(names[replaced]):
        text = f"the model has no admissible decomposition and was replaced by {name}"
        add_note(notes, replaced & (names == name), text)
    add_note(notes, split.clipped, f"an MA root was clipped to {MA_LIMIT} for the decomposition")
    flat = ~split.present[:, 0]
    add_note(notes, flat, "the model has no persistent root, so its trend-cycle is its mean")
    return names


def _calendar_names(fits: Fits, request: Request, notes: Array) -> Array:
    names = np.full(len(fits), "", object)
    for column, spec in enumerate(request.specs):
        found = regression(fits, request, column)
        names[column] = ", ".join(found).replace(", ".join(BUILT_IN["weekdays"]), "weekdays")
        if omitted := [name for name in column_names(spec.calendar or ()) if name not in found]:
            text = "calendar regressors whose effect the data cannot show were left out: "
            add_note(notes, np.array([column]), text + ", ".join(omitted))
    return names
