"""Real signals from fleets of sensors."""
