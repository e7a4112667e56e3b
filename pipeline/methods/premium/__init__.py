"""Methods that start from premium: Bornhuetter-Ferguson and its kin.

May import what methods may.
"""
