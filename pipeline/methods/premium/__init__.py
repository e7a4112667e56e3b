"""Methods that start from premium."""
