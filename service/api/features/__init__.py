"""A sensor's features: a few numbers for each frame and channel."""
