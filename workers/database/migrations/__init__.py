"""Alembic's versioned migrations. `Database` applies them when it first connects."""
