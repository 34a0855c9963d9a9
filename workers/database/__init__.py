"""All that is kept in SQLite or PostgreSQL. It knows nothing of Redis."""
