"""Compiles a source's mapping to the SQL that gives our two relations.

May import files and evidence, but not starter.
"""
