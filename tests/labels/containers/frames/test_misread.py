"""Files as people save them."""

import contextlib
import io

import numpy as np
import pandas as pd
import pytest

from pandas_hp import datasets
from pandas_hp.errors import HPError, HPWarning
from tests.oracles import close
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


@pytest.mark.parametrize(
    ("cell", "advice"),
    [
        ("2.5 b", "flag"),
        ("2.5(e)", "flag"),
        ("2,5 p", "flag"),
        ("2.5*", "flag"),
        ("(2.5)", "minus sign"),
        ("\u22122.5", "minus sign"),
        ("<0.5", "Correct the cell"),
    ],
)
def test_a_number_is_never_called_missing(cell, advice):
    frame = pd.DataFrame({"a": ["1.0", "3.0", cell, "5.0"]}, ["2020", "2021", "2022", "2023"])
    with pytest.raises(HPError, match=advice) as caught:
        frame.hp.cycle()
    assert "na_values" not in str(caught.value)


@pytest.mark.parametrize(
    "text",
    [
        "country,gdp\nFRA,n.a.p\nDEU,2\nITA,3\nESP,4\n",
        "year,gdp; real\n2000,1\n2001,2\n2002,4\n",
        ",\n2000,1\n2001,2\n2002,4\n",
    ],
)
def test_a_file_that_was_read_well_gets_no_hint(text):
    with pytest.raises(HPError) as caught:
        read(text).hp.cycle(-1)
    assert "read_csv" not in str(caught.value)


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


@pytest.mark.parametrize("header", ["Y{}", "X{}.", "gdp_{}"])
def test_years_in_the_headers_of_numbered_rows(header):
    wide = pd.DataFrame(np.eye(5), columns=[header.format(year) for year in range(1998, 2003)])
    with pytest.warns(HPWarning, match="transpose"):
        wide.hp.cycle(freq="Y")
    with pytest.raises(HPError, match="transpose"):
        wide.hp.cycle()
    wide.hp.cycle(freq="Y", columns=list(wide))


@pytest.mark.parametrize(
    "headers", [range(1998, 2003), ["Y1990", "Y2000", "Y2005", "Y2010", "Y2011"]]
)
def test_headers_that_are_numbers_or_skip_years(headers):
    with pytest.warns(HPWarning, match="transpose"):
        pd.DataFrame(np.eye(5), columns=headers).hp.cycle(freq="Y")
    pd.DataFrame(np.eye(5), columns=[1903, 1950, 2011, 2040, 2077]).hp.cycle(freq="Y")


def test_series_that_grow_alike_from_one_base_are_no_seasons():
    growth = np.random.default_rng(0).normal(2, 0.3, (30, 4))
    years = pd.Index(range(1990, 2020), name="year")
    prices = pd.DataFrame(100 + growth.cumsum(axis=0), years, list("abcd"))
    np.testing.assert_allclose(prices.stack().hp.trend().unstack(), prices.hp.trend())
