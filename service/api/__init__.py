"""The HTTP API: one folder for each resource, with its routes and its schemas."""
