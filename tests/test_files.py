"""Files as people save them, read with plain pandas; fuzzed dates; and the stated limits."""

import contextlib
import io

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pandas_hp import Arima, datasets
from pandas_hp.errors import DateError, HPError, HPWarning, LimitError
from tests.oracles import close, gdp, quarterly, walks
from tests.reference import shared


@pytest.fixture(params=["built in", "us_macro_2023", "GDPC1"])
def table(request):
    if request.param != "built in":
        return pd.read_csv(shared(f"data/{request.param}.csv"), index_col=0)
    frame = datasets.us_macro().rename(index=str)
    frame.iloc[5, 1] = np.nan
    return frame


def read(text, **options):
    return pd.read_csv(io.StringIO(text), index_col=0, **options)


def with_blank_rows(frame):
    lines, blank = frame.to_csv().splitlines(), "," * frame.shape[1]
    return "\n".join([*lines[:9], "", blank, *lines[9:], blank, blank])


@pytest.mark.parametrize(
    "save",
    [
        with_blank_rows,
        lambda frame: frame[::-1].to_csv(lineterminator="\r\n"),
        lambda frame: frame.rename(index=str.lower).to_csv(quoting=1),
        lambda frame: frame.to_csv().replace(",", " , "),
        lambda frame: frame.to_csv().replace("\n", ",\n"),
        lambda frame: frame.to_csv() + "\nSource: national accounts\n",
    ],
)
def test_untidy_files_give_the_clean_result(table, save):
    result = read(save(table)).hp.cycle().dropna(how="all").dropna(how="all", axis=1)
    close(result.sort_index(), table.hp.cycle())


@pytest.mark.parametrize(
    ("save", "cure", "words"),
    [
        (lambda f: f.to_csv(decimal=","), {"decimal": ","}, "decimal=','"),
        (lambda f: f.to_csv(sep=";"), {"sep": ";"}, "sep=';'"),
        (lambda f: f.to_csv(sep=";", decimal=","), {"sep": ";", "decimal": ","}, "sep=';'"),
        (lambda f: f.to_csv(sep="\t"), {"sep": "\t"}, r"sep='\\t'"),
        (lambda f: f.to_csv(float_format="{:,.6f}".format), {"thousands": ","}, "thousands=','"),
        (lambda f: f.mask(f == f.iloc[7, 0]).to_csv(na_rep=".."), {"na_values": ".."}, "na_values"),
        (lambda f: "US data" + "," * f.shape[1] + "\n" + f.to_csv(), {"skiprows": 1}, "skiprows="),
        (lambda f: "US data\n" + f.to_csv(), {"skiprows": 1}, "skiprows="),
    ],
)
@pytest.mark.parametrize("index_col", [None, 0])
@pytest.mark.parametrize("lamb", [None, 1600])
def test_misread_files_name_their_cure(table, save, cure, words, index_col, lamb):
    text = save(table)
    # pandas itself refuses a few of these.
    with contextlib.suppress(pd.errors.ParserError):
        misread = pd.read_csv(io.StringIO(text), index_col=index_col)
        is_parsed = index_col is None and misread.columns[0] == table.index.name
        with pytest.raises(HPError, match=words):
            misread.hp.cycle(lamb, time=table.index.name if is_parsed else None)
    cured = read(text, **cure)
    close(cured.hp.cycle(), table.where(cured.notna()).hp.cycle(), 1e-5)


def test_dates_left_in_a_column(table):
    with pytest.raises(HPError, match=f"index_col='{table.index.name}'"):
        table.reset_index().hp.cycle()
    close(table.reset_index().hp.cycle(time=table.index.name).iloc[:, 1:], table.hp.cycle())


def test_excel(table, tmp_path):
    path = tmp_path / "data.xlsx"
    table.set_axis(pd.PeriodIndex(table.index, freq="Q").to_timestamp()).to_excel(path, startrow=2)
    close(pd.read_excel(path, index_col=0, skiprows=2).hp.cycle(), table.hp.cycle())
    with pytest.raises(HPError, match="skiprows="):
        pd.read_excel(path, index_col=0).hp.cycle()


PIECES = st.sampled_from(
    [
        *"0123456789-/.: ,QqMWHT+Z",
        "2020",
        "1999",
        "0000",
        "9999",
        "12",
        "31",
        "Jan",
        "yr",
        "pm",
        "24:00",
        "٣",
    ]
)
TEXTS = st.lists(PIECES, max_size=7).map("".join)
KEYS = TEXTS | st.integers() | st.floats() | st.dates() | st.datetimes() | st.none()
fuzz = settings(max_examples=300, derandomize=True, deadline=None, database=None)


@fuzz
@given(
    st.lists(TEXTS, min_size=1, max_size=6)
    | st.lists(st.floats(), min_size=1, max_size=6)
    | st.lists(st.floats(1990, 2020), min_size=1, max_size=6)
    | st.lists(st.dates(), min_size=1, max_size=6)
    | st.lists(KEYS, min_size=1, max_size=6),
    st.sampled_from([None, "Y", "Q", "D"]),
    st.booleans(),
)
def test_any_labels_give_a_result_or_our_own_error(labels, freq, as_time):
    series = pd.Series(walks(len(labels)), pd.Index(labels, dtype=object).infer_objects())
    with contextlib.suppress(HPError, HPWarning):
        trend = series.hp.trend(
            10, freq=freq, time=series.index if as_time else None, min_periods=1
        )
        assert trend.index.equals(series.index) and np.isfinite(trend).all()


@fuzz
@given(KEYS | st.tuples(KEYS, KEYS), st.sampled_from(["QS", "B", "h"]))
def test_any_key_gives_a_result_or_our_own_error(key, freq):
    series = pd.Series(walks(30), pd.date_range("2019-12-31", periods=30, freq=freq))
    with contextlib.suppress(HPError):
        assert np.isfinite(series.hp.restrict(trend={key: 50}).trend(10)).all()


@pytest.mark.parametrize("year", [-290_308, 586_573])  # the second wraps round to 2019
def test_years_past_the_range_of_microseconds(year):
    series = pd.Series(walks(30), pd.date_range("2019-12-31", periods=30, freq="h", unit="s"))
    with pytest.raises(DateError, match=f"{year}-.* is over 146,000 years"):
        series.hp.restrict(trend={year: 50}).trend(10)


@fuzz
@given(
    st.integers(1700, 2150),
    st.sampled_from(["MS", "ME", "QS", "QE", "YS", "W", "D"]),
    st.sampled_from(["%Y-%m-%d", "%Y/%m/%d", "%d %b %Y", "%B %d, %Y", "%Y-%m-%dT00:00:00Z"]),
    st.permutations(range(14)),
)
def test_spelled_dates_read_back(year, freq, pattern, order):
    series = pd.Series(walks(16), pd.date_range(str(year), periods=16, freq=freq))
    spelled = series.set_axis(series.index.strftime(pattern)).iloc[[15, *order]]
    close(spelled.hp.trend(), series.iloc[[*range(14), 15]].hp.trend().iloc[[14, *order]], 0)


@pytest.mark.parametrize(
    "call",
    [
        lambda: gdp().hp.trend(horizon=10**9),
        lambda: quarterly(walks(5, 5000)).hp.trend(horizon=10**5),
        lambda: gdp().hp.trend(boost=10**6),
        lambda: gdp().hp.trend(np.inf, extend="arima"),
        lambda: gdp().hp.trend(cutoff=1e9, extend="arima"),
        lambda: gdp().hp.arima(Arima((500, 1, 0))),
        lambda: gdp().hp.arima().forecast(10**9),
        lambda: gdp().hp.hamilton(p=10**6),
        lambda: gdp().hp.restrict(matrix=np.ones((6000, 203)), values=np.ones(6000)).trend(),
        lambda: pd.Series(walks(50)).hp.restrict(trend={10**9: 1}).trend(1),
        lambda: pd.Series(walks(50)).hp.trend(1, forecasts=pd.Series([1.0], [10**12])),
        lambda: pd.Series(walks(1000)).hp.trend(1, breaks=list(range(2, 900, 2))),
        lambda: pd.Series(walks(30_000)).hp.trend("reml", one_sided=True),
        lambda: pd.Series(walks(30_000)).hp.response(np.inf, boost=2),
        lambda: pd.Series(walks(19_000)).hp.revisions(1).triangle,
    ],
)
def test_limits(call):
    with pytest.raises(LimitError, match="limit|would add"):
        call()
