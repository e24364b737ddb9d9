"""Rules for how unlikely a bin must be to count as texture."""
