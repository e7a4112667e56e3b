"""Without `scale_by`, the trend family takes a change in volume for inflation."""

from collections.abc import Callable
from contextlib import suppress

import numpy as np

from pipeline.core.errors import RefusalError
from pipeline.core.triangle import Floats, SegmentData, Triangle
from pipeline.methods.options import ScaleBy
from pipeline.methods.volumes import volumes

# From the oldest third of the origins to the newest, up or down. Amounts also grow by inflation.
VOLUME_CHANGE = 1.2
AMOUNT_CHANGE = 2.0


def origin_sizes(data: SegmentData, triangle: Triangle, scale_by: ScaleBy) -> Floats:
    """An origin without amounts is not modelled, so it needs no volume."""
    live, sizes = triangle.has_amounts, np.ones(len(triangle.origins))
    names = tuple(name for name, used in zip(triangle.origins, live, strict=True) if used)
    sizes[live] = volumes(data, Triangle(names, triangle.values[live]), scale_by)
    return sizes


def growth_warnings(
    data: SegmentData, triangle: Triangle, reserve_scaled_by: Callable[[ScaleBy], float]
) -> tuple[str, ...]:
    """Judged by the best measure of volume that there is, or else by the first amounts."""
    live = triangle.has_amounts
    for name in ("exposure", "premium", "counts"):
        try:
            change = _change(origin_sizes(data, triangle, name)[live])
        except RefusalError:
            continue
        if 1 / VOLUME_CHANGE <= change <= VOLUME_CHANGE:
            return ()
        advice = f'Set scale_by = "{name}" for trend_family'
        with suppress(RefusalError):
            advice += f", which gives a reserve of {reserve_scaled_by(name):,.2f} before any tail"
        return (_warning(f"The volume, by {name},", change, advice),)
    first = triangle.values[triangle.values[:, 0] > 0, 0]
    if len(first) < 6 or 1 / AMOUNT_CHANGE <= (change := _change(first)) <= AMOUNT_CHANGE:
        return ()
    advice = "If that is volume, give exposure or premium and set scale_by for trend_family"
    return (_warning("The first development's amount", change, advice),)


def _change(sizes: Floats) -> float:
    third = max(len(sizes) // 3, 1)
    return float(sizes[-third:].mean() / sizes[:third].mean())


def _warning(subject: str, change: float, advice: str) -> str:
    return (
        f"{subject} {'grows' if change > 1 else 'shrinks'} by {abs(change - 1):.0%} from the "
        "oldest third of the origins to the newest, which this model can take for inflation or "
        f"miss. {advice}."
    )
