"""One-sided features for scikit-learn pipelines. This module needs the extra ``sklearn``."""

from collections.abc import Hashable, Sequence
from typing import Any, Self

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
from pandas_hp._labels.time.reading import looks_dated
from pandas_hp._option_types import (
    Date,
    Dates,
    Duration,
    Lambda,
    PerDate,
    PerSeries,
    Regressors,
)
from pandas_hp._typing import Array, Ints
from pandas_hp.errors import DateError, OptionError

__all__ = ["HPTransformer"]

_PARTS = "cycle", "trend", "growth"
_MODEL_INPUTS = "trendcycle", "adjusted", "x11"
# Fewer undated rows than this may equal the first training rows by chance.
_RECOGNISABLE_ROWS = 3


def _as_list(labels: object) -> list[Hashable]:
    return [] if labels is None else labels if isinstance(labels, list) else [labels]


def _same(one: pd.DataFrame, other: pd.DataFrame) -> bool:
    return np.array_equal(one.to_numpy(), other.to_numpy(), equal_nan=True)


class HPTransformer(TransformerMixin, BaseEstimator):
    """The one-sided filter of each column, continued from the training rows.

    ``fit`` keeps the training rows as the history. What the options estimate (lambda, an ARIMA
    model, the boosting passes, coefficients) is estimated on them alone. ``transform`` filters the
    history and the new rows together, so a test fold or a single row gets the values of a
    one-sided run over all the data. No value uses a later row.

    Rows with dates are placed by date, and replace the history's rows of the same date. Rows
    without dates are taken to follow the history, unless they are the training rows again.
    ``transform`` changes nothing: pass all the rows since ``fit``, or fit again.

    Until a series has enough observations for the options, its trend is the observation itself,
    and its cycle and growth are zero. A missing value has a missing cycle.

    Parameters
    ----------
    lamb : float, per series, or a rule such as "reml"
        By default it follows the dates. Data without dates need `lamb`, `cutoff` or `freq`.
    parts : sequence of {"cycle", "trend", "growth"}
        The features made of each column. They are named like "gdp_cycle".
    by, time : label or list of labels
        The columns or index levels that hold the groups and the dates of a long table. They give
        no features.

    The other options are those of :meth:`pandas_hp.HPAccessor.decompose`.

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
        extend: str | None = None,
        endpoints: str = "standard",
        input: str = "series",
        seasons: object = None,
        model: object = "auto",
        weights: "PerDate | None" = None,
        breaks: Date | Dates | PerSeries = None,
        exog: "Regressors | None" = None,
        robust: bool = False,
        envelope: float | None = None,
        uneven: bool = False,
        order: int = 2,
        boost: int | str | None = None,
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

    def _options(self, **others: object) -> dict[str, Any]:
        options = self.get_params(deep=False) | others
        del options["parts"]
        return options

    def _table(self, X: ArrayLike | pd.DataFrame, reset: bool) -> pd.DataFrame:
        """The series as float columns, with any groups and dates in the index."""
        X = X.to_frame() if isinstance(X, pd.Series) else X
        frame = X if isinstance(X, pd.DataFrame) else None
        if frame is not None:
            keys = [key for key in _as_list(self.by) + _as_list(self.time) if key in frame.columns]
            keeps_index = not set(keys) >= set(_as_list(self.time) or [None])
            frame = frame.set_index(keys, append=keeps_index) if keys else frame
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
            options = self._options(window=None)
            self.estimates_ = HPAccessor(history).decompose(**options).estimates
        return self

    def _with_history(self, table: pd.DataFrame) -> tuple[pd.DataFrame, Ints | slice]:
        """The rows to filter, and where those of `table` lie among them."""
        history, last = self.history_, slice(-len(table), None)
        if (is_dated := self._is_dated(history)) != self._is_dated(table):
            has, lacks = ("training", "new") if is_dated else ("new", "training")
            raise DateError(
                f"The {has} rows have dates and the {lacks} rows have none. Give both the same "
                'kind of index; in a pipeline, set_output(transform="pandas") keeps it.'
            )
        if is_dated:
            return pd.concat([history[~history.index.isin(table.index)], table]), last
        shared = min(len(table), len(history))
        if shared >= min(_RECOGNISABLE_ROWS, len(history)):
            if _same(table.iloc[:shared], history.iloc[:shared]):
                return table, last
            rows = history.index.get_indexer_for(table.index)
            if len(rows) == len(table) and rows.min() >= 0 and _same(table, history.iloc[rows]):
                return history, rows
        return pd.concat([history, table]), last

    def transform(self, X: ArrayLike | pd.DataFrame) -> Array:
        """The features of each row of `X`, column by column and within a column part by part."""
        check_is_fitted(self)
        data, rows = self._with_history(self._table(X, reset=False))
        if not self._is_dated(data):
            # Only the order of undated rows counts, and their labels may repeat.
            groups = [data.index.get_level_values(key) for key in _as_list(self.by)]
            data = (
                data.reset_index(drop=True).set_index(groups)
                if groups
                else data.reset_index(drop=True)
            )
        options = self._options(
            one_sided=True, estimates=self.estimates_, min_periods=self.min_periods or 1
        )
        result = HPAccessor(data).decompose(**options)
        values = data.to_numpy()
        features = []
        for part in self._parts():
            feature = getattr(result, part).to_numpy()
            early = values if part == "trend" else 0
            features.append(np.where(np.isnan(feature) & ~np.isnan(values), early, feature)[rows])
        return np.stack(features, axis=-1).reshape(len(features[0]), -1)

    def get_feature_names_out(self, input_features: ArrayLike | None = None) -> Array:
        """Each filtered column's name joined to each part's, like "gdp_cycle"."""
        names = OneToOneFeatureMixin.get_feature_names_out(self, input_features)
        keys = _as_list(self.by) + _as_list(self.time)
        return np.array(
            [f"{name}_{part}" for name in names if name not in keys for part in self._parts()],
            object,
        )
