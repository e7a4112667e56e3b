"""What a run reads: loaded files or a source, whether it is ready, and its approved mapping.

May import what runs may.
"""
