"""The record of sensors, their versions, keys, priors and matrices."""
