"""The Hodrick-Prescott filter and its repairs, as ``.hp`` accessors on pandas and xarray."""

__version__ = "0.1.0"
