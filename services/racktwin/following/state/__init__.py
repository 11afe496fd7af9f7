"""The reducer: events in, state out."""
