"""Slips in the data: a file, or a row of it, in other units than the rest."""

from collections.abc import Iterator

import numpy as np

from pipeline.core.triangle import Floats, Mask
from pipeline.methods.estimate import Doubt
from pipeline.methods.slips.wording import named, spelled
from pipeline.methods.slips.yardstick import Yardstick

# What claims may come to, as a share of premium. Cents for whole units fall just below.
PREMIUM_RATIOS = (0.02, 3.0)
# Incurred may be so many times what paid points to: once paid has settled, and at any age.
TIMES_PAID, TIMES_YOUNG_PAID = 8, 50
SETTLED_FACTOR = 1.1
# Recoveries to come may take incurred below paid, but not to this share of it.
LEAST_OF_PAID = 0.2
# Among origins, as between thousands and units. A slipped decimal point is just beyond the first.
JUMP, WILD_JUMP = 8, 200
INDEX_STEPS = (0.75, 3.0)
RATE_STEPS = (0.6, 2.0)
# An index that stays below this is a list of changes, such as 0.03.
LEAST_RATE_LEVEL = 0.5


def odd_incurred(paid: Yardstick, incurred: Yardstick) -> Iterator[Doubt]:
    origins = paid.triangle.origins
    if incurred.triangle.origins != origins:
        return
    so_far, booked = np.abs(paid.triangle.latest), np.abs(incurred.triangle.latest)
    by_paid = np.maximum(np.abs(paid.ultimates), so_far)
    if not so_far.any() or not booked.any():
        return
    # Paid that only begins in a few origins says nothing of its end.
    is_settled = len(paid.factors) > 1 and paid.factors[-1] < SETTLED_FACTOR and so_far[:-1].all()
    most = TIMES_PAID if is_settled else TIMES_YOUNG_PAID
    odd = _outliers(booked, by_paid, WILD_JUMP)
    if is_settled:
        odd |= _outliers(by_paid, booked, WILD_JUMP) & (paid.developed > 0.5)
    if booked[~odd].sum() > most * by_paid[~odd].sum() > 0 or (
        booked[~odd].sum() < LEAST_OF_PAID * so_far[~odd].sum()
    ):
        odd[:] = True
    if odd.any():
        yield Doubt(
            "units",
            abs(float(booked[odd].sum() - by_paid[odd].sum())),
            f"Incurred of {named(origins, odd)} is {spelled(booked[odd].sum())}, but paid is "
            f"{spelled(so_far[odd].sum())} and points to {spelled(by_paid[odd].sum())}. Check that "
            "paid and incurred are in one unit, and that incurred includes paid.",
        )


def odd_premium(stick: Yardstick, premium: Floats, reserves: Floats) -> Iterator[Doubt]:
    """By the claims alone: under a prior, any premium gives a plausible loss ratio.

    ``reserves`` are those that the premium would give.
    """
    priced, (least, most) = premium > 0, PREMIUM_RATIOS
    used_up = float((premium * stick.developed)[priced].sum())
    claims = float(stick.triangle.latest[priced].sum())
    if used_up > 0 and claims > 0 and not least <= claims / used_up <= most:
        amount = float(np.maximum(np.abs(reserves), np.abs(stick.reserves))[priced].sum())
        yield Doubt(
            "loss_ratio",
            amount,
            f"The claims point to a loss ratio of {100 * claims / used_up:,.2f} % on a premium of "
            f"{spelled(premium[priced].sum())}, with about {spelled(amount)} of reserve at stake. "
            "Check that premium and claims are in one unit.",
        )


def odd_volume(stick: Yardstick, name: str, volumes: Floats) -> Iterator[Doubt]:
    """Premium or exposure that jumps at some origins, where the claims do not."""
    odd = _outliers(volumes, np.abs(stick.ultimates), JUMP)
    if odd.any():
        usual = float(np.median(volumes[~odd & (volumes > 0)]))
        reserves = np.abs(stick.reserves)
        # A finished origin has no reserve of its own, but bears on the others'.
        amount = float(
            (reserves[odd] * np.maximum(volumes[odd] / usual, 1)).sum() or reserves.sum()
        )
        yield Doubt(
            name,
            amount,
            f"The {name} of {named(stick.triangle.origins, odd)} is "
            f"{spelled(volumes[odd].mean())}, against {spelled(usual)} for "
            f"other origins, and its claims do not follow. About {spelled(amount)} of "
            f"reserve rests on it. Check that all of the {name} is in one unit.",
        )


def odd_index(stick: Yardstick, index: Floats) -> Iterator[Doubt]:
    if (at := _first_odd_step(index, INDEX_STEPS)) is not None:
        yield _about_the_step(stick, "inflation", "The price index", index, at, "rates")


def odd_rates(stick: Yardstick, levels: Floats) -> Iterator[Doubt]:
    at = _first_odd_step(levels, RATE_STEPS)
    are_changes = len(levels) > 1 and levels.min() > 0 and levels.max() < LEAST_RATE_LEVEL
    if at is not None or are_changes:
        yield _about_the_step(stick, "premium", "rate_index", levels, at or 0, "changes")


def _first_odd_step(index: Floats, bounds: tuple[float, float]) -> int | None:
    if not (index > 0).all():
        return None
    steps = index[1:] / index[:-1]
    odd = (steps < bounds[0]) | (steps > bounds[1])
    return int(odd.argmax()) if odd.any() else None


def _about_the_step(
    stick: Yardstick, kind: str, name: str, index: Floats, at: int, mistaken_for: str
) -> Doubt:
    amount = abs(float(stick.reserves.sum()))
    return Doubt(
        kind,
        amount,
        f"{name} goes from {index[at]:g} to {index[at + 1]:g} in "
        f"{stick.triangle.origins[at + 1]}, and a reserve of about {spelled(amount)} rests on "
        f"it. Give levels on one base, such as 100, 103, 106, and not {mistaken_for}.",
    )


def _outliers(values: Floats, others: Floats, jump: float) -> Mask:
    """The origins beyond a gap of ``jump`` in the values, if the ``others`` have no such gap.

    Growth leaves no gap, however far it goes. The smaller group is the odd one.
    """
    odd = np.zeros(len(values), dtype=bool)
    rows = np.flatnonzero(values > 0)
    rows = rows[np.argsort(values[rows], kind="stable")]
    if len(rows) < 2:
        return odd
    cut = int(np.diff(np.log(values[rows])).argmax()) + 1
    low, high = rows[:cut], rows[cut:]
    gap = values[high[0]] / values[low[-1]]
    small, large = float(np.median(others[low])), float(np.median(others[high]))
    # The others follow if they go half of the way, in logarithms.
    if gap > jump and small > 0 and large > 0 and large / small < gap**0.5:
        odd[low if len(low) < len(high) else high] = True
    return odd
