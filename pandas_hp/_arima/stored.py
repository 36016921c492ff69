"""A fitted model as an `Arima` that leaves nothing to estimate, and as plain values for JSON."""

import math
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, replace
from numbers import Real
from typing import Any, Self

from pandas_hp._arima.calendar import Effects, Regressor, column_names, plain_date
from pandas_hp._arima.spec import POLYNOMIALS, Arima
from pandas_hp.errors import HPError, OptionError

_MODEL_KEYS = "order", "seasonal_order", *POLYNOMIALS
_FOUND_KEYS = "drift", "outliers", "events", "calendar", "effects", "replacement"
_KEYS = *_MODEL_KEYS, *_FOUND_KEYS, "examined", "given", "named"
# A model can have only one of these.
_WEEKS = "weekdays", "workdays"


@dataclass(frozen=True, repr=False, eq=False)
class FittedArima(Arima):
    """An `Arima` with all that a fit found. It seeks no outliers unless it is reopened.

    Attributes
    ----------
    sizes : pairs of (date, kind) and size
        The sizes of the `events`.
    effects : pairs of name and coefficient
        The coefficients of the `calendar` regressors.
    replacement : Arima
        The simpler model that is decomposed if this one has no admissible decomposition.
    examined : (date, date)
        The first and last date that were searched for outliers.
    given : tuple of str
        Which of the coefficients and the drift the user had fixed.
    is_open : bool
        Whether outliers are sought outside `examined`, and again in its last two years.
    named : tuple of dates
        The dates of the events that the user named. No search removes those.
    """

    sizes: tuple[tuple[tuple[Hashable, str], float], ...] = ()
    effects: tuple[tuple[str, float], ...] = ()
    replacement: Arima | None = None
    examined: tuple[Hashable, Hashable] | None = None
    given: tuple[str, ...] = ()
    is_open: bool = False
    named: tuple[Hashable, ...] = ()

    # An estimate may lie within rounding of a unit root.
    _largest_ar_root = 1 + 1e-6

    @property
    def _seeks_outliers(self) -> bool:
        return self.is_open and super()._seeks_outliers

    @property
    def _open_regressors(self) -> int:
        return len(set(column_names(self.calendar or ())) - dict(self.effects).keys())

    def _key(self) -> tuple[Any, ...]:
        found = (
            self.sizes,
            self.effects,
            self.replacement,
            self.is_open and (self.examined, self.named),
        )
        return (*super()._key(), *found) if any(found) else super()._key()

    def reopened(self) -> Self:
        """A copy that keeps the orders, regressors and older outliers, and estimates the rest."""
        free: dict[str, Any] = {name: None for name in POLYNOMIALS if name not in self.given}
        if self.drift is not None and "drift" not in self.given:
            free["drift"] = True
        return replace(self, **free, sizes=(), effects=(), replacement=None, is_open=True)

    def with_regressors_of(self, spec: Arima) -> Self:
        """This model, with newer values for those of the user's regressors that `spec` has too."""
        newer = {
            effect.name: effect for effect in spec.calendar or () if isinstance(effect, Regressor)
        }
        effects = self.calendar or ()
        return replace(
            self, calendar=[e if isinstance(e, str) else newer.get(e.name, e) for e in effects]
        )

    def with_terms(self, events: Sequence[tuple[Hashable, str]], calendar: Effects) -> Self:
        """This model, with more of the user's events and calendar effects, to be estimated."""
        kept = list(self.calendar or ())
        added = [effect for effect in calendar if effect not in (*kept, "auto")]
        if any(effect in _WEEKS for effect in added):
            kept = [effect for effect in kept if effect not in _WEEKS]
        return replace(
            self,
            events=(*(self.events or ()), *events),
            named=(*self.named, *(date for date, _ in events)),
            calendar=kept + added,
        )

    def to_dict(self) -> dict[str, Any]:
        """Plain values for JSON, without the keys whose values are empty."""
        sizes = dict(self.sizes)
        record = _coefficients_of(self) | {
            "drift": self.drift,
            "outliers": self.outliers,
            "events": [
                {"date": plain_date(date), "kind": kind, "size": sizes[date, kind]}
                for date, kind in self.events or ()
            ],
            "calendar": [_plain_effect(effect) for effect in self.calendar or ()],
            "effects": dict(self.effects),
            "replacement": self.replacement and _coefficients_of(self.replacement),
            "examined": [plain_date(date) for date in self.examined or ()],
            "given": list(self.given),
            "named": [plain_date(date) for date in self.named],
        }
        return {key: value for key, value in record.items() if value not in (None, [], {})}

    @classmethod
    def from_dict(cls, record: object) -> Self:
        """The inverse of `to_dict`. Raises `OptionError` if the record is incomplete or invalid."""
        try:
            return cls(**_arguments(record))
        except KeyError as error:
            raise OptionError(f"The stored model is damaged: it lacks {error}.") from None
        except (HPError, OverflowError, TypeError, ValueError) as error:
            raise OptionError(f"The stored model is damaged: {str(error).rstrip('.')}.") from None


def _coefficients_of(model: Arima) -> dict[str, Any]:
    return {key: list(values) for key in _MODEL_KEYS if (values := getattr(model, key))}


def _plain_effect(effect: str | Regressor) -> str | dict[str, Any]:
    if isinstance(effect, str):
        return effect
    dates = [plain_date(date) for date in effect.dates]
    return {"name": effect.name, "dates": dates, "values": list(effect.values)}


def _of_type(value: Any, kind: Any, what: str) -> Any:
    if not isinstance(value, kind) or isinstance(value, bool):
        raise TypeError(f"{value!r:.60} is not {what}")
    return value


def _number(value: object) -> float:
    if not math.isfinite(_of_type(value, Real, "a number")):
        raise ValueError(f"{value} is not a finite number")
    return float(value)  # type: ignore[arg-type]


def _date(value: object) -> Hashable:
    return _of_type(value, str | int | float, "a date")


def _items(record: Mapping[str, Any], key: str) -> list[Any]:
    return _of_type(record.get(key, []), list, f"a list, as {key} must be")


def _table(record: object, keys: tuple[str, ...]) -> Mapping[str, Any]:
    table = _of_type(record, Mapping, "a table of named values")
    if unknown := [key for key in table if key not in keys]:
        raise ValueError(f"it has an unknown entry, {unknown[0]!r:.60}")
    return table


def _model_arguments(record: Mapping[str, Any]) -> dict[str, Any]:
    """The orders and coefficients. Absent ones count as empty, so `Arima` checks the counts."""
    _of_type(record["order"], list, "an order")
    coefficients = {name: list(map(_number, _items(record, name))) for name in POLYNOMIALS}
    return {"order": record["order"], "seasonal_order": record.get("seasonal_order")} | coefficients


def _effect(item: object) -> str | Regressor:
    if isinstance(item, str):
        if item.strip().lower() == "auto":
            raise ValueError("its calendar effects are not chosen")
        return item
    record = _table(item, ("name", "dates", "values"))
    dates, values = _items(record, "dates"), _items(record, "values")
    name = _of_type(record["name"], str, "a name")
    if not dates or len(dates) != len(values):
        raise ValueError(f"the regressor {name!r} has {len(values)} values for {len(dates)} dates")
    return Regressor(name, tuple(map(_date, dates)), tuple(map(_number, values)))


def _arguments(stored: object) -> dict[str, Any]:
    record = _table(stored, _KEYS)
    events = [_table(event, ("date", "kind", "size")) for event in _items(record, "events")]
    sizes = {
        (_date(event["date"]), _of_type(event["kind"], str, "a kind").upper()): event["size"]
        for event in events
    }
    calendar = Arima(calendar=list(map(_effect, _items(record, "calendar")))).calendar
    names = tuple(column_names(calendar or ()))
    effects = _table(record.get("effects", {}), names)
    examined, given = tuple(map(_date, _items(record, "examined"))), tuple(_items(record, "given"))
    if len(examined) not in (0, 2) or not set(given) <= {"drift", *POLYNOMIALS}:
        raise ValueError("examined must be two dates, and given must name coefficients")
    arguments = _model_arguments(record) | {
        "drift": _number(record["drift"]) if "drift" in record else None,
        "outliers": record.get("outliers"),
        "events": list(sizes),
        "calendar": calendar,
        "sizes": tuple((event, _number(size)) for event, size in sizes.items()),
        "effects": tuple((name, _number(effects[name])) for name in names),
        "examined": examined or None,
        "given": given,
        "named": tuple(map(_date, _items(record, "named"))),
    }
    if "replacement" in record:
        model = _model_arguments(_table(record["replacement"], _MODEL_KEYS))
        arguments["replacement"] = FittedArima(**model)
    return arguments
