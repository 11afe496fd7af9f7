"""The twin of a shuttle warehouse, which follows each train past anonymous photocells."""
