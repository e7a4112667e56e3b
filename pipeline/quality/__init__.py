"""The Great Expectations suite that gates a closing, and the rhythm of a source's bookings.

May import settings and core; not sources or warehouse.
"""
