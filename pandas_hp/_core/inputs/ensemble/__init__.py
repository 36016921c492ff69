"""``extend="ensemble"``: fixed forecasting models, weighted by their past errors on each series."""
