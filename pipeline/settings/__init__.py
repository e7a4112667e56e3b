"""The settings of a closing, read and resolved once.

May import core, and methods for their options.
"""
