"""Levels and piecewise linear trends along a triangle's three directions."""

from collections.abc import Iterable
from typing import Literal, NamedTuple

import numpy as np

from pipeline.core.errors import InputError
from pipeline.core.triangle import Floats, SegmentData, Triangle
from pipeline.methods.numerics.regression import hinge

Direction = Literal[
    "level", "origin", "development", "calendar", "development_step", "calendar_step"
]


class Term(NamedTuple):
    """A change of level or of a direction's slope, or a step, from a position counted from 0."""

    direction: Direction
    at: int

    def column(self, triangle: Triangle) -> Floats:
        rows, columns = triangle.positions
        steps = {"level": rows, "development_step": columns, "calendar_step": rows + columns}
        if self.direction in steps:
            return np.asarray(steps[self.direction] >= self.at, dtype=float)
        positions = {"origin": rows, "development": columns, "calendar": rows + columns}
        return hinge(positions[self.direction], self.at)

    def start(self, triangle: Triangle) -> str:
        if self.direction.startswith("development") or self.at >= len(triangle.origins):
            return str(self.at + 1)
        return triangle.origins[self.at]


def design_of(terms: Iterable[Term], triangle: Triangle) -> Floats:
    """One row of regressors for every cell."""
    return np.stack([term.column(triangle) for term in terms], axis=-1)


def development_terms(data: SegmentData, breaks: Iterable[int], width: int) -> list[Term]:
    for development in breaks:
        if development >= width and not data.is_earlier:
            raise InputError(f"A break at development {development} has no cells after it.")
    return [Term("development", at - 1) for at in sorted({1, *breaks}) if at < width]


def describe(
    terms: list[Term], coefficients: Floats, covariance: Floats, triangle: Triangle
) -> dict[str, object]:
    """Each direction's level or slope from each break on: the sum of the changes so far.

    Steps are given one by one.
    """
    described: dict[str, object] = {}
    for direction in dict.fromkeys(term.direction for term in terms):
        own = sorted(term for term in terms if term.direction == direction)
        sums = np.array(
            [[t.direction == direction and t.at <= end.at for t in terms] for end in own],
            dtype=float,
        )
        name = "levels" if direction == "level" else f"{direction}_slopes"
        if direction.endswith("_step"):
            name, sums = f"{direction}s", np.diff(sums, axis=0, prepend=0.0)
        described[name] = (sums @ coefficients).tolist()
        described[f"{name}_from"] = [term.start(triangle) for term in own]
        variances = np.maximum(np.diag(sums @ covariance @ sums.T), 0)
        if np.isfinite(variances).all():
            described[f"{name}_std_errors"] = np.sqrt(variances).tolist()
    return described
