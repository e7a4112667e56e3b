"""Methods that put one smooth curve through the whole development.

May import what methods may.
"""
