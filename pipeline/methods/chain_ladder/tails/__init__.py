"""Tails: development beyond the last column."""
