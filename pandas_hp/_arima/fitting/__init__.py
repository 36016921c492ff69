"""The exact likelihood of a given model, with its drift and outliers, and its maximum."""
