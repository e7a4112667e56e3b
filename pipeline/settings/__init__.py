"""The settings, read and resolved once."""
