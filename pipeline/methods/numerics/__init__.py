"""Least squares, lines and draws, which several families share.

May import what methods may.
"""
