"""Step 4: fit each segment and store its reserve, range, doubts and judgements.

May import what closing may, but no later step.
"""
