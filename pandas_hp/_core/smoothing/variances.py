"""The variances of a smoother's trend and coefficients."""

from pandas_hp._core.smoothing.smoother import Smoother

trend_variances = Smoother.variances
effective_parameters = Smoother.parameters
covariance_times = Smoother.inverse_times
weights_through_terms = Smoother._weights_through_terms
