"""Data to try the product on: the demo and the simulator."""
