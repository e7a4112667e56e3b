"""Which origins the regressions reserve for, and a word where that is a guess."""

import numpy as np

from pipeline.core.triangle import Floats, Mask, SegmentData, Triangle
from pipeline.methods.increments.business import empty_everywhere, without_business


def has_business(data: SegmentData, triangle: Triangle) -> Mask:
    """After an origin without business, an empty one is not presumed to be merely late."""
    live = ~without_business(data, triangle)
    for row in np.flatnonzero(_is_unknown(data, triangle)[1:]) + 1:
        live[row] &= live[row - 1]
    return live


def presumed_business_warnings(
    data: SegmentData, triangle: Triangle, reserves: Floats
) -> tuple[str, ...]:
    """Only the user can tell a slow start from a book that has closed."""
    rows = np.flatnonzero(_is_unknown(data, triangle) & (reserves != 0))
    if not len(rows):
        return ()
    return (
        f"{reserves[rows].sum():,.2f} is reserved for origins with no amounts yet "
        f"({', '.join(triangle.origins[row] for row in rows)}), since others started as slowly. "
        "If they have no business, give them a premium or an exposure of 0.",
    )


def _is_unknown(data: SegmentData, triangle: Triangle) -> Mask:
    """Empty in every triangle, with neither premium nor exposure given."""
    given = {*data.series.get("premium", {}), *data.series.get("exposure", {})}
    is_unstated = [origin not in given for origin in triangle.origins]
    return np.asarray(empty_everywhere(data, triangle) & is_unstated)
