"""The forecasts and replays of `arima_accuracy` on whole panels. These have no targets."""

from tests.benchmarks import x13
from tests.benchmarks.arima_accuracy import forecast_ratios, geometric_mean, replays, spread
from tests.benchmarks.arima_series import wider_series
from tests.benchmarks.timing import Table, one_thread

MEASURES = {"extended": "the extension", "modified": "the trend-cycle too"}
SHORTEST_YEARS = 16


def study(table, name, panel):
    found = replays(panel, peers=False)
    for column, remedy in MEASURES.items():
        result = f"{geometric_mean(found[column]):.3f} ({spread(found[column])})"
        table.row(f"{name}, {len(found)} series: revisions with {remedy}", "", "plain", result)
    # X-13's automatic model is for seasonal frequencies.
    usable = [(s, period) for s, period in panel if 1 < period <= len(s) / SHORTEST_YEARS]
    if usable and x13.find():
        ratios = forecast_ratios(usable)
        work = f"{name}, {len(ratios)} series: held-out forecast RMSE"
        table.row(work, "", "X-13 automdl", f"{geometric_mean(ratios):.3f}")


if __name__ == "__main__":
    one_thread()
    results = Table()
    for title, series in wider_series().items():
        if series is None:
            results.row(title, "", "absent: set PANDAS_HP_REFERENCE", "")
        else:
            study(results, title, series)
