"""A fit or a validation as a summary and a page."""
