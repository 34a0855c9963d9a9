"""Each sensor's signal over time, which is derived from its uplinks."""
