"""The workbook.

May import charts and what report may.
"""
