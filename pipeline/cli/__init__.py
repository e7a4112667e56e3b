"""The ``reserving`` command."""
