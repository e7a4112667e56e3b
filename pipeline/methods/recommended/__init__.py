"""Our best reserve: `calibrated` with the actuary's judgement, a tail, fallbacks and doubts.

May import what methods may.
"""
