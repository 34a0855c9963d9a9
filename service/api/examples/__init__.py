"""Built-in recordings to try the service on."""
