"""Webhooks: the service posts finished jobs and alerts, so that nobody has to poll."""
