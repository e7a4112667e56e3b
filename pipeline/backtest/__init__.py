"""Fits methods at past dates and scores them on what followed.

May import selection and all below it. Knows no database or file.
"""
