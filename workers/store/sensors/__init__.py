"""Sensors, their waiting uplinks and what they have learned."""
