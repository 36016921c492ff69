"""Dated examples, read from the data that statsmodels installs."""

from importlib.util import find_spec
from pathlib import Path

import pandas as pd

__all__ = ["co2", "sea_temperature", "us_macro"]

_US_COLUMNS = {
    "realgdp": "gdp",
    "realcons": "consumption",
    "realinv": "investment",
    "realgovt": "government",
    "realdpi": "income",
    "cpi": "cpi",
    "unemp": "unemployment",
}


def _read(name: str) -> pd.DataFrame:
    # Importing statsmodels takes seconds; its files are all that is needed.
    package = find_spec("statsmodels")
    assert package is not None and package.origin is not None
    return pd.read_csv(Path(package.origin).parent / "datasets" / name / f"{name}.csv")


def us_macro() -> pd.DataFrame:
    """Quarterly US data, 1959Q1 to 2009Q3, seasonally adjusted.

    Real ``gdp``, ``consumption``, ``investment``, federal ``government`` spending and disposable
    ``income`` in billions of 2005 dollars, the ``cpi``, and ``unemployment`` in percent. From
    FRED and the Bureau of Labor Statistics; public domain.
    """
    table = _read("macrodata")
    quarters = pd.period_range("1959Q1", periods=len(table), freq="Q", name="quarter")
    return table[list(_US_COLUMNS)].rename(columns=_US_COLUMNS).set_axis(quarters)


def co2() -> pd.Series:
    """Monthly carbon dioxide at Mauna Loa in ppm, March 1958 to 2001: seasonal, with five holes.

    Means of the weekly readings of Keeling and Whorf, Scripps Institution of Oceanography.
    """
    table = _read("co2")
    months = pd.to_datetime(table["date"].astype(str), format="%Y%m%d").dt.to_period("M")
    return table["co2"].groupby(months.rename("month")).mean()


def sea_temperature() -> pd.Series:
    """Monthly sea surface temperature off Peru (Niño 1+2) in °C, 1950 to 2010: strongly seasonal.

    From NOAA's Climate Prediction Center; public domain.
    """
    values = _read("elnino").iloc[:, 1:].to_numpy().ravel()
    months = pd.period_range("1950-01", periods=len(values), freq="M", name="month")
    return pd.Series(values, months, name="sea_temperature")
