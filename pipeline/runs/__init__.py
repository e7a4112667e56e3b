"""A run's life: start, carry over, sign off, backtest and reproduce.

May import sources, quality, warehouse and all below them.
"""
