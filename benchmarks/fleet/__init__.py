"""Real signals from fleets of sensors, beside the release."""
