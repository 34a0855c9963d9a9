"""Webhooks: where a call goes, how it is signed, and the task that makes the calls."""
