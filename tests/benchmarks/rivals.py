"""The speed of the band-pass and Beveridge-Nelson filters, end to end through the accessor."""

import numpy as np
import pandas as pd
from scipy.fft import irfft, rfft
from statsmodels.tsa.filters.bk_filter import bkfilter
from statsmodels.tsa.filters.cf_filter import cffilter

import pandas_hp
from tests.benchmarks.timing import Table, one_thread, seconds


def walks(rows, columns):
    values = np.random.default_rng(0).normal(0.5, 1, (rows, columns)).cumsum(axis=0)
    return pd.DataFrame(values, pd.period_range("1960Q1", periods=rows, freq="Q"))


def main():
    one_thread()
    table, panel = Table(), walks(240, 5000)
    values = panel.to_numpy()
    for name, method, peer in (
        ("Christiano-Fitzgerald", "cf", cffilter),
        ("Baxter-King", "bk", bkfilter),
    ):
        ours = seconds(lambda method=method: panel.hp.bandpass(method=method).cycle)
        theirs = seconds(lambda peer=peer: peer(values))
        table.faster(f"{name}, 240 x 5,000", ours, "statsmodels", theirs, 4)

    # A quadratic method would take thousands of times as long as the transforms.
    long = pd.Series(np.random.default_rng(0).normal(size=1_000_000).cumsum())
    ours = seconds(lambda: long.hp.bandpass(6, 32).cycle)
    theirs = seconds(lambda: irfft(rfft(long.to_numpy(), 2 * len(long))))
    table.within("Christiano-Fitzgerald, a million dates", ours, "an FFT and back", theirs, 5)

    real = 100 * np.log(pandas_hp.datasets.us_macro())
    for name, data in (("US series of 203", real), ("random walks of 240", panel.iloc[:, :50])):
        ours = seconds(lambda data=data: data.hp.beveridge_nelson().cycle) / data.shape[1]
        theirs = seconds(lambda data=data: data.hp.cycle(extend="arima")) / data.shape[1]
        table.within(f"Beveridge-Nelson, per series, {name}", ours, "automatic ARIMA", theirs, 10)
    table.finish()


if __name__ == "__main__":
    main()
