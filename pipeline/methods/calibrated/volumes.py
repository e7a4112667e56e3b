"""What the origins' ultimates should be in proportion to: premium, or else time."""

import numpy as np

from pipeline.core.errors import RefusalError
from pipeline.core.triangle import Basis, Floats, Mask, SegmentData, values_for
from pipeline.methods.calibrated.development import Development
from pipeline.methods.calibrated.thin.sturdy_pattern import SturdyPatterns

# Premium that jumps by this factor between neighbours, and takes the loss ratio with it, is taken
# for a mistake. A slipped decimal point is just beyond it.
MOST_JUMP = 8


def premium_of(
    data: SegmentData,
    developments: dict[Basis, Development],
    patterns: SturdyPatterns,
    is_idle: Mask,
    warnings: list[str],
) -> Floats | None:
    """The first of the developments is the fitted basis."""
    if not data.series.get("premium"):
        return None
    triangle = next(iter(developments.values())).triangle
    idle = {origin: 0.0 for origin, is_so in zip(triangle.origins, is_idle, strict=True) if is_so}
    try:
        premium = values_for("premium", {**idle, **data.series["premium"]}, triangle.origins)
    except RefusalError as refusal:
        warnings.append(f"Premium is not used. {refusal}")
        return None
    if (unpriced := (premium == 0) & (triangle.latest != 0)).any() or not premium.any():
        origin = triangle.origins[int(unpriced.argmax())]
        warnings.append(f"Premium is not used. Origin {origin} has amounts, but no premium.")
        return None
    if (row := _first_jump(premium, developments, patterns)) is not None:
        warnings.append(
            f"Premium is not used. It jumps between origins {triangle.origins[row]} and "
            f"{triangle.origins[row + 1]}, and their amounts do not."
        )
        return None
    return premium


def alike(developments: dict[Basis, Development], elapsed_share: float) -> Floats:
    """Volumes without premium: equal from the first origin with an amount, as far as it is over."""
    by_basis = [each.triangle.has_amounts for each in developments.values()]
    volumes = np.maximum.accumulate(np.any(by_basis, axis=0)).astype(float)
    volumes[-1] *= elapsed_share
    return volumes


def _first_jump(
    premium: Floats, developments: dict[Basis, Development], patterns: SturdyPatterns
) -> int | None:
    ladders = [
        np.abs(each.triangle.latest) / patterns.shares[name][each.triangle.latest_column]
        for name, each in developments.items()
    ]
    sizes = np.max(ladders, axis=0)
    for row in range(len(premium) - 1):
        low, high = sorted((row, row + 1), key=lambda at: premium[at])
        # The last test spares a small first year, whose loss ratio is luck.
        if (
            premium[high] > MOST_JUMP * premium[low] > 0
            and sizes[low] * premium[high] > MOST_JUMP * sizes[high] * premium[low]
            and sizes[low] * premium[high] / premium[low] > MOST_JUMP * patterns.usual
        ):
            return row
    return None
