"""Aliases for annotations: arrays, and the named choices that stored estimates also hold."""

from typing import Any, Literal, get_args

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]
Array = NDArray[Any]

LambdaRule = Literal["reml", "ml", "moments", "gcv", "vcurve"]
BoostRule = Literal["bic", "adf"]
Input = Literal["series", "trendcycle", "adjusted", "x11", "stl", "anomaly", "harmonic"]
LAMBDA_RULES, BOOST_RULES, INPUTS = map(get_args, (LambdaRule, BoostRule, Input))
