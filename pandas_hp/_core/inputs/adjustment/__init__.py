"""The values of ``input``, which take a seasonal pattern, or noise, out of a series."""
