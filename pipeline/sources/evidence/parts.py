"""A column that tells a claim's balances apart: taken by it, the rows stop contradicting."""

from collections.abc import Sequence
from itertools import groupby, pairwise
from typing import NamedTuple

from pipeline.sources.evidence.model import Evidence, Line
from pipeline.sources.evidence.order import orders_days
from pipeline.sources.evidence.reserves import A_FEW
from pipeline.sources.evidence.sample import (
    HALF_CENT,
    Chain,
    Sample,
    Slot,
    examples,
    same,
    split,
    values,
)
from pipeline.sources.words import MONEY, REMARK, bare

# A column with a new value in nearly every row explains anything.
MOST_PIECES = 0.8


class Parts(NamedTuple):
    evidence: Evidence
    chains: list[Chain]


def missing_parts(sample: Sample) -> Parts | None:
    columns = sample.source.columns
    if columns and columns.part is False:
        return None
    slots: list[Slot] = [slot for slot in ("paid", "reserve") if sample.is_balance(slot)]
    if not slots:
        return None
    named = sample.named_like_parts
    unnamed = [
        at
        for at in sample.open_columns
        if at not in named
        and not REMARK.search(name := bare(sample.others[at]))
        and not MONEY.search(name)
        and sample.others[at]
        not in (*sample.columns["booking_date"], *sample.columns["movement_id"])
    ]
    faults = [_faults(sample, chain) for chain in sample.chains]
    trials = [[at] for at in named] + [named] * (len(named) > 1)
    trials += [[at] for at in unnamed if _is_a_code(sample, at)]
    found = [
        each
        for trial in trials
        if (each := _tried(sample, trial, faults, slots[0], is_named=trial[0] in named))
    ]
    # The first of equals has the likelier name and the fewer columns.
    return max(found, key=lambda each: each[0])[1] if found else None


def _is_a_code(sample: Sample, at: int) -> bool:
    """Whether the column changes within claims, and its values come again."""
    pieces = split(sample.chains, [at])
    return len(sample.chains) < len(pieces) < len(sample.rows)


def _smoothness(sample: Sample, chain: Chain) -> int:
    """How often the reserve falls by just what was paid, less how often it rises from zero."""
    if len(chain) == 1 or not sample.is_balance("reserve"):
        return 0
    is_incurred, are_totals = sample.roles.get("reserve") == "incurred", sample.is_balance("paid")
    score, paid, paid_then, then = 0, 0.0, 0.0, None
    for row in chain:
        if row.paid is not None:
            paid = row.paid + (0 if are_totals else paid)
        if row.reserve is None or row.kind not in (None, "reserve_level"):
            continue
        reserve = row.reserve - paid * is_incurred
        if then is not None:
            score += paid > paid_then and same(then - reserve, paid - paid_then)
            score -= same(then, 0) and paid_then > 0 and reserve >= HALF_CENT
        then, paid_then = reserve, paid
    return score


def _faults(sample: Sample, chain: Chain) -> int:
    """Falls of paid, and second balances of one moment. A snapshot has one whatever its order."""
    if len(chain) == 1:
        return 0
    rows = [row for row in chain if row.kind in (None, "reserve_level")]
    by_day = sample.source.has_snapshots
    ties = sum(
        earlier.day == later.day and (by_day or earlier.sequence == later.sequence)
        for earlier, later in pairwise(rows)
    )
    if not sample.is_balance("paid"):
        return ties
    return ties + sum(b < a - HALF_CENT for a, b in pairwise(values(chain, "paid")))


def _tried(
    sample: Sample, columns: Sequence[int], faults: Sequence[int], slot: Slot, is_named: bool
) -> tuple[tuple[bool, bool, int], Parts] | None:
    divided: list[Chain] = []
    mended = mended_claims = smoother = returning = carrying_on = pieces_made = 0
    gap = 0.0
    for chain, before in zip(sample.chains, faults, strict=True):
        pieces = split([chain], columns) if len(chain) > 1 else [chain]
        if len(pieces) == 1:
            continue
        divided.append(chain)
        fewer = before - sum(_faults(sample, piece) for piece in pieces)
        gain = sum(_smoothness(sample, piece) for piece in pieces) - _smoothness(sample, chain)
        mended, smoother = mended + fewer, smoother + gain
        mended_claims += fewer + gain > 0
        pieces_made += len(pieces)
        spells = [list(rows) for _, rows in groupby(chain, lambda r: [r.cells[c] for c in columns])]
        returning += len(spells) > len(pieces)
        # One balance runs on, to the cent, through a change of the column.
        carrying_on += sample.is_balance("paid") and any(
            earlier[-1].paid
            and earlier[-1].paid == later[0].paid
            and earlier[-1].day < later[0].day
            for earlier, later in pairwise(spells)
        )
        apart = sum(_standing(sample, piece) for piece in pieces)
        gap += sample.worth([(chain[0], abs(apart - _standing(sample, chain)))])
    if not divided or carrying_on > max(mended_claims, returning):
        return None
    if (
        not is_named
        and smoother <= 0
        and not sample.source.has_snapshots
        and orders_days(sample, columns[0])
    ):
        return None
    is_segment = all(sample.others[at] in sample.columns["segment"] for at in columns)
    if is_named:
        is_strong = mended_claims + returning > 0.2 * len(divided)
        # A claim that moves to another segment has a finding of its own.
        is_weak = not is_segment and gap > 0
    else:
        # Numbered claimants take turns.
        take_turns = returning >= max(A_FEW, 0.2 * len(divided)) and all(
            (row.cells[columns[0]] or "").strip().isdigit() for chain in divided for row in chain
        )
        is_weak = (
            mended >= 0.5 * sum(faults)
            and smoother >= 0
            and pieces_made <= MOST_PIECES * sum(map(len, divided))
            and (mended_claims > len(divided) / 3 or (take_turns and mended_claims > 0))
        )
        is_strong = is_weak and (mended_claims > 1 or returning > 0)
    if not (is_strong or is_weak):
        return None
    names = [sample.others[at] for at in columns]
    denial = Line(table="source.columns", key="part", value=False, when="one balance runs through")
    if sample.columns["part"]:
        denial = sample.passing_over(names, denial.when)
    listed = [*sample.columns["part"], *names]
    evidence = Evidence(
        kind="parts",
        is_strong=is_strong,
        amount=gap,
        seen=f"The rows of {sample.count(len(divided))} differ in {' and '.join(names)}, yet they "
        "are read as one balance, so that only the last row counts.",
        examples=examples(divided, slot, columns[0]),
        cures=(
            Line(
                table="source.columns",
                key="part",
                value=listed if len(listed) > 1 else listed[0],
                when=f"each {' and '.join(names)} has balances of its own",
            ),
        ),
        denial=denial,
    )
    return (is_strong, is_named, mended + smoother), Parts(evidence, split(sample.chains, columns))


def _standing(sample: Sample, chain: Chain) -> float:
    """What the balances come to: incurred, or as much of it as they hold."""
    slots: tuple[Slot, ...] = ("paid", "reserve")
    if sample.roles.get("reserve") == "incurred" and sample.is_balance("reserve"):
        slots = ("reserve",)
    return sum(sum(values(chain, slot)[-1:]) for slot in slots if sample.is_balance(slot))
