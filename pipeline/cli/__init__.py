"""The ``reserving`` command: its arguments, output and exit codes.

May import any folder but released.
"""
