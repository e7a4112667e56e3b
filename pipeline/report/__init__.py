"""The figures of a run as people read them, from the views alone.

May import warehouse and all below it, and the suite's measures; never closing or runs.
"""
