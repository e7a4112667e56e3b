"""Triangle files: their shapes, axes and limits, and the series beside them.

May import files, but not layout or starter.
"""
