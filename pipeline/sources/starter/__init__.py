"""Looks at a source and drafts the settings for it: ``reserving init``.

May import all of sources.
"""
