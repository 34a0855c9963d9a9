"""From estimates to what a user reads: metrics, warnings, files and plots."""
