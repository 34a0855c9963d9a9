"""Reaching Redis, and what all of its scripts share."""
