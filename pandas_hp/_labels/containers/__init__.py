"""pandas and xarray objects as panels, and results back in their containers."""
