"""What the solvers of the four papers share. None has a prior or gives an error estimate."""
