"""Brings frames, series and chainladder-python's triangles to the reader of triangle files.

May import what api may, and of api itself only its wording.
"""
