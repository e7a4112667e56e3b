"""The HTML pages and their templates.

May import charts and what report may.
"""
