"""One task to one result."""
