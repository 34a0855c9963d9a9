"""Metrics, readiness and warnings about the store."""
