"""Which origins had no business, for the methods that would lend them the others' level."""

import numpy as np

from pipeline.core.triangle import Mask, SegmentData, Triangle


def without_business(data: SegmentData, triangle: Triangle) -> Mask:
    """Empty in every triangle, and without premium or exposure.

    Where neither is given, an empty origin may only be late. It is taken to be so if an origin
    with amounts has stood at zero at its age.
    """
    origins, is_empty = triangle.origins, ~triangle.has_amounts
    if is_empty.all():
        return ~is_empty
    has_been_zero = (triangle.values[~is_empty] == 0).any(axis=0)
    volumes = np.array(
        [
            [data.series.get(name, {}).get(origin, np.nan) for origin in origins]
            for name in ("premium", "exposure")
        ]
    )
    is_open = np.where(
        np.isnan(volumes).all(axis=0),
        has_been_zero[triangle.latest_column],
        (volumes > 0).any(axis=0),
    )
    return empty_everywhere(data, triangle) & ~is_open


def empty_everywhere(data: SegmentData, triangle: Triangle) -> Mask:
    is_empty = ~triangle.has_amounts
    for other in (data.paid, data.incurred, data.counts):
        if other and other.origins == triangle.origins:
            is_empty &= ~other.has_amounts
    return is_empty
