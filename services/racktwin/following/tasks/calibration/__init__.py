"""Learning times from tasks, and replaying finished lines."""
