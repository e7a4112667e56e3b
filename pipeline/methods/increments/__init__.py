"""Models of the increments."""
