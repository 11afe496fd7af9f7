"""Choosing by simulation what a rule's name leaves open: the margin of `timed`, and a rule for each truck."""
