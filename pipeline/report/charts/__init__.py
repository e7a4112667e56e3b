"""Charts and heat maps.

May import what report may, but not pages or excel.
"""
