"""What balances leave open: whether they are snapshots, and what an empty one means."""

from collections.abc import Iterator
from itertools import pairwise

from pipeline.settings.source import AmountKind, AmountRole
from pipeline.sources.evidence.kinds import shortest
from pipeline.sources.evidence.model import Evidence, Line
from pipeline.sources.evidence.reserves import A_FEW, MANY
from pipeline.sources.evidence.sample import HALF_CENT, Chain, Sample, Slot, examples, values


def snapshots_or_not(sample: Sample, has_history: bool) -> Iterator[Evidence]:
    """The two differ in what came before the first day, and in a claim that has no row."""
    source = sample.source
    has_balances = not source.types and (sample.is_balance("paid") or sample.is_balance("reserve"))
    if "amounts" in source.confirmed or not has_balances or len(sample.days) < 2:
        return
    if source.has_snapshots:
        gone = [chain for chain in sample.chains if chain[-1].day < sample.days[-1]]
        is_scattered = sample.absent_share > 0.6 and not _are_period_ends(sample)
        if is_scattered and len(gone) >= MANY and sample.is_balance("paid"):
            seen = (
                f"The rows are read as snapshots, but they have {len(sample.days):,} different "
                f"days, and {sample.absent_share:.0%} of the time a claim is missing on the next."
            )
            when = "a claim has a row only when it changes"
            yield _other_kind(sample, "balances", seen, when, gone)
    elif stranded := _stranded(sample):
        seen = (
            "The rows are read as balances, but they look like snapshots: an open claim has a row "
            f"on each day. Yet {sample.count(len(stranded))} drop out, and keep their reserve."
        )
        found = _other_kind(sample, "snapshots", seen, "they are snapshots", stranded)
        amount = sample.worth((chain[-1], _case_reserve(sample, chain)) for chain in stranded)
        when = "a claim that drops out is settled, then beside that"
        release = Line(table="source", key="vanished_claims", value="release", when=when)
        yield found.model_copy(
            update={
                "is_strong": len(stranded) >= MANY,
                "amount": amount,
                "examples": examples(stranded, "reserve"),
                "cures": (*found.cures, release),
            }
        )
    elif sample.looks_like_snapshots and sample.is_balance("paid") and not has_history:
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


def _stranded(sample: Sample) -> list[Chain]:
    """Claims that end early with a reserve, where no claim with a reserve ever skips a day."""
    if not sample.is_balance("reserve") or not _are_period_ends(sample):
        return []
    following = dict(pairwise(sample.days))
    skips = [
        later.day > following[chain[at].day]
        for chain in sample.chains
        for at, later in enumerate(chain[1:])
        if later.day > chain[at].day and _case_reserve(sample, chain[: at + 1]) >= HALF_CENT
    ]
    if len(skips) < MANY or sum(skips) > 0.02 * len(skips):
        return []
    stranded = [
        chain
        for chain in sample.chains
        if chain[-1].day in following and _case_reserve(sample, chain) >= HALF_CENT
    ]
    return stranded if len(stranded) >= A_FEW else []


def _case_reserve(sample: Sample, chain: Chain) -> float:
    level = chain[-1].reserve or 0.0
    if sample.roles["reserve"] != "incurred":
        return level
    return level - sample.standing(chain, "paid")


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


def dead_reserves(sample: Sample) -> Iterator[Evidence]:
    """A list of open claims drops each one as it settles."""
    source = sample.source
    if not source.has_snapshots or source.vanished_claims or not sample.is_balance("reserve"):
        return
    stating = [[row for row in chain if row.reserve is not None] for chain in sample.chains]
    last_day = max((chain[-1].day for chain in stating if chain), default=None)
    left = [
        (chain, _case_reserve(sample, [row for row in whole if row.day <= chain[-1].day]))
        for chain, whole in zip(stating, sample.chains, strict=True)
        if chain
    ]
    gone = [(c, reserve) for c, reserve in left if c[-1].day != last_day and reserve >= HALF_CENT]
    amount = sample.worth((chain[0], reserve) for chain, reserve in gone)
    share = amount / (sample.worth((chain[0], abs(reserve)) for chain, reserve in left) or 1)
    if share > 0.01:
        meanings = {
            "release": "they were settled",
            "reverse": "they were entered in error",
            "keep": "they are still open",
        }
        *cures, denial = (
            Line(table="source", key="vanished_claims", value=value, when=when)
            for value, when in meanings.items()
        )
        yield Evidence(
            kind="amounts",
            is_strong=len(gone) >= A_FEW and share > 0.2,
            amount=amount,
            seen=f"The last snapshot lacks {sample.count(len(gone))} whose reserve counts on.",
            examples=examples((chain for chain, _ in gone), "reserve"),
            cures=tuple(cures),
            denial=denial,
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
