"""What is worked out from a finished run, or from a model alone."""
