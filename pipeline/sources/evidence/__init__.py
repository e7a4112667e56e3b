"""Asks a source's rows whether its mapping is true: a sample in, evidence out.

May import what sources may, but not layout or starter.
"""
