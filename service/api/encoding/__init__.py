"""A simulated sensor: from a recording to the measurements that a real one would send."""
