"""Methods on link ratios: Mack, Munich and their kin, with the pattern and its tests.

May import what methods may.
"""
