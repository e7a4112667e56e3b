"""A synthetic ledger of any size, whose future is known.

May import what samples may.
"""
