"""Claim counts."""
