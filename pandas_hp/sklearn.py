"""One-sided features for scikit-learn pipelines. This module needs the extra ``sklearn``."""

from collections.abc import Hashable, Mapping, Sequence
from typing import Any, Literal, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

try:
    from sklearn.base import BaseEstimator, OneToOneFeatureMixin, TransformerMixin
    from sklearn.utils import Tags, check_array
    from sklearn.utils.validation import check_is_fitted, validate_data
except ImportError as error:
    raise ImportError(
        "pandas_hp.sklearn needs scikit-learn 1.6 or later, which the 'sklearn' extra of "
        "pandas_hp brings. Run: pip install --upgrade scikit-learn"
    ) from error

from pandas_hp._accessor import HPAccessor
from pandas_hp._checks import one_of
from pandas_hp._labels.containers.source import Source
from pandas_hp._labels.time.reading import looks_dated
from pandas_hp._option_types import Date, Dates, Duration, Lambda, PerDate, PerSeries, Regressors
from pandas_hp._options import Options
from pandas_hp._typing import Array, BoostRule, Input, Ints
from pandas_hp.errors import DateError, OptionError

__all__ = ["HPTransformer"]

_PARTS = "cycle", "trend", "growth"
_MODEL_INPUTS = "trendcycle", "adjusted", "x11"
# Unlabelled rows are taken for training rows only if the match has this many distinct rows. A match
# after the start needs more, since any of many positions could match by chance.
_DISTINCT_AT_START, _DISTINCT_ELSEWHERE = 3, 5
# Values are the same if they differ by less than this share of the usual change between rows.
_ROUNDING = 1e-3


def _as_list(labels: object) -> list[Any]:
    return [] if labels is None else labels if isinstance(labels, list) else [labels]


def _training_rows(history: pd.DataFrame, table: pd.DataFrame) -> Ints:
    """The position of each undated row of `table` among the training rows, or -1 if it is new."""
    old, new = history.to_numpy(), table.to_numpy()
    steps = np.arange(len(new))
    # Earlier steps of a pipeline may round the same rows differently in fit and in transform.
    tolerance = _ROUNDING * history.diff().abs().median().fillna(0).to_numpy()

    def same(one: Array, other: Array) -> Array:
        is_same = (np.abs(one - other) <= tolerance) | (np.isnan(one) & np.isnan(other))
        return np.asarray(is_same.all(axis=1))

    # Labels that count from zero say nothing: arrays and reset frames have them too.
    if history.index.is_unique and not table.index.get_level_values(0).equals(pd.Index(steps)):
        rows = history.index.get_indexer(table.index)
        if same(old[rows[rows >= 0]], new[rows >= 0]).all():
            return rows
    for start in np.flatnonzero(same(old, new[0])):
        shared = old[start : start + len(new)]
        if not same(shared, new[: len(shared)]).all():
            continue
        needed = _DISTINCT_ELSEWHERE if start else _DISTINCT_AT_START
        if len(shared) == len(old) or len(pd.DataFrame(shared).drop_duplicates()) >= needed:
            return np.where(steps < len(shared), start + steps, -1)
    return np.full(len(new), -1)


def _without_later_dates(options: Options, table: pd.DataFrame) -> Options:
    """The options without the breaks and weights dated after `table`, as an early fold needs."""
    if options["breaks"] is None and not isinstance(options["weights"], Mapping):
        return options
    reading = {name: options[name] for name in ("by", "time", "freq") if options[name] is not None}
    panel = Source(table, reading | {"uneven": options["uneven"]}, ()).panels[0]
    series = {*panel.index, *panel.index.to_frame().to_numpy().ravel()}

    def is_later(date: object) -> bool:
        return panel.dates.span_of(date, "breaks or weights", True)[0] >= panel.dates.rows

    def breaks(given: Any) -> Any:
        if isinstance(given, Mapping):
            return {name: breaks(dates) for name, dates in given.items()}
        if given is None or isinstance(given, pd.Series):
            return given
        dates = given if pd.api.types.is_list_like(given) else [given]
        return [date for date in dates if not (pd.isna(date) is True or is_later(date))]

    def weights(given: Any) -> Any:
        if not isinstance(given, Mapping):
            return given
        return {
            key: weights(item) for key, item in given.items() if key in series or not is_later(key)
        }

    return options | {
        "breaks": breaks(options["breaks"]),
        "weights": weights(options["weights"]),
    }


class HPTransformer(TransformerMixin, BaseEstimator):
    """The one-sided filter of each column, continued from the training rows.

    ``fit`` keeps the training rows as the history. What the options estimate (lambda, an ARIMA
    model, the boosting passes, coefficients) is estimated on them alone. ``transform`` filters the
    history and the new rows together, so a test fold or a single row gets the values of a
    one-sided run over all the data. No value uses a later row.

    Rows with dates are placed by date, and replace the history's rows of the same date. Rows
    without dates are taken to follow the history, unless they are training rows again: they have
    the same labels and values, or repeat a run of training rows that is too long for chance.
    ``transform`` changes nothing: pass all the rows since ``fit``, or fit again.

    Until a series has enough observations for the options, its trend is the observation itself,
    and its cycle and growth are zero. A missing value has a missing cycle.

    The options that are not listed below are those of :meth:`pandas_hp.HPAccessor.decompose`.

    Parameters
    ----------
    lamb : float, per series, or a rule such as "reml"
        By default it follows the dates. Data without dates need `lamb`, `cutoff` or `freq`.
    parts : sequence of {"cycle", "trend", "growth"}
        The features made of each column. They are named like "gdp_cycle".
    by, time : label or list of labels
        The columns or index levels that hold the groups and the dates of a long table. They give
        no features, and nor do columns that `exog` or `weights` name.

    Examples
    --------
    >>> import pandas_hp
    >>> from pandas_hp.sklearn import HPTransformer
    >>> gdp = pandas_hp.datasets.us_macro()[["gdp"]]
    >>> HPTransformer(log=True).fit(gdp[:-1]).transform(gdp[-1:]).round(2)
    array([[-2.59]])
    """

    # scikit-learn reads the parameters from this signature, so it cannot take **options.
    def __init__(
        self,
        lamb: Lambda = None,
        parts: Sequence[str] = ("cycle",),
        *,
        cutoff: Duration | PerSeries | None = None,
        freq: str | float | None = None,
        log: bool | PerSeries = False,
        window: int | None = None,
        min_periods: int | None = None,
        extend: Literal["ensemble", "arima"] | None = None,
        endpoints: Literal["standard", "bruchez"] = "standard",
        input: Input = "series",
        seasons: Duration | Sequence[Duration] | Mapping[Any, int] | None = None,
        model: object = "auto",
        weights: "PerDate | None" = None,
        breaks: Date | Dates | PerSeries = None,
        exog: "Regressors | None" = None,
        robust: bool = False,
        envelope: float | None = None,
        uneven: bool = False,
        order: int = 2,
        boost: int | BoostRule | None = None,
        smooth: Duration | None = None,
        by: Hashable | list[Hashable] = None,
        time: Hashable | list[Hashable] = None,
    ) -> None:
        for name, value in dict(locals()).items():
            if name != "self":
                setattr(self, name, value)

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = True
        return tags

    def _parts(self) -> list[str]:
        parts = [self.parts] if isinstance(self.parts, str) else self.parts
        if not parts:
            raise OptionError(f"parts is empty. Choose from {', '.join(map(repr, _PARTS))}.")
        return [one_of("parts", part, _PARTS) for part in parts]

    def _options(self, table: pd.DataFrame, **others: object) -> Options:
        options = self.get_params(deep=False) | others
        del options["parts"]
        return _without_later_dates(options, table)

    def _is_filtered(self, column: Hashable) -> bool:
        named = [name for name in [self.weights, *_as_list(self.exog)] if isinstance(name, str)]
        return column not in [*_as_list(self.by), *_as_list(self.time), *named]

    def _table(self, X: Any, reset: bool) -> pd.DataFrame:
        """The series as float columns, with any groups and dates in the index."""
        X = X.to_frame() if isinstance(X, pd.Series) else X
        keys = _as_list(self.by) + _as_list(self.time)
        frame = X if isinstance(X, pd.DataFrame) else None
        if frame is None and hasattr(X, "columns"):  # polars
            frame = pd.DataFrame({name: np.asarray(X[name]) for name in X.columns})
        if frame is not None and (keys := [key for key in keys if key in frame.columns]):
            has_dates = self.time is not None and set(keys) >= set(_as_list(self.time))
            frame = frame.set_index(keys, append=not has_dates)
        if frame is not None and (dated := list(frame.select_dtypes(["datetime", "datetimetz"]))):
            name = dated[0]
            raise DateError(f"The column {name!r} holds dates. Pass time={name!r}, or drop it.")
        values = check_array(
            X if frame is None else frame,
            dtype=np.float64,
            ensure_all_finite="allow-nan",
            copy=True,
            estimator=self,
        )
        validate_data(self, X, reset=reset, skip_check_array=True)
        if frame is None:
            return pd.DataFrame(values, columns=None if reset else self.history_.columns)
        return pd.DataFrame(values, frame.index, frame.columns if reset else self.history_.columns)

    def _is_dated(self, table: pd.DataFrame) -> bool:
        index, groups = table.index, _as_list(self.by)
        levels = index.levels if isinstance(index, pd.MultiIndex) else [index]
        is_time = (looks_dated(level) for level in levels if level.name not in groups)
        return self.time is not None or self.uneven or any(is_time)

    def fit(self, X: ArrayLike | pd.DataFrame, y: object = None) -> Self:
        """Keep `X` as the history, and estimate on it what the options leave open."""
        self._parts()
        self.history_ = history = self._table(X, reset=True)
        self.estimates_ = None
        has_rule = isinstance(self.lamb, str) or isinstance(self.boost, str)
        has_model = self.extend == "arima" or self.input in _MODEL_INPUTS
        if has_rule or has_model or self.exog is not None:
            options = self._options(history, window=None)
            self.estimates_ = HPAccessor(history).decompose(**options).estimates
        return self

    def _with_history(self, table: pd.DataFrame) -> tuple[pd.DataFrame, Ints]:
        """The rows to filter, and where those of `table` lie among them."""
        history = self.history_
        if (is_dated := self._is_dated(history)) != self._is_dated(table):
            has, lacks = ("training", "new") if is_dated else ("new", "training")
            raise DateError(
                f"The {has} rows have dates and the {lacks} rows have none. Give both the same "
                'kind of index; in a pipeline, set_output(transform="pandas") keeps it.'
            )
        if is_dated:
            data = pd.concat([history[~history.index.isin(table.index)], table])
            return data, np.arange(len(data) - len(table), len(data))
        rows = _training_rows(history, table)
        is_new = rows < 0
        rows[is_new] = len(history) + np.arange(is_new.sum())
        data = pd.concat([history, table[is_new]])
        # Options may name row numbers, so regular ones are kept. Otherwise only the order counts.
        steps = np.diff(data.index) if data.index.dtype.kind == "i" else np.zeros(0)
        if steps.size and steps.min() == steps.max() > 0:
            return data, rows
        groups = [data.index.get_level_values(key) for key in _as_list(self.by)]
        data = data.reset_index(drop=True)
        return data.set_index(groups) if groups else data, rows

    def transform(self, X: ArrayLike | pd.DataFrame) -> Array:
        """The features of each row of `X`, column by column and within a column part by part."""
        check_is_fitted(self)
        data, rows = self._with_history(self._table(X, reset=False))
        options = self._options(
            data, one_sided=True, estimates=self.estimates_, min_periods=self.min_periods or 1
        )
        result = HPAccessor(data).decompose(**options)
        is_filtered = list(map(self._is_filtered, data.columns))
        values = data.to_numpy()[:, is_filtered]
        features = []
        for part in self._parts():
            feature = getattr(result, part).to_numpy()[:, is_filtered]
            early = values if part == "trend" else 0
            features.append(np.where(np.isnan(feature) & ~np.isnan(values), early, feature)[rows])
        return np.stack(features, axis=-1).reshape(len(rows), -1)

    def get_feature_names_out(self, input_features: ArrayLike | None = None) -> Array:
        """Each filtered column's name joined to each part's, like "gdp_cycle"."""
        names = OneToOneFeatureMixin.get_feature_names_out(self, input_features)
        filtered = filter(self._is_filtered, names)
        return np.array([f"{name}_{part}" for name in filtered for part in self._parts()], object)
