"""Thin data."""
