"""`racktwin init`: a site file for the user's own tables."""
