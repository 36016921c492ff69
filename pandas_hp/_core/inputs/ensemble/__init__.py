"""``extend="ensemble"``: fixed models, weighted by their record on each series."""
