"""The ways to combine a prior with the likelihood of the codes."""
