"""Adapts a released function of the methods to the two that do its work today."""

from pipeline.core.triangle import Triangle
from pipeline.methods.increments.cells import UsableCells, non_negative_cells, positive_cells


def usable_cells(
    triangle: Triangle, allow_zero: bool = False, last_column: int | None = None
) -> UsableCells:
    return (non_negative_cells if allow_zero else positive_cells)(triangle, last_column)
