"""Whether the reserve's column holds changes or levels. Changes go below zero; levels do not."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

from pipeline.sources.evidence.sample import (
    HALF_CENT,
    Chain,
    Sample,
    day_ends,
    moments,
    same,
    values,
)
from pipeline.sources.evidence.signs import Sign, Strength, strength_of

# So many claims make a pattern of what one claim may do by accident.
A_FEW, SEVERAL, MANY = 3, 5, 10


def negative_share(chains: Sequence[Chain]) -> float:
    amounts = [
        value
        for chain in chains
        for row in chain
        if (value := row.reserve) and abs(value) >= HALF_CENT and not row.is_reversed
    ]
    return sum(amount < 0 for amount in amounts) / max(len(amounts), 1)


def levels_among_changes(sample: Sample) -> Sign:
    chains = [chain for chain in sample.chains if any(values(chain, "reserve"))]
    if negative_share(chains) > 0.02:
        return Sign(Strength.NONE)
    start = (
        f"{sample.name_of('reserve')} is read as changes of the reserve, but it never lowers one"
    )
    longer = [chain for chain in chains if len(values(chain, "reserve")) > 1]
    draws = bool(sample.source.payments_draw_reserve)
    stepping = [chain for chain in longer if _steps_down(chain, draws)]
    if stepping and len(stepping) >= (0.5 if draws else 0.2) * len(longer):
        seen = f"{start}, and in {sample.count(len(stepping))} it is what is left after a payment."
        return Sign(Strength.STRONG, seen, stepping)
    paying = [] if draws else list(filter(_pays_later, chains))
    if len(paying) >= SEVERAL:
        return Sign(Strength.STRONG, f"{start}, though {sample.count(len(paying))} pay.", paying)
    if not longer and not draws and not paying:
        return Sign(Strength.POSSIBLE)
    closed = [c for c in chains if (claim := sample.claims.get(c[0].claim)) and claim.closed_date]
    stuck = [chain for chain in closed if _left(chain, draws) >= HALF_CENT]
    is_usual = len(stuck) > len(closed) / 2
    strength = strength_of(is_usual and len(stuck) >= A_FEW, is_usual and len(stuck) > 1, True)
    return Sign(
        strength, f"{start}, and stays on {sample.count(len(stuck), 'closed claim')}.", stuck
    )


def _steps_down(chain: Chain, draws: bool) -> bool:
    """Whether a value is the one before less what was paid since, however paid is written."""
    level, payments, total_then, total = None, 0.0, 0.0, 0.0
    for rows in moments(chain):
        payments += sum(values(rows, "paid"))
        total = next(reversed(values(rows, "paid")), total)
        for value in values(rows, "reserve"):
            # Beside a payment that draws the reserve, a column's zero says nothing.
            tells = value >= HALF_CENT or not draws or chain[0].kind is not None
            if level and tells and chain[0].kind is not None and same(value, 0):
                return True
            drops = (payments, total - total_then)
            if level and tells and any(drop > 0 and same(level - drop, value) for drop in drops):
                return True
            level, payments, total_then = value, 0.0, total
    return False


def _pays_later(chain: Chain) -> bool:
    first = next(row for row in chain if row.reserve)
    return any(row.day > first.day and (row.paid or 0) > 0 for row in chain)


def _left(chain: Chain, draws: bool) -> float:
    levels = [row for row in chain if row.kind == "reserve_level" and row.reserve is not None]
    if levels:
        last = levels[-1]
        chain = [
            last,
            *(r for r in chain if (r.day, r.sequence or 0) > (last.day, last.sequence or 0)),
        ]
    return sum(values(chain, "reserve")) - draws * sum(values(chain, "paid"))


def other_drawing(sample: Sample) -> Sign:
    """Under the right convention, the reserve of a settled claim ends at zero."""
    draws = bool(sample.source.payments_draw_reserve)
    chains = [
        chain
        for chain in sample.chains
        if any(values(chain, "reserve"))
        and len(chain) > 1
        and _left(chain, False) - _left(chain, True) >= HALF_CENT
    ]
    own, other = ([c for c in chains if same(_left(c, each), 0)] for each in (draws, not draws))
    is_clear = len(other) > 5 * len(own) and len(other) >= 0.1 * len(chains)
    seen = (
        f"Payments are read as {'' if draws else 'not '}lowering the case reserve, but the reserve "
        f"of {sample.count(len(other))} ends at exactly zero only if they do{' not' * draws}."
    )
    return Sign(strength_of(is_clear and len(other) >= A_FEW, False, is_clear), seen, other)


def changes_among_levels(sample: Sample) -> Sign:
    chains = [
        [row for row in chain if row.kind in (None, "reserve_level")] for chain in sample.chains
    ]
    below = [chain for chain in chains if min(values(chain, "reserve"), default=0) <= -HALF_CENT]
    adding_up = [chain for chain in below if same(sum(values(chain, "reserve")), 0)]
    share = negative_share(chains)
    is_strong = share >= 0.1 and (len(below) >= A_FEW or bool(adding_up))
    seen = (
        f"{sample.name_of('reserve')} is read as the reserve's level, but {share:.0%} of its "
        f"amounts are below zero, in {sample.count(len(below))}."
    )
    return Sign(strength_of(is_strong, share >= 0.25 and len(below) > 1, bool(below)), seen, below)


def incurred_totals_among_changes(sample: Sample) -> Sign:
    """A change of incurred is mostly zero on a payment's row. A total is there on every row."""
    chains = [chain for chain in map(day_ends, sample.chains) if len(chain) > 1]
    later = [value for chain in chains for value in values(chain, "reserve")[1:]]
    if sum(value < HALF_CENT for value in later) > 0.2 * len(later):
        return Sign(Strength.NONE)
    telling = [chain for chain in chains if any(_repeats_or_settles(chain))]
    above = [c for c in chains if all((row.reserve or 0) > (row.paid or 0) for row in c[:-1])]
    is_strong = len(telling) >= max(2, 0.1 * len(chains)) or (
        len(above) >= max(MANY, 0.5 * len(chains)) and min(later) >= 0
    )
    shown = telling or above
    seen = (
        f"{sample.name_of('reserve')} is read as changes, but in {sample.count(len(shown))} it "
        "stays on every row, as a total to date would."
    )
    return Sign(strength_of(is_strong, len(telling) > 0.5 * len(chains), True), seen, shown)


def _repeats_or_settles(chain: Chain) -> Iterator[bool]:
    paid, incurred = values(chain, "paid"), values(chain, "reserve")
    for earlier, later in pairwise(chain):
        yield bool(later.reserve) and later.reserve == earlier.reserve != later.paid
    if any(paid) and any(incurred) and not same(sum(incurred), sum(paid)):
        yield incurred[-1] > 0 and any(same(incurred[-1], end) for end in (sum(paid), paid[-1]))


def incurred_changes_among_totals(sample: Sample) -> Sign:
    """A total of incurred is not below what the same row has paid."""
    chains = [
        chain for chain in sample.chains if len(chain) > 1 and not any(values(chain, "recovered"))
    ]
    short = [
        chain
        for chain in chains
        if any(
            row.reserve is not None and row.reserve <= max(row.paid or 0, 0) - 0.01 for row in chain
        )
    ]
    is_usual = len(short) >= 0.3 * len(chains)
    settling = [c for c in short if same(sum(values(c, "reserve")), sum(values(c, "paid")))]
    seen = (
        f"{sample.name_of('reserve')} is read as a total to date, but in "
        f"{sample.count(len(short))} it is below paid, or below zero."
    )
    is_strong = is_usual and (len(short) >= A_FEW or bool(settling))
    return Sign(strength_of(is_strong, is_usual and len(short) > 1, bool(short)), seen, short)
