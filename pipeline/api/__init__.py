"""The Python API, which ``pipeline`` serves at its top level: functions and their results.

May import any folder but released, cli and scheduling.
"""
