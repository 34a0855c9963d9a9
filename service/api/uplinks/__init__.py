"""What a sensor sends: posting it, and reading it back as it came."""
