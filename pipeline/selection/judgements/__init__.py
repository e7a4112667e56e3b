"""A segment's settings as judgements: their list, their effects, and how they last.

May import what selection may.
"""
