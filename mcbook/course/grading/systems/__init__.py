"""The learning systems, one to a file."""
