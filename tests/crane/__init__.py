"""A sixth kind of warehouse, as small as one can be: a single crane that brings bins to a picker."""
