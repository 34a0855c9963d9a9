"""Real signals from learning sensors, beside the release."""
