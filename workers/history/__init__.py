"""Each sensor's signal over time, in SQLite or PostgreSQL. It knows nothing of Redis."""
