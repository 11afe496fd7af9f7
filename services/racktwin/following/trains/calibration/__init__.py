"""Learning times from passages, live or from a log."""
