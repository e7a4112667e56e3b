"""What balances leave open: whether they are snapshots, and what an empty one means."""

from collections.abc import Iterator
from itertools import pairwise

from pipeline.source_settings import AmountKind, AmountRole
from pipeline.sources.evidence.kinds import shortest
from pipeline.sources.evidence.model import Evidence, Line
from pipeline.sources.evidence.reserves import MANY
from pipeline.sources.evidence.sample import Chain, Sample, Slot, examples, values


def snapshots_or_not(sample: Sample, has_history: bool) -> Iterator[Evidence]:
    """The two differ in what came before the first day, and in a claim that has no row."""
    source = sample.source
    if "amounts" in source.confirmed or not sample.is_balance("paid") or len(sample.days) < 2:
        return
    if source.has_snapshots:
        gone = [chain for chain in sample.chains if chain[-1].day < sample.days[-1]]
        if sample.absent_share > 0.6 and len(gone) >= MANY and not _are_period_ends(sample):
            seen = (
                f"The rows are read as snapshots, but they have {len(sample.days):,} different "
                f"days, and {sample.absent_share:.0%} of the time a claim is missing on the next."
            )
            when = "a claim has a row only when it changes"
            yield _other_kind(sample, "balances", seen, when, gone)
    elif sample.looks_like_snapshots and not has_history:
        first, second = sample.days[:2]
        older = [
            chain
            for chain in sample.chains
            if chain[0].day == first
            and (claim := sample.claims.get(chain[0].claim))
            and (claim.accident_date or first) < first - (second - first) * 1.1
        ]
        if len(older) >= MANY:
            seen = (
                f"The rows are read as balances, but they look like snapshots from {first} on. "
                f"All that {sample.count(len(older), 'older claim')} had by then counts as booked "
                "on that day."
            )
            yield _other_kind(sample, "snapshots", seen, "they are snapshots", older)


def _are_period_ends(sample: Sample) -> bool:
    return len({(day.year, day.month) for day in sample.days}) == len(sample.days)


def _other_kind(
    sample: Sample, kind: AmountKind, seen: str, when: str, chains: list[Chain]
) -> Evidence:
    source = sample.source
    kinds: dict[AmountRole, AmountKind] = {
        role: "changes" if source.kind_of(role) == "changes" else kind
        for role in sample.roles.values()
    }
    cure = Line(
        table="source",
        key="amounts",
        value=shortest(kinds),
        when=when,
        replaces="vanished_claims" if source.vanished_claims else None,
    )
    return Evidence(
        kind="amounts",
        is_strong=True,
        amount=abs(sample.worth((chain[0], chain[0].paid or 0) for chain in chains)),
        seen=seen,
        examples=examples(chains, "paid"),
        cures=(cure,),
        denial=sample.confirming("amounts"),
    )


def empty_levels(sample: Sample) -> Iterator[Evidence]:
    """Beside changes, an empty level sets no money aside, and so would pass the checks."""
    slots: list[Slot] = [slot for slot in ("reserve", "paid") if slot in sample.roles]
    levels = [slot for slot in slots if sample.is_balance(slot)]
    if sample.source.empty_amounts != "missing" or len(levels) != 1 or len(slots) != 2:
        return
    (slot,) = levels
    chains = [
        chain
        for chain in sample.chains
        if any(getattr(a, slot) and getattr(b, slot) is None for a, b in pairwise(chain))
    ]
    if chains:
        meanings = {"unchanged": "the last one still stands", "zero": "it is zero"}
        yield Evidence(
            kind="amounts",
            is_strong=len(chains) >= 0.01 * len(sample.chains),
            amount=sample.worth((chain[0], max(map(abs, values(chain, slot)))) for chain in chains),
            seen=f"{sample.name_of(slot)} is empty after a balance in {sample.count(len(chains))}.",
            examples=examples(chains, slot),
            cures=tuple(
                Line(
                    table="source",
                    key="empty_amounts",
                    value=value,
                    when=f"empty means that {text}",
                )
                for value, text in meanings.items()
            ),
            denial=None,
        )
