"""`Estimates`: what a call estimated, without its data, and the JSON in which it is kept."""

import json
import math
import os
import uuid
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, fields
from pathlib import Path
from typing import IO, Any, NamedTuple, Self

from pandas_hp import _limits
from pandas_hp._arima.stored import FittedArima
from pandas_hp._checks import as_number, flag, one_of, whole
from pandas_hp._options import BOOST_RULES, INPUTS, LAMBDA_RULES
from pandas_hp.errors import DataError, HPError

FORMAT = 1
_SERIES_KEYS = {"key", "log", "lambda", "passes", "model", "equations"}


class StoredEquation(NamedTuple):
    weight: float
    slope: float
    exog: tuple[float, ...]


class StoredSeries(NamedTuple):
    """One series' estimates. None stands for what its filter did not have."""

    log: bool
    lamb: float | None = None
    passes: int | None = None
    model: FittedArima | None = None
    equations: tuple[StoredEquation, ...] = ()


@dataclass(frozen=True)
class Settings:
    """What the numbers mean, and the rules by which a further series would get its own."""

    per_year: float | None
    order: int
    uneven: bool
    input: str
    lambda_rule: str | None
    boost_rule: str | None


@dataclass(frozen=True, repr=False)
class Estimates:
    """All that was estimated for each series, from :attr:`Decomposition.estimates`.

    It holds each lambda, ARIMA model (with its outliers by date and its calendar coefficients),
    equation and number of boosting passes, and none of the data. Pass it as ``estimates=``.

    Examples
    --------
    >>> import pandas_hp
    >>> gdp = pandas_hp.datasets.us_macro()["gdp"]
    >>> text = gdp[:"2008"].hp.decompose("reml", log=True).estimates.to_json()
    >>> held = pandas_hp.Estimates.from_json(text)
    >>> round(gdp.hp.decompose(log=True, estimates=held).lamb, 2)
    0.57
    """

    _settings: Settings
    # By the JSON text of each series' key.
    _series: Mapping[str, StoredSeries] = field(hash=False)

    def __len__(self) -> int:
        return len(self._series)

    def __repr__(self) -> str:
        names = {"lamb": "lambdas", "passes": "passes", "model": "models", "equations": "equations"}
        held = [
            word
            for name, word in names.items()
            if any(getattr(one, name) not in (None, ()) for one in self._series.values())
        ]
        keys = [key for key, _ in zip(self._series, range(5), strict=False)]
        listed = ", ".join(keys + ["..."] * (len(self) > len(keys)))
        return f"Estimates of {len(self):,} series ({listed}): {', '.join(held) or 'nothing'}"

    def to_json(self, path: str | os.PathLike[str] | None = None) -> str | None:
        """Write a JSON file, or without a `path` return its text.

        A file that is there already is replaced only once the new one is complete.
        """
        document = {
            "format": FORMAT,
            "settings": asdict(self._settings),
            "series": [_written(key, one) for key, one in self._series.items()],
        }
        text = json.dumps(document, indent=1, allow_nan=False) + "\n"
        if path is None:
            return text
        target = Path(path).expanduser().resolve()
        draft = target.with_name(f".{target.name[:40]}.{uuid.uuid4().hex}.tmp")
        try:
            with draft.open("x", encoding="utf-8") as file:
                file.write(text)
                file.flush()
                os.fsync(file.fileno())
            os.replace(draft, target)
        finally:
            draft.unlink(missing_ok=True)
        return None

    @classmethod
    def from_json(cls, source: str | bytes | os.PathLike[str] | IO[Any]) -> Self:
        """Read what :meth:`to_json` wrote: from a path, an open file, or the text itself."""
        text: str | bytes
        if isinstance(source, str) and source.lstrip("\ufeff \t\r\n")[:1] in ("{", "[", ""):
            text, name = source.lstrip("\ufeff"), "The text"
        elif isinstance(source, bytes):
            text, name = source, "The text"
        elif isinstance(source, str | os.PathLike):
            text, name = Path(source).expanduser().read_bytes(), f"The file {os.fspath(source)!r}"
        else:
            text, name = source.read(), "The file"
        try:
            document = json.loads(text)
            version = whole("format", document["format"], 1)
            if version <= FORMAT:
                series = dict(
                    map(_read, _table(document, {"format", "settings", "series"})["series"])
                )
                if not isinstance(document["series"], list) or len(series) < len(
                    document["series"]
                ):
                    raise ValueError("its series must be a list in which no key is repeated")
                return cls(_read_settings(document["settings"]), series)
        except (HPError, KeyError, OverflowError, RecursionError, TypeError, ValueError) as error:
            cause = f"it lacks {error}" if isinstance(error, KeyError) else str(error).rstrip(".")
            raise DataError(
                f"{name} holds no estimates, or is damaged: {cause}. Restore it, or estimate again."
            ) from None
        raise DataError(
            f"{name} is in format {version}, from a later version of pandas_hp; this one reads up "
            f"to format {FORMAT}. Upgrade pandas_hp."
        )


def key_text(plain_key: object) -> str:
    return json.dumps(plain_key, sort_keys=True, ensure_ascii=False)


def _written(key: str, one: StoredSeries) -> dict[str, Any]:
    record = {
        "lambda": "inf" if one.lamb == math.inf else one.lamb,
        "passes": one.passes,
        "model": one.model and one.model.to_dict(),
        "equations": [equation._asdict() for equation in one.equations] or None,
    }
    held = {name: value for name, value in record.items() if value is not None}
    return {"key": json.loads(key), "log": one.log, **held}


def _table(record: object, keys: set[str]) -> dict[str, Any]:
    if not isinstance(record, dict):
        raise TypeError(f"{record!r:.60} is not a table of named values")
    if unknown := record.keys() - keys:
        raise ValueError(f"it has an unknown entry, {min(unknown)!r:.60}")
    return record


def _number(name: str, value: object, least: float = -math.inf) -> float:
    if not (math.isfinite(as_number(value)) and as_number(value) >= least):
        raise ValueError(f"{name} cannot be {value!r:.60}")
    return as_number(value)


def _read(item: object) -> tuple[str, StoredSeries]:
    record = _table(item, _SERIES_KEYS)
    lamb, passes, model = map(record.get, ("lambda", "passes", "model"))
    equations = (_table(one, set(StoredEquation._fields)) for one in record.get("equations", ()))
    return key_text(record["key"]), StoredSeries(
        flag("log", record["log"]),
        None if lamb is None else math.inf if lamb == "inf" else _number("lambda", lamb, 0),
        None if passes is None else whole("passes", passes, 1, _limits.BOOST_PASSES),
        None if model is None else FittedArima.from_dict(model),
        tuple(
            StoredEquation(
                _number("weight", one["weight"], 0),
                _number("slope", one["slope"]),
                tuple(_number("exog", value) for value in one["exog"]),
            )
            for one in equations
        ),
    )


def _read_settings(item: object) -> Settings:
    record = _table(item, {one.name for one in fields(Settings)})

    def choice(name: str, choices: tuple[str, ...]) -> str | None:
        return None if record[name] is None else one_of(name, record[name], choices)

    return Settings(
        None if record["per_year"] is None else _number("per_year", record["per_year"], 0),
        whole("order", record["order"], 1, 4),
        flag("uneven", record["uneven"]),
        one_of("input", record["input"], INPUTS),
        choice("lambda_rule", LAMBDA_RULES),
        choice("boost_rule", BOOST_RULES),
    )
