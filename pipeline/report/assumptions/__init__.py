"""The evidence for and against a segment's fits, as figures for the page and the workbook.

May import what report may, but not charts, pages or excel.
"""
