"""What a fitted model gives: canonical components, forecasts and backcasts."""
