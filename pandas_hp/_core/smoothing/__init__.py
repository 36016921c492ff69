"""The penalised least-squares problem, and what is built on its solver."""
