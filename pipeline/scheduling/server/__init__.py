"""API server."""
