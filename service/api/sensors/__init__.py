"""Sensors: describe one once, then post nothing but its bytes."""
