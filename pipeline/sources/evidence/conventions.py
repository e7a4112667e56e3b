"""Signs, amounts that start afresh each year, and what is net of recoveries."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

from pipeline.sources.evidence.model import Evidence, Line
from pipeline.sources.evidence.reserves import A_FEW, MANY
from pipeline.sources.evidence.sample import (
    HALF_CENT,
    Chain,
    Row,
    Sample,
    Slot,
    code,
    examples,
    same,
    values,
)
from pipeline.sources.evidence.voids import MOST_STATUSES
from pipeline.sources.words import COMING_IN, SIDE, SIDES, bare


def opposite_signs(sample: Sample) -> Iterator[Evidence]:
    signs = {str(name): sign for name, sign in sample.source.signs.items()}
    slots: tuple[Slot, ...] = ("paid", "recovered")
    for slot in slots:
        if slot not in sample.roles or signs.get(slot) == 1 or slot in sample.source.confirmed:
            continue
        totals = [(chain[0], sample.standing(chain, slot)) for chain in sample.chains]
        below = [chain for chain, (_, each) in zip(sample.chains, totals, strict=True) if each < 0]
        if (amount := sample.worth(totals)) < 0 and len(below) > sum(t > 0 for _, t in totals):
            is_flipped = signs.get(slot) == -1
            when = f"it is written {'positive' if is_flipped else 'negative'}"
            cure = signs | {slot: 1 if is_flipped else -1}
            yield Evidence(
                kind="amounts",
                is_strong=True,
                amount=-2 * amount,
                seen=f"{sample.name_of(slot)} adds up to less than zero.",
                examples=examples(below, slot),
                cures=(Line(table="source", key="signs", value=cure, when=when),),
                denial=sample.confirming(slot),
            )


def unsigned_credits(sample: Sample) -> Iterator[Evidence]:
    """No change is below zero, and a column calls some of them credits, or money coming in."""
    slots: list[Slot] = [slot for slot in ("paid", "reserve") if not sample.is_balance(slot)]
    for slot in slots:
        rows = [row for row in sample.rows if getattr(row, slot) and row.kind != "reserve_released"]
        if any(getattr(row, slot) < 0 for row in rows):
            continue
        for at in sample.open_columns:
            if credits := _credits(sample, rows, slot, at):
                yield _to_reverse(sample, rows, slot, at, credits)
                return


def _credits(sample: Sample, rows: Sequence[Row], slot: Slot, at: int) -> set[str]:
    sides = {cell.strip().lower() for cell in {row.cells[at] or "" for row in rows}}
    if sides in SIDES and (max(map(len, sides)) > 1 or SIDE.search(bare(sample.others[at]))):
        sums = {
            side: sum(getattr(row, slot) for row in rows if code(row, at) == side)
            for side in sorted(sides)
        }
        return {min(sums, key=sums.__getitem__)}
    if slot != "paid" or len(sides) > MOST_STATUSES:
        return set()
    coming_in = {side for side in sides if COMING_IN.search(bare(side))}
    return coming_in if coming_in != sides else set()


def _to_reverse(
    sample: Sample, rows: Sequence[Row], slot: Slot, at: int, credits: set[str]
) -> Evidence:
    name = sample.others[at]
    marked = [row for row in rows if code(row, at) in credits]
    listed = {column: list(each) for column, each in sample.source.reverse.items()}
    listed[name] = sorted({(row.cells[at] or "").strip() for row in marked})
    cure = Line(table="source", key="reverse", value=listed, when="those rows count negative")
    # A recovery or a release is taken off as it is, so it must not be reversed as well.
    is_mixed = any(
        (row.recovered or row.kind == "reserve_released") and code(row, at) in credits
        for row in sample.rows
    )
    return Evidence(
        kind="amounts",
        is_strong=True,
        amount=2 * sample.worth((row, getattr(row, slot)) for row in marked),
        seen=f"{name} is {' or '.join(map(repr, listed[name]))} in "
        f"{sample.count(len(marked), 'row')}, which are added like the others."
        + " If they count negative, give them their sign in the export."
        * is_mixed,
        examples=examples([[row] for row in marked], slot, at),
        cures=() if is_mixed else (cure,),
        denial=sample.passing_over([name], "they should be added"),
    )


def other_incurred(sample: Sample) -> Iterator[Evidence]:
    """A settled claim's incurred ends at its paid, before or after what came back."""
    source = sample.source
    if sample.roles.get("reserve") != "incurred" or "incurred" in source.confirmed:
        return
    settled: dict[str, list[Chain]] = {"gross": [], "net": []}
    back = []
    for chain in sample.chains:
        if abs(recovered := sample.standing(chain, "recovered")) >= HALF_CENT:
            back.append((chain[0], recovered))
            reserve = sample.standing(chain, "reserve") - sample.standing(chain, "paid")
            settled["gross"] += [chain] * same(reserve, 0)
            settled["net"] += [chain] * same(reserve + recovered, 0)
    other = "gross" if source.incurred_is == "net" else "net"
    shown, own = settled.pop(other), *settled.values()
    if len(shown) > 5 * len(own):
        yield Evidence(
            kind="amounts",
            is_strong=len(shown) >= A_FEW or len(shown) > len(back) / 2,
            amount=abs(sample.worth(back)),
            seen=f"{sample.name_of('reserve')} is read as {source.incurred_is} of recoveries, but "
            f"the reserve of {sample.count(len(shown))} ends at zero only if it is {other}.",
            examples=examples(shown, "reserve"),
            cures=(Line(table="source", key="incurred_is", value=other, when=f"it is {other}"),),
            denial=sample.confirming("incurred"),
        )


def paid_net_already(sample: Sample) -> Iterator[Evidence]:
    """Paid falls by just what is recovered."""
    if "recovered" not in sample.roles or "recovered" in sample.source.confirmed:
        return
    recovering, netted = [], []
    for chain in sample.chains:
        steps = [
            (paid, back)
            for paid, back in zip(
                *(_steps(sample, chain, s) for s in ("paid", "recovered")), strict=True
            )
            if back >= HALF_CENT
        ]
        recovering += [chain] * bool(steps)
        netted += [chain] * any(same(paid, -back) for paid, back in steps)
    if netted and len(netted) >= 0.3 * len(recovering):
        when = "paid is net of recoveries"
        yield Evidence(
            kind="amounts",
            is_strong=True,
            amount=sample.worth((c[0], sample.standing(c, "recovered")) for c in recovering),
            seen=f"{sample.name_of('recovered')} is taken off {sample.name_of('paid')}, which in "
            f"{sample.count(len(netted))} has already fallen by just that amount.",
            examples=examples(netted, "paid"),
            cures=(Line(table="source.columns", key="recovered", value=False, when=when),),
            denial=sample.confirming("recovered"),
        )


def _steps(sample: Sample, chain: Chain, slot: Slot) -> Iterator[float]:
    then = 0.0
    for row in chain:
        value = getattr(row, slot)
        yield 0.0 if value is None else value - then
        if value is not None and sample.is_balance(slot):
            then = value


def year_to_date(sample: Sample) -> Iterator[Evidence]:
    """Paid never falls within a year, and falls back at its turn."""
    if "paid" not in sample.roles or "paid" in sample.source.confirmed:
        return
    within, across, resetting = [], [], []
    for chain in sample.chains:
        paying = [(row.day.year, row.paid) for row in chain if row.paid is not None]
        for (year, earlier), (next_year, later) in pairwise(paying):
            if earlier >= HALF_CENT and year == next_year:
                within.append(later - earlier)
            elif earlier >= HALF_CENT:
                across.append(later - earlier)
                resetting += [chain] * (later < earlier - HALF_CENT)
    rises, falls = sum(s > HALF_CENT for s in within), sum(s < -HALF_CENT for s in within)
    only_rises = rises >= A_FEW and len(within) >= 2 * MANY and falls <= 0.02 * len(within)
    if only_rises and len(resetting) >= max(A_FEW, 0.6 * len(across)):
        yield Evidence(
            kind="amounts",
            is_strong=True,
            amount=sample.worth((c[0], max(values(c, "paid"))) for c in resetting),
            seen=f"{sample.name_of('paid')} starts afresh each year, and no mapping reads such "
            "totals. Export totals to date, or list the earlier years' column under paid too.",
            examples=examples({id(c): c for c in resetting}.values(), "paid"),
            cures=(),
            denial=sample.confirming("paid"),
        )
