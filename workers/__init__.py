"""The store of jobs, the Celery workers that decode them, and the delivery of webhooks."""
