"""What a source's names and values say about its mapping, for ``reserving init``.

May import evidence and files, but not starter.
"""
