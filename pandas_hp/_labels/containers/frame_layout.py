"""The former home of two tests for dates."""

from pandas_hp._labels.containers.cells import is_date_column
from pandas_hp._labels.time.reading import looks_dated

__all__ = ["is_date_column", "looks_dated"]
