"""What the positions in the kernels' arrays mean."""

# Positions in a model's `order`. The first four also index the rows of its coefficients. FIXED is
# a bit mask: bit k is set if polynomial k is given and not estimated.
AR, MA, SAR, SMA, DIFF, SEASONAL_DIFF, PERIOD, FIT_DRIFT, FIXED = range(9)
ORDER_FIELDS = 9
ALL_FIXED = 0b1111

# Rows of `polynomials`, each in rising powers of the lag: the model's AR polynomial without the
# differences, its MA polynomial, and its AR polynomial with the differences. A decomposition adds
# the AR polynomial of each component.
STATIONARY, THETA, FULL, TREND, SEASONAL, TRANSITORY, ADJUSTED = range(7)

# Kinds of regressor: additive outlier, level shift, temporary change, drift. Kind CALENDAR + k is
# row k of the table of calendar regressors; its date is that of the table's first column.
AO, LS, TC, DRIFT, CALENDAR = 1, 2, 3, 4, 5

# Rows of `details`, which `Fits.estimate_in_detail` describes.
STANDARDISED, LINEARISED, ERRORS = range(3)

# Values of a model's `status`. Those from UNSEEN_SEASON up are failures.
FITTED, EXACT, OUTLIER_LIMIT, UNSEEN_SEASON, TOO_MANY_TERMS, BROKE_DOWN = range(6)

MAX_OUTLIERS = 30
MAX_EVENTS = 200

# Decaying recursions are cut off here, before they reach slow subnormal numbers.
NEGLIGIBLE = 1e-290
# Residuals below this fraction of the data are rounding error.
ROUNDING = 1e-13
