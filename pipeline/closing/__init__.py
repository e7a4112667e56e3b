"""The steps of a closing, one file or folder each; `steps.py` has their order.

May import runs and all below it.
"""
