"""``exog``: regressors that explain a part of the cycle, and are fitted together with the trend."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np

from pandas_hp._core.cutting import by_date, by_series
from pandas_hp._core.doubts import code_messages, may_hold_codes
from pandas_hp._core.estimable import Estimable, Stored, check_number, checked_table
from pandas_hp._core.findings import Remark
from pandas_hp._core.job import Job
from pandas_hp._core.sample import Sample, WeightRule
from pandas_hp._core.smoothing.design import Dense, compact, is_alike
from pandas_hp._core.spans import ends, extremes_of
from pandas_hp._typing import Bools, Floats


class ScaledRegressors(NamedTuple):
    """A block's regressors as columns of the design: (regressor - `offsets`) / `scales`."""

    columns: Dense
    offsets: Floats  # (regressors x series or 1), as `scales`
    scales: Floats
    held: Floats  # the columns' coefficients; NaN for those to estimate
    missing: Bools  # (time x series or 1): where any regressor is missing

    @property
    def free(self) -> Dense:
        """The columns whose coefficients are estimated."""
        return replace(self.columns, kept=self.columns.kept & np.isnan(self.held))


def _doubt_codes(sample: Sample, regressor: str, values: Floats) -> None:
    """Warn of values such as -999. Zero is no code here, since it often means "no event"."""
    for column in may_hold_codes(values, extremes_of(values)):
        series = np.flatnonzero(sample.live()) if values.shape[1] == 1 else [column]
        for message in code_messages(np.where(values[:, column] == 0, np.nan, values[:, column])):
            for one in series:
                sample.caution(one, f"in {regressor}, ", *message)


@dataclass(frozen=True)
class Regressors(WeightRule, Estimable):
    """Regressors, each less its mean. A date at which one is missing gets weight zero."""

    values: tuple[Floats, ...] = by_date(np.nan)
    names: tuple[str, ...] = ()
    # Both are (regressors x series), and NaN where they are to be estimated.
    coefficients: Floats | None = by_series(default=None)
    means: Floats | None = by_series(default=None)

    stored_as = "exog"

    @property
    def caption(self) -> str:
        return "with regressors" if self.names else ""

    def working_rows(self, job: Job) -> int:
        return job.rows * (1 + len(self.names))

    def without_levels(self) -> Self:
        return replace(self, values=(), names=(), coefficients=None, means=None)

    def _stacked(self) -> Floats:
        return np.array(np.broadcast_arrays(*map(compact, self.values)), float)

    def applied(self, job: Job, values: Floats) -> Job:
        if not self.values:
            return job.without(Regressors)
        missing = np.isnan(self._stacked()).any(axis=0)
        if not missing.any() or not (missing & ~np.isnan(values)).any():
            return job
        weights = np.where(missing, 0.0, 1.0 if job.weights is None else compact(job.weights))
        return replace(job, weights=np.broadcast_to(weights, values.shape))

    def check(self, sample: Sample) -> None:
        """Record the series for which a regressor has codes, infinities or too few values."""
        for name, values in zip(self.names, map(compact, self.values), strict=True):
            regressor = f"its regressor {name!r}"
            _doubt_codes(sample, regressor, values)
            if np.isfinite(values).all():
                continue
            present, observed = ~np.isnan(sample.x), sample.span.observed
            sample.findings.fail_at_first(
                np.isinf(values) & present,
                f"{regressor} is infinite at ",
                ". Set that value to NaN",
            )
            missing = (np.isnan(values) & present).sum(axis=0)
            last = ends(present & ~np.isnan(values))[1]
            for column in np.flatnonzero((last < sample.span.last) & (2 * missing <= observed)):
                sample.findings.note(
                    column,
                    Remark(f"{regressor} ends at "),
                    int(last[column]),
                    ", so the trend after that is extrapolated",
                )
            for column in np.flatnonzero(2 * missing > observed):
                message = (
                    f"{regressor} is missing at {missing[column]} of its {observed[column]} dates, "
                    "which then do not affect the trend. Fill the regressor in, or leave it out"
                )
                if column in sample.findings.short:
                    sample.findings.short[int(column)] = (message,)
                else:
                    sample.caution(column, message)

    def scaled(self, observed: Bools) -> ScaledRegressors:
        """The regressors as design columns, centred on each series' `observed` dates."""
        values = self._stacked()
        known = np.isfinite(values)
        # Centring and scaling first keeps the digits of a regressor that is far from zero.
        offsets = np.where(known, values, 0).sum(axis=1) / known.sum(axis=1).clip(min=1)
        values = np.where(known, values - offsets[:, None], 0)
        scales = np.abs(values).max(axis=1, initial=0)
        is_constant = scales <= 1e-14 * np.abs(offsets)
        scales[is_constant] = 1
        values /= np.where(is_constant, np.inf, scales)[:, None]

        observed = observed[:, :1] if is_alike(observed) else observed
        counts = np.einsum("kt...,t...->k...", known, observed, dtype=float)
        means = np.einsum("kt...,t...->k...", values, observed) / counts.clip(min=1)
        held = np.full(scales.shape, np.nan)
        if self.coefficients is not None and self.means is not None:
            held = self.coefficients * scales
            means = np.where(np.isnan(held), means, (self.means - offsets) / scales)
        missing = np.asarray(~known.all(axis=0))
        columns = Dense(np.ones((len(values), 1), bool), values, means)
        return ScaledRegressors(columns, offsets, scales, held, missing)

    def report(self, sample: Sample, scaled: ScaledRegressors) -> None:
        """Warn of the regressors that are left out, and note those that stored estimates lack."""
        kept, is_free = scaled.columns.kept, np.isnan(scaled.held) & sample.live()
        if self.coefficients is not None:
            for row, column in np.argwhere(kept & is_free):
                lacking = f"the estimates lack its regressor {self.names[row]!r}"
                sample.findings.note(column, f"{lacking}, so that was estimated afresh")
        for row, column in np.argwhere(~kept & is_free):
            earlier = ", ".join(repr(self.names[at]) for at in np.flatnonzero(kept[:row, column]))
            sample.caution(
                column,
                f"its regressor {self.names[row]!r} is left out: it is constant, or collinear with "
                f"the trend, the breaks, the seasons{f' or {earlier}' if earlier else ''}. "
                "Drop it from exog",
            )

    def is_estimated(self, job: Job) -> bool:
        return True

    def exported(self, column: int) -> Stored:
        assert self.coefficients is not None and self.means is not None
        rows = zip(self.names, self.coefficients[:, column], self.means[:, column], strict=True)
        record = {name: {"coef": float(b), "mean": float(mean)} for name, b, mean in rows}
        return {name: one for name, one in record.items() if np.isfinite(one["coef"])} or None

    def holding(self, stored: Sequence[Stored], refit: bool) -> Self:
        if refit:
            return self
        held = np.full((2, len(self.names), len(stored)), np.nan)
        for column, record in enumerate(stored):
            for row, name in enumerate(self.names):
                if record and name in record:
                    held[:, row, column] = record[name]["coef"], record[name]["mean"]
        return replace(self, coefficients=held[0], means=held[1])

    @classmethod
    def check_stored(cls, stored: Stored) -> None:
        for one in checked_table(stored, stored).values():
            checked_table(one, ("coef", "mean"))
            check_number("coef", one["coef"])
            check_number("mean", one["mean"])
