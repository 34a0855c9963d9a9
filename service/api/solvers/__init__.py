"""The catalogue of solvers."""
