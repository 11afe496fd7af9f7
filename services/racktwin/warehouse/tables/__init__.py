"""Tables once they are read, and what several kinds do with their rows."""
