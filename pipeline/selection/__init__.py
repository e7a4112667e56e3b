"""From a segment's fits to its signed reserve, range and doubts; `reserve.py` is the way in.

May import settings, methods and core. Knows no database or file.
"""
