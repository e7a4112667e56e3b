"""A premium that jumps while the claims do not is more often a fault than a change of business."""

import numpy as np

from pipeline.core.triangle import SegmentData
from pipeline.methods.calibrated.make_up import MakeUp
from pipeline.methods.estimate import Doubt

JUMP = 1.5
NEIGHBOURS = 2
# Of the reserve.
MATERIAL_PULL = 0.03


def odd_premium(data: SegmentData, make_up: MakeUp, reserve: float, sign: int = 1) -> Doubt | None:
    """About the origin whose premium pulls its ultimate furthest from what its claims say."""
    if "premium" not in make_up.says:
        return None
    origins = (data.paid or data.on("incurred")).origins
    # Only an origin without business can lack it here.
    premium = np.array([data.series["premium"].get(origin, 0.0) for origin in origins], dtype=float)
    premium[-1] /= data.elapsed_share
    says, weight = make_up.says["premium"], make_up.weights["premium"]
    by_claims = np.mean([own for name, own in make_up.says.items() if name != "premium"], axis=0)
    pulls = weight * (says - by_claims)
    for row in np.argsort(-np.abs(pulls)).tolist():
        if abs(pulls[row]) <= MATERIAL_PULL * abs(reserve):
            break
        others = np.argsort(np.abs(np.arange(len(origins)) - row), kind="stable")[
            1 : NEIGHBOURS + 1
        ]
        usual = float(np.median(premium[others]))
        if min(premium[row], usual, says[row], by_claims[row]) <= 0:
            continue
        jump, gap = np.log(premium[row] / usual), np.log(says[row] / by_claims[row])
        if abs(jump) > np.log(JUMP) and gap / jump > 0.5:
            effect = "raises" if sign * pulls[row] > 0 else "lowers"
            return Doubt(
                "premium",
                abs(float(pulls[row])),
                f"The premium of {origins[row]} is {premium[row]:,.0f}, against {usual:,.0f} for "
                "the origins beside it, and its claims do not follow. That "
                f"{effect} the recommended reserve by about "
                f"{abs(pulls[row]):,.0f}. Check that it is whole and in the right unit.",
            )
    return None
