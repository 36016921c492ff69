"""The compiled loops behind the solver."""
