"""Which origins have business. A model with a shared level would reserve for the others too."""

import numpy as np

from pipeline.core.triangle import Floats, Mask, SegmentData, Triangle


def has_business(data: SegmentData, triangle: Triangle) -> Mask:
    """An origin of only zeros needs a sign of life: claims, volume, or others as slow to start."""
    live = triangle.has_amounts.copy()
    # The developments at which an origin that has amounts now still had none.
    quiet = (triangle.values == 0) & (np.abs(np.nan_to_num(triangle.values)).cumsum(axis=1) == 0)
    slow_starts = quiet[live].any(axis=0)
    for row in np.flatnonzero(~live):
        known = _known_business(data, triangle.origins[row])
        follows_business = row > 0 and live[row - 1]
        is_slow = follows_business and slow_starts[triangle.latest_column[row]]
        live[row] = is_slow if known is None else known
    return live


def _known_business(data: SegmentData, origin: str) -> bool | None:
    for other in (data.paid, data.incurred, data.counts):
        if other and origin in other.origins and other.has_amounts[other.origins.index(origin)]:
            return True
    given = [data.series.get(name, {}).get(origin, np.nan) for name in ("exposure", "premium")]
    return None if np.isnan(given).all() else bool(np.nanmax(given) > 0)


def presumed_business_warnings(
    data: SegmentData, triangle: Triangle, reserves: Floats
) -> tuple[str, ...]:
    """Only the user can tell a slow start from a book that has closed."""
    rows = [
        row
        for row in np.flatnonzero(~triangle.has_amounts & (reserves != 0))
        if _known_business(data, triangle.origins[row]) is None
    ]
    if not rows:
        return ()
    return (
        f"{reserves[rows].sum():,.2f} is reserved for origins with no amounts yet "
        f"({', '.join(triangle.origins[row] for row in rows)}), since others started as slowly. "
        "If they have no business, give them a premium or an exposure of 0.",
    )
