"""Models of the increments: GLMs, the bootstrap, separation and their kin.

May import what methods may.
"""
