"""Whether a curve that only rises suits a triangle. Chain ladder is the yardstick."""

from collections.abc import Iterator

import numpy as np

from pipeline.core.errors import RefusalError
from pipeline.core.triangle import Basis, Floats, Triangle
from pipeline.methods.chain_ladder.averages import average_factors
from pipeline.methods.chain_ladder.pattern import name_ages

# Of what the rising steps add.
MOST_FALL = 0.2
# A gap is told of if it exceeds both: of chain ladder's reserve, and of the amounts to date.
NOTABLE_GAP, LEAST_GAP = 0.25, 0.005
# Of the reserve.
NOTABLE_LATE = 0.1


def require_growth(triangle: Triangle, basis: Basis) -> None:
    adds = _chain_ladder_adds(triangle)
    if -adds[adds < 0].sum() > MOST_FALL * adds[adds > 0].sum():
        raise RefusalError(
            f"A growth curve cannot turn back, and {basis} does from development "
            f"{name_ages(adds < 0)}. Use another basis, or mack."
        )


def far_from_factors(triangle: Triangle, reached: Floats, sign: float) -> Iterator[str]:
    plain = float(_chain_ladder_adds(triangle).sum())
    own = float(triangle.latest @ (reached[-1] / reached[triangle.latest_column] - 1))
    if abs(own - plain) > max(NOTABLE_GAP * abs(plain), LEAST_GAP * triangle.latest.sum()):
        yield (
            f"Up to development {triangle.width} the curve's factors add {sign * own:,.0f}, and "
            f"chain ladder's {sign * plain + 0:,.0f}. Check the residuals, or try the other "
            "curve."
        )


def endless_tail(until: float, reserve: float, development: int) -> Iterator[str]:
    if abs(reserve - until) > NOTABLE_LATE * abs(reserve):
        yield (
            f"The curve puts {reserve - until:,.0f} of the {reserve:,.0f} to come after "
            f"development {development}, twice the oldest age seen. Set last_age, or a tail."
        )


def _chain_ladder_adds(triangle: Triangle) -> Floats:
    """At each step, over all origins. A step without a factor adds nothing."""
    linked = ~np.isnan(np.diff(triangle.values, axis=1))
    factors = np.nan_to_num(average_factors(triangle, linked, "volume")[0], nan=1.0)
    adds, moving = np.zeros(len(factors)), 0.0
    for step, factor in enumerate(factors):
        moving += triangle.latest[triangle.latest_column == step].sum()
        adds[step] = moving * (factor - 1)
        moving *= factor
    return adds
