import pandas_hp  # noqa: F401 (it registers .hp)
