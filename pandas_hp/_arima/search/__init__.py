"""The choice of a model, and of the best of its likelihood's maxima."""
