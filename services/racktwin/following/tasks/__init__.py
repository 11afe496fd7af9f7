"""Following a controller that reports its tasks."""
