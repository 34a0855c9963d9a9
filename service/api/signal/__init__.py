"""A sensor's signal over time, from the history."""
