"""What the tests of this folder share."""

import numpy as np
import pandas as pd
import xarray as xr

from pandas_hp import Arima
from tests.oracles import walks

MODEL = Arima((0, 1, 1), drift=True)
MODIFIED = {"extend": "arima", "input": "trendcycle", "model": MODEL}


def grid():
    values = walks(40, 12).reshape(40, 3, 4)
    values[:, 0, 0] = values[5, 1, 1] = values[:4, 2, 2] = np.nan
    coords = {"time": pd.date_range("2000", periods=40, freq="QS"), "lat": [10, 20, 30]}
    return xr.DataArray(values, coords, ("time", "lat", "lon"), "y").transpose("lat", "time", "lon")
