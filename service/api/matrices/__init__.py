"""Sensing matrices, uploaded or seeded."""
