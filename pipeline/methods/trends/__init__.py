"""Models with trends along origin, development and calendar.

May import what methods may.
"""
