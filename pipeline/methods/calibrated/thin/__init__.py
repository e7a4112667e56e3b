"""What `calibrated` does where the data is too thin for its blend.

May import what methods may.
"""
