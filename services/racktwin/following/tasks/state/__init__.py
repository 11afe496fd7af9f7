"""The twin of every kind whose controller reports its tasks."""
