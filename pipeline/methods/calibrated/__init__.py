"""A blend of paid, incurred and premium, whose ranges are fitted to real outcomes.

May import what methods may.
"""
