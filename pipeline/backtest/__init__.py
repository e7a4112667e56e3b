"""Fits methods at past dates and scores them on what followed. Knows no database or file."""
