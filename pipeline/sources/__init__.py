"""Reading claims databases and files.

May import settings, methods and core; not warehouse or quality.
"""
