"""Priors that need no calibration, each a function that removes white noise from one frame."""
