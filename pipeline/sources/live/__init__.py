"""Reading a database that others write to at the same time.

May import what sources may, but not starter.
"""
