"""Step 6: why the reserve has moved since another closing."""
