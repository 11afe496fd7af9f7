"""Files that are made from others, and checked for freshness by make lint."""
