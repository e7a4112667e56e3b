"""Step 6: the portfolio's figures, and why the reserve has moved since another closing.

May import what closing may, but no later step.
"""
