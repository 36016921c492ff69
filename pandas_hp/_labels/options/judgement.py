"""The arguments of `restrict` and `multivariate`, and their array form for a panel."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from pandas.api.types import is_scalar

from pandas_hp import _limits
from pandas_hp._core.job import Job
from pandas_hp._core.smoothing.equations import Equation
from pandas_hp._core.smoothing.restrictions import GROWTH, MATRIX, Restrictions, Rule
from pandas_hp._labels.containers.panel import Panel
from pandas_hp._labels.options.dated import dated_values, nested_by
from pandas_hp._labels.time.stamps import shown
from pandas_hp._options import Options
from pandas_hp._typing import Bools, Floats
from pandas_hp.errors import LimitError, OptionError


class Restriction(NamedTuple):
    """One keyword of ``restrict``, as the user gave it."""

    kind: str
    values: Any
    sd: Any
    matrix: Any = None


class SideEquation(NamedTuple):
    """One call of ``multivariate``, as the user gave it."""

    z: Any
    exog: tuple[Any, ...]
    weight: Any
    slope: Any
    on: str
    method: str


def per_series_numbers(panel: Panel, value: Any, option: str, partial: bool = False) -> Any:
    """An option as one float for each series, or one for all; NaN for a series left out."""
    items = panel.per_series(value, option, partial)
    if items.dtype.kind in "iuf":
        return items.astype(np.float64, copy=False)
    wrong = [item for item in items.ravel() if isinstance(item, str | bool | np.bool_)]
    try:
        if not wrong:
            return np.array([np.nan if item is None else float(item) for item in items])
    except (TypeError, ValueError):
        wrong = [value]
    raise OptionError(
        f"{option} must be a number, or a mapping or Series with one per series, not {wrong[0]!r}."
    )


def _label(kind: str, key: object) -> str:
    return f"{kind} " + (" to ".join(map(shown, key)) if isinstance(key, tuple) else shown(key))


def _sd_for(restriction: Restriction, key: Any) -> Any:
    """The sd of the restriction at `key`. It may be given for all, by series or by date."""
    sd = restriction.sd
    if isinstance(sd, pd.DataFrame) and key in sd.index:
        return sd.loc[key]
    if isinstance(sd, Mapping | pd.Series) and key in sd.keys():  # noqa: SIM118
        return sd[key]
    return 0.0 if sd is None else sd


# A rule, its target and sd as the user gave them, and the series that it applies to.
_Given = tuple[Rule, Any, Any, Bools | bool]


def _dated_rules(panel: Panel, restriction: Restriction) -> Iterator[_Given]:
    kind, values = restriction.kind, nested_by("date", panel, restriction.values)
    if not isinstance(values, Mapping | pd.Series | pd.DataFrame):
        raise OptionError(
            f"{kind}= must map dates or periods to values, as in {kind}={{'2020': 1.5}}, "
            f"not be {values!r}."
        )
    for key, value in values.iterrows() if isinstance(values, pd.DataFrame) else values.items():
        option = f"restrict({kind}=)"
        if panel.has_own_times:
            panel.axis.span_of(key, option)  # refuses: a rule needs rows that all series share
        spans = panel.span_of(key, option).T
        if isinstance(value, pd.Series) and panel.is_single and len(value) == 1:
            value = value.iloc[0] if panel.index[0] == 0 else value
        # Groups with different year-ends may have the date in different rows.
        for first, last in dict.fromkeys(map(tuple, spans.tolist())):
            rule = Rule(kind, _label(kind, key), first - 1 if kind == GROWTH else first, last)
            if first <= last:
                yield rule, value, _sd_for(restriction, key), (spans == (first, last)).all(axis=1)


def _matrix_rules(panel: Panel, restriction: Restriction) -> Iterator[_Given]:
    from scipy import sparse

    matrix, values, sd = restriction.matrix, restriction.values, restriction.sd
    rows = panel.axis.row_of_label if panel.positions is not None else np.arange(panel.axis.rows)
    if isinstance(matrix, pd.DataFrame) and not isinstance(matrix.columns, pd.RangeIndex):
        rows = panel.axis.rows_of(matrix.columns, "the columns of matrix=")
    try:
        matrix = sparse.csr_array(
            matrix if sparse.issparse(matrix) else np.atleast_2d(np.asarray(matrix, float))
        )
    except (TypeError, ValueError) as error:
        raise OptionError(f"matrix= must be a dense or sparse matrix of numbers: {error}") from None
    count, width = matrix.shape
    _check_count(count)
    if width < len(rows) or not np.isfinite(matrix.data).all():
        raise OptionError(
            f"matrix= needs finite numbers and a column for each of the {len(rows)} dates; "
            f"it has {width}."
        )
    rows = np.concatenate([rows, panel.axis.rows + np.arange(width - len(rows))])
    if isinstance(values, Mapping):
        values = pd.DataFrame({key: np.atleast_1d(one) for key, one in values.items()})
    values = values if isinstance(values, pd.DataFrame) else np.atleast_1d(values)
    if len(values) != count:
        raise OptionError(f"matrix= has {count} rows, but values= has {len(values)}.")
    by_row = isinstance(sd, list | tuple | np.ndarray)
    if by_row and len(sd) != count:
        raise OptionError(f"matrix= has {count} rows, but sd= has {len(sd)}.")
    for number in range(count):
        part = slice(*matrix.indptr[number : number + 2])
        nonzero = matrix.data[part] != 0
        dates, coefficients = rows[matrix.indices[part][nonzero]], matrix.data[part][nonzero]
        first, last = (
            (int(dates.min()), int(dates.max())) if dates.size else (panel.axis.rows - 1,) * 2
        )
        dense = np.bincount(dates - first, coefficients, last - first + 1).astype(float)
        value = values.iloc[number] if isinstance(values, pd.DataFrame) else values[number]
        if isinstance(value, np.ndarray):
            if len(value) not in (1, panel.count):
                raise OptionError(f"values= has {len(value)} columns for {panel.count} series.")
            value = pd.Series(value, panel.index) if len(value) > 1 else value[0]
        rule = Rule(MATRIX, f"matrix row {number}", first, last, dense)
        yield rule, value, sd[number] if by_row else 0.0 if sd is None else sd, True


def _check_count(count: int) -> None:
    if count > _limits.RESTRICTIONS:
        raise LimitError(f"{count:,} restrictions are past the limit of {_limits.RESTRICTIONS:,}.")


def _numbers(panel: Panel, value: Any, option: str) -> Floats:
    return np.asarray(per_series_numbers(panel, value, option, partial=True)).reshape(-1)


def _restrictions_for(panel: Panel, given: Sequence[Restriction]) -> Restrictions | None:
    rules, targets, sds = [], [], []
    for restriction in given:
        read = _dated_rules if restriction.matrix is None else _matrix_rules
        for rule, value, sd, applies in read(panel, restriction):
            name = f"the restriction on {rule.label}"
            target = np.where(applies, _numbers(panel, value, name), np.nan)
            if np.isnan(target).all():
                continue
            sd_of_each = _numbers(panel, sd, f"sd of {name}")
            if np.isinf(target).any() or not (np.isnan(target) | (sd_of_each >= 0)).all():
                raise OptionError(
                    f"{name.capitalize()} needs a finite value, and any sd must be 0 or more."
                )
            panel.check_reach(rule.last + 1, name)
            rules.append(rule)
            targets.append(target)
            sds.append(np.nan_to_num(sd_of_each, posinf=1e150))
            _check_count(len(rules))
    if not rules:
        return None
    periods = max(panel.axis.rows, *(rule.last for rule in rules))
    if len(rules) * periods > _limits.RESTRICTION_CELLS:
        raise LimitError(
            f"Restrictions times periods is past the limit of {_limits.RESTRICTION_CELLS:,}."
        )
    return Restrictions(tuple(rules), *(np.array(np.broadcast_arrays(*x)) for x in (targets, sds)))


def _name_of(term: object, place: int) -> str:
    """What a regressor is called in the report: its name, or else its place from 1."""
    name = term if isinstance(term, str) else getattr(term, "name", None)
    return "constant" if isinstance(term, float) else str(place + 1 if name is None else name)


def exog_terms(exog: Any) -> tuple[Any, ...]:
    """One item per regressor. A DataFrame's columns are regressors that all series share."""
    if exog is None:
        return ()
    if isinstance(exog, pd.DataFrame):
        return tuple(exog.iloc[:, place] for place in range(exog.shape[1]))
    if hasattr(exog, "data_vars"):
        return tuple(exog.data_vars.values())
    if isinstance(exog, np.ndarray) and exog.ndim == 2:
        return tuple(exog.T)
    if not isinstance(exog, list | tuple):
        return (exog,)
    # A list of numbers, or a long list of rows, holds the values of one regressor.
    is_numbers = len(exog) > 1 and all(is_scalar(x) and not isinstance(x, str) for x in exog)
    is_rows = len(exog) >= 50 and isinstance(exog[0], list | tuple)
    return (exog,) if is_numbers or is_rows else tuple(exog)


def _terms_for(panel: Panel, term: Any) -> list[tuple[Any, Floats]]:
    """Each regressor in `term`, with its values. A mapping may give each series a DataFrame."""
    frames = list(term.values()) if isinstance(term, Mapping) else []
    if frames and all(isinstance(frame, pd.DataFrame) for frame in frames):
        if len({frame.shape[1] for frame in frames}) > 1:
            raise OptionError("Each series' exog must have the same number of columns.")
        by_regressor = zip(*map(exog_terms, frames), strict=True)
        return [
            (columns[0], dated_values(panel, dict(zip(term, columns, strict=True)), "exog"))
            for columns in by_regressor
        ]
    return [(term, dated_values(panel, term, "exog"))]


def regressors_for(
    panel: Panel, given: Sequence[Any]
) -> tuple[tuple[Floats, ...], tuple[str, ...]]:
    """The values and the names of the regressors that `exog_terms` lists."""
    terms = [pair for term in given for pair in _terms_for(panel, term)]
    names = [_name_of(term, place) for place, (term, _) in enumerate(terms)]
    names = [f"{name}_{at + 1}" if names.count(name) > 1 else name for at, name in enumerate(names)]
    return tuple(values for _, values in terms), tuple(names)


def _equation_for(panel: Panel, given: SideEquation) -> Equation:
    weight, slope = (
        np.array([np.nan]) if value is None else per_series_numbers(panel, value, name)
        for name, value in (("weight", given.weight), ("slope", given.slope))
    )
    if isinstance(weight, np.ndarray) and ((weight < 0) | np.isinf(weight)).any():
        raise OptionError("weight must be finite, and 0 or more.")
    if isinstance(slope, np.ndarray) and np.isinf(slope).any():
        raise OptionError("slope must be finite.")
    exog, names = regressors_for(panel, given.exog)
    z = dated_values(panel, given.z, "z")
    return Equation(z, exog, weight, slope, given.on == "cycle", given.method, names)


class Judgement(NamedTuple):
    """The restrictions and equations that chained calls have added to an accessor."""

    restrictions: tuple[Restriction, ...] = ()
    equations: tuple[SideEquation, ...] = ()

    def resolved(self, panel: Panel, options: Options, job: Job) -> Job:
        if found := _restrictions_for(panel, self.restrictions):
            rows = max(job.rows, 1 + max(rule.last for rule in found.rules))
            job = replace(job, rows=rows).having(found)
        if self.equations:
            job = job.having(*(_equation_for(panel, equation) for equation in self.equations))
        return job
