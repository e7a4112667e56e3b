"""Methods that rest on the numbers of reported, closed and nil claims.

May import what methods may.
"""
