"""A book of recoveries is fitted in positive amounts, and the result is turned back."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from pipeline.core.errors import RefusalError
from pipeline.core.triangle import Basis, SegmentData, Triangle
from pipeline.methods.calibrated.thin.sturdy_pattern import are_recoveries
from pipeline.methods.estimate import Estimate

_SIGNED_PARAMETERS = (
    "paid_projection",
    "incurred_projection",
    "sturdy_ultimate",
    "loss_ratio",
    "tail_amount",
)


def is_book_of_recoveries(data: SegmentData, basis: Basis) -> bool:
    """By both triangles, if they can be blended."""
    triangles: tuple[Triangle, ...] = (data.on(basis),)
    with suppress(RefusalError):
        triangles = data.pair("The blend")
    return are_recoveries(np.array([each.latest for each in triangles]))


def mirrored(data: SegmentData) -> SegmentData:
    def turned(triangle: Triangle | None) -> Triangle | None:
        return triangle and replace(triangle, values=0 - triangle.values)

    return data.once(
        "mirrored", lambda: replace(data, paid=turned(data.paid), incurred=turned(data.incurred))
    )


def turned_back(estimate: Estimate, data: SegmentData) -> Estimate:
    """Of a fit to ``mirrored(data)``. Subtracting from 0 leaves no negative zero."""
    return replace(
        estimate,
        triangle=data.on(estimate.basis),
        completed=0 - estimate.completed,
        ultimate=0 - estimate.ultimate,
        parameters={
            name: 0 - value if name in _SIGNED_PARAMETERS else value
            for name, value in estimate.parameters.items()
        },
        draws=None if estimate.draws is None else 0 - estimate.draws,
        make_up={
            name: values if name.endswith("_weight") else 0 - values
            for name, values in estimate.make_up.items()
        },
    )
