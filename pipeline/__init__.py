"""Quarterly claims reserving: from claim movements to reserve and run-off tables."""
