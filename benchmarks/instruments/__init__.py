"""Cameras, scanners and imperfect hardware, beside total variation."""
