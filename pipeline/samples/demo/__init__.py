"""The demo portfolio: Bestová's ledger and two synthetic segments.

May import what samples may.
"""
