"""Models with trends."""
