"""Slips in the options: a percentage for a share, or what a factor adds for the factor."""

from collections.abc import Iterator

import numpy as np

from pipeline.core.triangle import Basis, Floats
from pipeline.methods.estimate import Doubt
from pipeline.methods.options import ChainLadderOptions, TailOptions
from pipeline.methods.slips.wording import named, spelled
from pipeline.methods.slips.yardstick import Yardstick

PLAUSIBLE_LOSS_RATIOS = (0.05, 3.0)
# A tail may lie between these, and up to the last if the triangle still grows at its end.
LEAST_TAIL, LARGE_TAIL, MOST_TAIL = 0.75, 2.0, 20.0
FEWEST_STEPS_TO_COME = 10
# A pick is odd below the first, or from the second on if that many times the data's factor.
LEAST_FACTOR, LARGE_FACTOR, TIMES_THE_AVERAGE = 0.9, 2.0, 1.8
MOST_INFLATION = 0.5


def odd_tail(stick: Yardstick, basis: Basis, options: TailOptions) -> Iterator[Doubt]:
    tail = options.tail_on(basis)
    if isinstance(tail, str):
        return
    growth = float(np.log(stick.factors[-1])) if len(stick.factors) else np.inf
    still_to_come = growth * max(stick.triangle.width, FEWEST_STEPS_TO_COME)
    if (
        tail < LEAST_TAIL
        or tail >= MOST_TAIL
        or (tail >= LARGE_TAIL and np.log(tail) > still_to_come)
    ):
        amount = abs(float(stick.ultimates.sum()) * (tail - 1))
        yield Doubt(
            "tail",
            amount,
            f"The typed tail of {tail:.4f} on {basis} "
            f"{'adds' if tail > 1 else 'takes off'} about {spelled(amount)}. A tail "
            "multiplies the ultimates: for 5 % more, write tail = 1.05.",
        )


def odd_factors(stick: Yardstick, basis: Basis, options: ChainLadderOptions) -> Iterator[Doubt]:
    triangle = stick.triangle
    for pick in options.factors:
        if pick.basis != basis or pick.development > len(stick.factors):
            continue
        average = float(stick.factors[pick.development - 1])
        # Nearer to what the average adds than to the average.
        is_small = pick.factor < min(LEAST_FACTOR, average - 0.5) or pick.factor < average / 10
        is_large = pick.factor >= max(LARGE_FACTOR, TIMES_THE_AVERAGE * average)
        start, end = triangle.values[:, pick.development - 1 : pick.development + 1].T
        seen = (end[start > 0] / start[start > 0]).tolist()
        is_seen = any(each <= pick.factor for each in seen) and any(
            each >= pick.factor for each in seen
        )
        if (is_small or is_large) and not is_seen:
            ahead = stick.ultimates[triangle.latest_column < pick.development].sum()
            amount = abs(float(ahead) * (pick.factor / average - 1))
            yield Doubt(
                "factor",
                amount,
                f"The factor of {pick.factor:g} picked on {basis} from development "
                f"{pick.development} is far from the data's {average:.4f}, and moves the reserve "
                f"by about {spelled(amount)}. For 5 % more, write factor = 1.05.",
            )


def odd_prior(stick: Yardstick, premium: Floats, priors: Floats, is_all: bool) -> Iterator[Doubt]:
    """``is_all`` where the prior is the whole ultimate, and not just what is to come."""
    least, most = PLAUSIBLE_LOSS_RATIOS
    odd = (premium > 0) & (priors > 0) & ((priors < least) | (priors > most))
    if odd.any():
        gaps = (premium * priors - stick.ultimates) * (1.0 if is_all else 1 - stick.developed)
        amount, worst = abs(float(gaps[odd].sum())), priors[odd][np.abs(gaps[odd]).argmax()]
        yield Doubt(
            "loss_ratio",
            amount,
            f"The loss_ratio of {worst:g} for {named(stick.triangle.origins, odd)} is a loss ratio "
            f"of {100 * worst:,g} %, and moves the reserve by about {spelled(amount)} from chain "
            "ladder's. For 70 %, write loss_ratio = 0.7.",
        )


def odd_inflation(stick: Yardstick, rate: float) -> Iterator[Doubt]:
    if abs(rate) >= MOST_INFLATION:
        amount = abs(float(stick.reserves.sum()) * rate)
        yield Doubt(
            "inflation",
            amount,
            f"A future_inflation of {rate:g} is {100 * rate:g} % in each period, and moves the "
            f"reserve by about {spelled(amount)} in the first alone. For 1 %, write 0.01.",
        )
