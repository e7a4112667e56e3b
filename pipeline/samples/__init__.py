"""Data to try the product on: the demo and the simulator.

May import runs and all below it, to load what it makes.
"""
