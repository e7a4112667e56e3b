"""Methods that start from the case reserves.

May import what methods may.
"""
