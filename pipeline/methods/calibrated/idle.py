"""Origins in which no business was written. Their zeros are no sign of thin data."""

import numpy as np

from pipeline.core.triangle import Floats, Mask, SegmentData, Triangle
from pipeline.methods.increments.business import empty_everywhere
from pipeline.methods.slips.wording import named

# A compound Poisson total is zero with a chance of at most exp(−1 ÷ its relative variance).
MOST_CHANCE = 0.001
FEWEST_OTHERS = 4


def idle_origins(data: SegmentData, triangle: Triangle, warnings: list[str]) -> Mask:
    """Those after the first amounts that are empty in every triangle, and have no volume.

    Where neither premium nor exposure says so, the others must be too steady for a zero by chance.
    """
    has_amounts = triangle.has_amounts
    is_idle = empty_everywhere(data, triangle) & np.maximum.accumulate(has_amounts)
    volumes = np.array(
        [
            [data.series.get(name, {}).get(origin, np.nan) for origin in triangle.origins]
            for name in ("premium", "exposure")
        ]
    )
    is_idle &= ~np.nan_to_num(volumes).any(axis=0)
    is_unstated = np.isnan(volumes).all(axis=0)
    for row in np.flatnonzero(is_idle & is_unstated):
        is_idle[row] = _rules_out_zero(
            triangle.values[has_amounts, : triangle.latest_column[row] + 1]
        )
    if (presumed := is_idle & is_unstated).any():
        warnings.append(
            f"Nothing is reserved for {named(triangle.origins, presumed)}: with no claims beside "
            "steady origins, there seems to be no business. If there is, give its premium."
        )
    return is_idle


def _rules_out_zero(others: Floats) -> bool:
    """At the oldest age that enough have reached. Steps between neighbours leave growth out."""
    ages = np.flatnonzero((~np.isnan(others)).sum(axis=0) >= FEWEST_OTHERS)
    if not len(ages):
        return False
    amounts = others[~np.isnan(others[:, ages[-1]]), ages[-1]]
    if not (amounts > 0).all():
        return False
    log_variance = (np.diff(np.log(amounts)) ** 2).mean() / 2
    return bool(log_variance < np.log1p(-1 / np.log(MOST_CHANCE)))
