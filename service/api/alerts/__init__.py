"""Alerts: what has changed about a sensor that its owner should know."""
