"""`racktwin listen`: what a plant sends, and the `[[devices]]` entries that would read it."""
