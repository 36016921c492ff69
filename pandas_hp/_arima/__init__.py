"""Seasonal ARIMA models and their canonical decomposition, on arrays."""
