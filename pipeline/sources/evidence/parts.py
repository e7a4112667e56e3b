"""A column that tells a claim's balances apart: taken by it, the rows stop contradicting."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import accumulate, groupby, pairwise
from typing import NamedTuple

from pipeline.sources.evidence.model import Evidence, Line
from pipeline.sources.evidence.order import orders_days
from pipeline.sources.evidence.reserves import A_FEW, MANY
from pipeline.sources.evidence.sample import (
    HALF_CENT,
    Chain,
    Sample,
    Slot,
    code,
    examples,
    oldest_first,
    same,
    split,
    values,
)
from pipeline.sources.words import MONEY, REMARK, bare

# A column with a new value in nearly every row explains anything.
MOST_PIECES = 0.8
_ONE_BALANCE = "one balance runs through a claim"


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
    if needless := _needless_part(sample, slots[-1]):
        return Parts(needless, sample.chains)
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
    trials += [[at] for at in unnamed if len(sample.chains) < sample.pieces(at) < len(sample.rows)]
    found = [
        each
        for trial in trials
        if (each := _tried(sample, trial, faults, slots[0], is_named=trial[0] in named))
    ]
    # The first of equals has the likelier name and the fewer columns.
    return max(found, key=lambda each: each[0])[1] if found else None


def _needless_part(sample: Sample, slot: Slot) -> Evidence | None:
    if not sample.columns["part"] or "part" in sample.source.confirmed:
        return None
    claims = (list(own) for _, own in groupby(sample.chains, lambda c: (c[0].claim, c[0].currency)))
    divided = [
        (sorted((row for piece in pieces for row in piece), key=oldest_first), pieces)
        for pieces in claims
        if len(pieces) > 1
    ]
    if not _are_whole(sample, divided):
        return None
    name = " and ".join(sample.columns["part"])
    gaps = (
        (whole[0], sum(sample.balances(piece) for piece in pieces) - sample.balances(whole))
        for whole, pieces in divided
    )
    return Evidence(
        kind="parts",
        is_strong=True,
        amount=abs(sample.worth(gaps)),
        seen=f"Each {name} is read as having balances of its own, but in "
        f"{sample.count(len(divided))} the rows fit together as one balance.",
        examples=examples((whole for whole, _ in divided), slot),
        cures=(Line(table="source.columns", key="part", value=False, when=_ONE_BALANCE),),
        denial=sample.confirming("part"),
    )


def _are_whole(sample: Sample, divided: Sequence[tuple[Chain, Sequence[Chain]]]) -> bool:
    """Whether the balances are the claim's, and the column only says what each row was for."""
    if sample.source.has_snapshots:
        return False
    if sample.is_balance("paid"):
        paying = [
            whole
            for whole, pieces in divided
            if sum(any(values(piece, "paid")) for piece in pieces) > 1
        ]
        faulty = sum(_falls(whole) > 0 for whole in paying)
        return len(paying) >= MANY and faulty <= 0.05 * len(paying)
    settled = stranded = revived = 0
    for whole, pieces in divided:
        reserves = _reserves(sample, whole)
        revived += any(same(a, 0) and b >= HALF_CENT for a, b in pairwise(reserves))
        if reserves and same(reserves[-1], 0):
            settled += 1
            stranded += any(sum(_reserves(sample, piece)[-1:]) >= HALF_CENT for piece in pieces)
    return stranded >= max(A_FEW, 0.7 * settled) and revived <= stranded / 5


def _reserves(sample: Sample, chain: Chain) -> list[float]:
    """The levels of the case reserve, where paid holds changes."""
    is_incurred = sample.roles.get("reserve") == "incurred"
    paid = accumulate((row.paid or 0) * is_incurred for row in chain)
    return [
        row.reserve - to_date
        for row, to_date in zip(chain, paid, strict=True)
        if row.reserve is not None and row.kind in (None, "reserve_level")
    ]


def _falls(chain: Chain) -> int:
    return sum(later < earlier - HALF_CENT for earlier, later in pairwise(values(chain, "paid")))


def _smoothness(sample: Sample, chain: Chain) -> int:
    """How often the reserve falls by just what was paid, less how often a settled claim moves."""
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
            score -= same(then, 0) and paid_then > 0 and (reserve >= HALF_CENT or paid > paid_then)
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
    return ties + (_falls(chain) if sample.is_balance("paid") else 0)


@dataclass
class _Division:
    """What changes when a column tells the chains apart. The counts are of claims or of faults."""

    divided: list[Chain] = field(default_factory=list)
    pieces: int = 0
    mended: int = 0
    mended_claims: int = 0
    smoother: int = 0
    returning: int = 0
    carrying_on: int = 0
    gap: float = 0


def _divide(sample: Sample, columns: Sequence[int], faults: Sequence[int]) -> _Division:
    found = _Division()
    for chain, before in zip(sample.chains, faults, strict=True):
        pieces = split([chain], columns) if len(chain) > 1 else [chain]
        if len(pieces) == 1:
            continue
        found.divided.append(chain)
        fewer = before - sum(_faults(sample, piece) for piece in pieces)
        gain = sum(_smoothness(sample, piece) for piece in pieces) - _smoothness(sample, chain)
        found.mended += fewer
        found.smoother += gain
        found.mended_claims += fewer + gain > 0
        found.pieces += len(pieces)
        spells = [list(rows) for _, rows in groupby(chain, lambda r: [code(r, c) for c in columns])]
        found.returning += len(spells) > len(pieces)
        # One balance runs on, to the cent, through a change of the column.
        found.carrying_on += sample.is_balance("paid") and any(
            earlier[-1].paid
            and earlier[-1].paid == later[0].paid
            and earlier[-1].day < later[0].day
            for earlier, later in pairwise(spells)
        )
        apart = sum(sample.balances(piece) for piece in pieces)
        found.gap += sample.worth([(chain[0], abs(apart - sample.balances(chain)))])
    return found


def _tried(
    sample: Sample, columns: Sequence[int], faults: Sequence[int], slot: Slot, is_named: bool
) -> tuple[tuple[bool, bool, int], Parts] | None:
    found = _divide(sample, columns, faults)
    if not found.divided or found.carrying_on > max(found.mended_claims, found.returning):
        return None
    if _are_whole(sample, [(chain, split([chain], columns)) for chain in found.divided]):
        return None
    if is_named:
        is_strong = found.mended_claims + found.returning > 0.2 * len(found.divided)
        # A claim that moves to another segment has a finding of its own.
        is_segment = all(sample.others[at] in sample.columns["segment"] for at in columns)
        is_weak = not is_segment and found.gap > 0
    else:
        is_weak = _acts_like_parts(sample, columns[0], found, sum(faults))
        is_strong = is_weak and (found.mended_claims > 1 or found.returning > 0)
    if not (is_strong or is_weak):
        return None
    parts = Parts(_told(sample, columns, found, slot, is_strong), split(sample.chains, columns))
    return (is_strong, is_named, found.mended + found.smoother), parts


def _acts_like_parts(sample: Sample, column: int, found: _Division, faults: int) -> bool:
    """For a column whose name does not say what it is."""
    if found.smoother <= 0 and not sample.source.has_snapshots and orders_days(sample, column):
        return False
    divided = found.divided
    # Numbered claimants take turns.
    take_turns = found.returning >= max(A_FEW, 0.2 * len(divided)) and all(
        (row.cells[column] or "").strip().isdigit() for chain in divided for row in chain
    )
    return (
        (found.mended >= 0.5 * faults or found.smoother >= MANY)
        and found.smoother >= 0
        and found.pieces <= MOST_PIECES * sum(map(len, divided))
        and (found.mended_claims > len(divided) / 3 or (take_turns and found.mended_claims > 0))
    )


def _told(
    sample: Sample, columns: Sequence[int], found: _Division, slot: Slot, is_strong: bool
) -> Evidence:
    names = [sample.others[at] for at in columns]
    denial = Line(table="source.columns", key="part", value=False, when=_ONE_BALANCE)
    if sample.columns["part"]:
        denial = sample.passing_over(names, denial.when)
    listed = [*sample.columns["part"], *names]
    return Evidence(
        kind="parts",
        is_strong=is_strong,
        amount=found.gap,
        seen=f"The rows of {sample.count(len(found.divided))} differ in {' and '.join(names)}, "
        "yet they are read as one balance, so that only the last row counts.",
        examples=examples(found.divided, slot, columns[0]),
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
