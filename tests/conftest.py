import os

# The dense check values use small matrices, on which threads only wait for each other.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import pandas_hp  # noqa: F401 (it registers .hp)
