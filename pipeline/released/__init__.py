"""Keeps every name of a release importable from where it was; `moved.py` is the table.

May import any folder. None imports it.
"""
