"""A change in how claims are reserved or settled: what it does to a reserve, and what to do.

May import what selection may.
"""
