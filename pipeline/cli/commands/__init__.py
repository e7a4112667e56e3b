"""What each command does, one file a command.

May import what cli may.
"""
