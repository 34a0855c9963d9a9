"""Webhooks: the service posts each finished job to its owner, so that nobody has to poll."""
