"""Quarterly claims reserving: from claim movements to reserve and run-off tables."""

from pipeline.released.finder import install as _serve_released_names

_serve_released_names()
