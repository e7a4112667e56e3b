"""Methods for the number of unreported claims.

May import what methods may.
"""
