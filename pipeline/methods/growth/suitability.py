"""Whether a curve that only rises suits a triangle. Chain ladder is the yardstick."""

from collections.abc import Iterator

import numpy as np

from pipeline.core.errors import RefusalError
from pipeline.core.triangle import Basis, Floats, SegmentData, Triangle
from pipeline.methods.chain_ladder.averages import average_factors
from pipeline.methods.chain_ladder.mack import MackOptions, chain_ladder
from pipeline.methods.chain_ladder.pattern import name_ages
from pipeline.methods.numerics.regression import least_squares
from pipeline.methods.slips.explaining import Explaining
from pipeline.methods.slips.yardstick import yardstick_of

# Of what the rising steps add.
MOST_FALL = 0.2
# Of chain ladder's reserve: a gap is told of from the first if it is beyond so many of that
# reserve's parameter errors, and from the second in any case.
MATERIAL_GAP, NOTABLE_GAP, GAP_ERRORS = 0.05, 0.25, 1.5
# Of the amounts to date.
LEAST_GAP = 0.005
# Of the reserve.
NOTABLE_LATE = 0.1
TREND_SIGNIFICANCE = 0.05


def require_growth(triangle: Triangle, basis: Basis) -> None:
    adds = _chain_ladder_adds(triangle)
    if -adds[adds < 0].sum() > MOST_FALL * adds[adds > 0].sum():
        raise RefusalError(
            f"A growth curve cannot turn back, and {basis} does from development "
            f"{name_ages(adds < 0)}. Use another basis, or mack."
        )


def is_material(amount: float, reference: float, triangle: Triangle) -> bool:
    least = max(MATERIAL_GAP * abs(reference), LEAST_GAP * triangle.latest.sum())
    return bool(abs(amount - reference) > least)


def far_from_factors(triangle: Triangle, reached: Floats, sign: float) -> Iterator[str]:
    plain = float(_chain_ladder_adds(triangle).sum())
    own = float(triangle.latest @ (reached[-1] / reached[triangle.latest_column] - 1))
    if not is_material(own, plain, triangle):
        return
    if abs(own - plain) > min(NOTABLE_GAP * abs(plain), GAP_ERRORS * _error_of_factors(triangle)):
        yield Explaining(
            f"Up to development {triangle.width} the curve's factors add {sign * own:,.0f}, and "
            f"chain ladder's {sign * plain + 0:,.0f}. Check the residuals, or try the other "
            "curve."
        )


def unseen_tail(until: Floats, development: int) -> Iterator[str]:
    """``until`` is what is to come up to the oldest age seen, up to twice that, and in all."""
    seen, twice, reserve = until
    if abs(reserve - seen) > NOTABLE_LATE * abs(reserve):
        is_endless = abs(reserve - twice) > NOTABLE_LATE * abs(reserve)
        later = f", and {reserve - twice:,.0f} of that after development {2 * development}"
        yield (
            f"The curve puts {reserve - seen:,.0f} of the {reserve:,.0f} to come after development "
            f"{development}, the oldest age seen{later if is_endless else ''}. No data "
            "tests that: set last_age, or a tail."
        )


def trend_of_levels(triangle: Triangle, volumes: Floats) -> float | None:
    """The growth, for one origin period, of chain ladder's ultimate ÷ volume, if significant."""
    stick = yardstick_of(triangle)
    rows = np.flatnonzero((triangle.latest > 0) & (volumes > 0))
    if len(rows) < 3:
        return None
    line = least_squares(
        np.column_stack([np.ones(len(rows)), rows]),
        np.log(stick.ultimates[rows] / volumes[rows]),
        (volumes * stick.developed)[rows],
    )
    return float(np.expm1(line.coefficients[1])) if line.p_values[1] < TREND_SIGNIFICANCE else None


def _error_of_factors(triangle: Triangle) -> float:
    """Mack's parameter error. Zero where he has none, so that no gap passes for chance."""
    try:
        _, mack = chain_ladder(SegmentData(triangle, is_earlier=True), "paid", MackOptions())
    except RefusalError:
        return 0.0
    return mack.total.parameter_error or 0.0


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
