"""What every folder shares: triangles, the calendar, errors, validation and connections.

Imports no other folder.
"""
