"""Step 2: find faulty rows, sum the rest, and pass or block the run.

May import what closing may, but no later step.
"""
