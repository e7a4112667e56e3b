"""Presenting published results."""
