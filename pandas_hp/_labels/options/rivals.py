"""The arguments of the filters other than Hodrick and Prescott's."""

import math

from pandas_hp import _limits
from pandas_hp._checks import as_number, conflict, one_of, whole
from pandas_hp._core.filters.bandpass import BandPass
from pandas_hp._core.filters.beveridge_nelson import BeveridgeNelson
from pandas_hp._core.filters.hamilton import Hamilton
from pandas_hp._core.job import Job
from pandas_hp._labels.containers.panel import Panel
from pandas_hp._labels.options.periods import frequency_of, period_of
from pandas_hp._options import Options
from pandas_hp.errors import LimitError, OptionError

_MOST_HAMILTON_LAGS = 400
# A fit of the Beveridge-Nelson filter costs the cube of its lags, and the search makes thousands.
_MOST_BEVERIDGE_NELSON_LAGS = 160


def hamilton(
    h: int | None, p: int | None, random_walk: bool, panel: Panel, options: Options, job: Job
) -> Job:
    def years(count: int) -> int:
        return max(1, round(count * frequency_of(panel, "The default of h and p", " or h= and p=")))

    ahead = whole("h", years(2) if h is None else h, 1, _limits.HORIZON)
    lags = 1 if random_walk else whole("p", years(1) if p is None else p, 1, _MOST_HAMILTON_LAGS)
    return job.having(Hamilton(ahead, lags, random_walk))


def bandpass(
    low: object,
    high: object,
    method: object,
    lags: object,
    panel: Panel,
    options: Options,
    job: Job,
) -> Job:
    def years(count: float, name: str) -> float:
        return count * frequency_of(panel, f"The default of {name}", f" or {name}=")

    shortest = max(years(1.5, "low"), 2) if low is None else period_of(panel, low, "low")
    longest = years(8, "high") if high is None else period_of(panel, high, "high")
    if not shortest < longest:
        raise OptionError(
            f"low ({shortest:g} observations) must be shorter than high ({longest:g}): they are "
            "the periods of the shortest and the longest wave in the cycle."
        )
    if one_of("method", method, ("cf", "bk")) == "cf":
        if lags is not None:
            raise conflict("lags", "method='cf'", "it uses the whole sample; lags are for 'bk'")
        return job.having(BandPass(shortest, longest, None))
    if job.one_sided:
        why = "its average needs as many dates ahead as behind; use method='cf'"
        raise conflict("one_sided", "method='bk'", why)
    lags = max(1, round(years(3, "lags"))) if lags is None else lags
    return job.having(BandPass(shortest, longest, whole("lags", lags, 1, _limits.HORIZON)))


def beveridge_nelson(
    delta: object,
    p: object,
    mean: object,
    version: object,
    panel: Panel,
    options: Options,
    job: Job,
) -> Job:
    if delta is not None and not 0 < as_number(delta) < math.inf:
        raise OptionError(f"delta must be a positive number, like 0.25, or None, not {delta!r}.")
    if as_number(version) not in (2018, 2025):
        raise OptionError(f"version must be 2025 or 2018, not {version!r}.")
    if p is None:
        p = max(4, round(3 * frequency_of(panel, "The default of p", " or p=")))
        if p > _MOST_BEVERIDGE_NELSON_LAGS:
            raise LimitError(
                f"The default of three years is p={p:,} lags, and the limit is "
                f"{_MOST_BEVERIDGE_NELSON_LAGS}. Pass a smaller p=, or resample the data to months."
            )
    lags = whole("p", p, 1, _MOST_BEVERIDGE_NELSON_LAGS)
    # The authors average over ten years and use three of lags. Undated data keep that ratio.
    memory = max(2, round(10 * (job.per_year or max(lags, 3) / 3)))
    given = None if delta is None else as_number(delta)
    kind = one_of("mean", mean, ("dynamic", "sample", "zero"))
    return job.having(BeveridgeNelson(given, lags, kind, int(as_number(version)), memory))
