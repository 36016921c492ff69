"""`Estimates`: what a call estimated, without its data, and the JSON in which it is kept."""

import json
import os
import shutil
import uuid
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import asdict, dataclass, field, fields
from pathlib import Path
from typing import IO, Self, overload

from pandas_hp._checks import flag, one_of, whole
from pandas_hp._core.estimable import Estimable, Stored, check_number, checked_table
from pandas_hp._core.filters.beveridge_nelson import BeveridgeNelson
from pandas_hp._core.filters.hamilton import Hamilton
from pandas_hp._core.inputs.models import ModelChoice
from pandas_hp._core.inputs.regressors import Regressors
from pandas_hp._core.smoothing.boosting import Boost
from pandas_hp._core.smoothing.equations import Equation
from pandas_hp._core.smoothing.smoothness import Smoothness
from pandas_hp._typing import BOOST_RULES, INPUTS, LAMBDA_RULES
from pandas_hp.errors import DataError, HPError

FORMAT = 2
# Everything that has estimates to store.
KINDS: tuple[type[Estimable], ...] = (
    Smoothness,
    Boost,
    ModelChoice,
    Equation,
    Regressors,
    Hamilton,
    BeveridgeNelson,
)

# One series' "log" and estimates, each under the `stored_as` of its kind.
Record = dict[str, Stored]
PlainOptions = dict[str, str | float]


@dataclass(frozen=True)
class Settings:
    """What the numbers mean, and the rules by which a further series would be estimated."""

    per_year: float | None
    order: int
    uneven: bool
    input: str
    lambda_rule: str | None
    boost_rule: str | None


@dataclass(frozen=True, repr=False)
class Estimates:
    """All that was estimated for each series, from :attr:`Decomposition.estimates`.

    It holds each lambda, ARIMA model (with its outliers by date), regression and number of boosting
    passes, and the options of the call, but none of the data. Pass it as ``estimates=``.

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
    # The options that are not among the settings. A file of format 1 has None.
    _options: PlainOptions | None = field(hash=False)
    # By the JSON text of each series' key.
    _series: Mapping[str, Record] = field(hash=False)

    def __len__(self) -> int:
        return len(self._series)

    def __repr__(self) -> str:
        held = [
            kind.stored_as
            for kind in KINDS
            if any(kind.stored_as in one for one in self._series.values())
        ]
        keys = [key for key, _ in zip(self._series, range(5), strict=False)]
        listed = ", ".join(keys + ["..."] * (len(self) > len(keys)))
        return f"Estimates of {len(self):,} series ({listed}): {', '.join(held) or 'nothing'}"

    @overload
    def to_json(self, path: None = None) -> str: ...

    @overload
    def to_json(self, path: str | os.PathLike[str]) -> None: ...

    def to_json(self, path: str | os.PathLike[str] | None = None) -> str | None:
        """Write a JSON file, or without a `path` return its text.

        A file that is there already is replaced only once the new one is complete, and keeps its
        permissions.
        """
        document = {
            "format": 1 if self._options is None else FORMAT,
            "settings": asdict(self._settings),
            **({} if self._options is None else {"options": self._options}),
            "series": [{"key": json.loads(key), **one} for key, one in self._series.items()],
        }
        text = json.dumps(document, indent=1, allow_nan=False) + "\n"
        if path is None:
            return text
        target = Path(path).expanduser().resolve()
        draft = target.with_name(f".{target.name[:40]}.{uuid.uuid4().hex}.tmp")
        try:
            with draft.open("x", encoding="utf-8") as file:
                with suppress(FileNotFoundError):
                    shutil.copymode(target, draft)
                file.write(text)
                file.flush()
                os.fsync(file.fileno())
            os.replace(draft, target)
        finally:
            draft.unlink(missing_ok=True)
        return None

    @classmethod
    def from_json(cls, source: str | bytes | os.PathLike[str] | IO[str] | IO[bytes]) -> Self:
        """Read what :meth:`to_json` wrote: from a path, an open file, or the text itself."""
        text: str | bytes
        if isinstance(source, str) and _is_json_text(source):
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
                checked_table(document, ("format", "settings", "series", "options"))
                options = _read_options(document["options"]) if version > 1 else None
                return cls(
                    _read_settings(document["settings"]), options, _read_series(document["series"])
                )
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


def _is_json_text(text: str) -> bool:
    """A file's name may begin with a bracket too."""
    text = text.strip("\ufeff \t\r\n")
    looks_like_json = text[:1] in ("{", "[", "") and not text.lower().endswith(".json")
    return looks_like_json and not os.path.isfile(text)


def _read_series(items: object) -> dict[str, Record]:
    if not isinstance(items, list):
        raise TypeError("its series must be a list")
    series, keys = {}, ("key", "log", *(kind.stored_as for kind in KINDS))
    for item in items:
        record = {name: one for name, one in checked_table(item, keys).items() if one is not None}
        if (key := key_text(item["key"])) in series:
            raise ValueError(f"the key {key:.60} is repeated")
        flag("log", record["log"])
        for kind in KINDS:
            if (stored := record.get(kind.stored_as)) is not None:
                for one in stored if kind.repeats else [stored]:
                    kind.check_stored(one)
        record.pop("key", None)
        series[key] = record
    return series


def _read_options(item: object) -> PlainOptions:
    if not isinstance(item, dict):
        raise TypeError("its options must be a table of named values")
    for name, value in item.items():
        if not isinstance(value, str | bool):
            check_number(name, value)
    return item


def _read_settings(item: object) -> Settings:
    record = checked_table(item, {one.name for one in fields(Settings)})

    def choice(name: str, choices: tuple[str, ...]) -> str | None:
        return None if record[name] is None else one_of(name, record[name], choices)

    if record["per_year"] is not None:
        check_number("per_year", record["per_year"], 0)
    return Settings(
        record["per_year"],
        whole("order", record["order"], 1, 4),
        flag("uneven", record["uneven"]),
        one_of("input", record["input"], INPUTS),
        choice("lambda_rule", LAMBDA_RULES),
        choice("boost_rule", BOOST_RULES),
    )
