"""Development beyond the triangle's last column.

May import what methods may.
"""
