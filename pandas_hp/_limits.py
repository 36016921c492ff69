"""The sizes past which a call is refused. docs/limits.md explains each."""

HORIZON = 100_000
BOOST_PASSES = 1_000
BREAKS = 200
# Regressors, or sines and cosines, for one series.
TERMS = 200
RESTRICTIONS = 5_000
RESTRICTION_CELLS = 200_000_000

# Periods between a series' first and last date that have no row: this many, plus 100 per row.
ABSENT_DATES = 1_000_000
# Cells of a table's common calendar that have no row: this many, plus 20 per value.
ABSENT_CELLS = 200_000_000
# Cells that appended periods add to a panel: this many, plus 20 per value.
ADDED_CELLS = 200_000_000

# The lambdas that estimate_lambda tries.
GRID = 1_000
# The longest gap between observations that keeps seven digits of the trend, by order.
GAP_IN_CUTOFFS = {3: 500, 4: 100}

# These two are lambdas of order 2. Other orders have the same cutoffs as their limits.
EXTENDED_LAMBDA = 1e20
REVISED_LAMBDA = 1e16
# Filtering every prefix anew is quadratic in the length.
REPLAYED_ROWS = 20_000
TRIANGLE_CELLS = 200_000_000
NOWCAST_PERIODS = 400
# The times that trend_at takes. Its result may have ADDED_CELLS values.
TIMES = 10_000_000
# revision_se follows this many shocks one by one, and a sample of any more.
TRACED_SHOCKS = 1_500
# The periods that annual or other coarse forecasts span, times the number of forecasts.
FORECAST_CELLS = 20_000_000
