"""The review workbench: pages in which an actuary judges a run, saves a new draft and signs.

May import closing, report and all below them.
"""
