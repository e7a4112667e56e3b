"""Judgements over time."""
