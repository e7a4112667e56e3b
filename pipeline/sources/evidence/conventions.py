"""Signs, and whether incurred is before or after recoveries."""

from collections.abc import Iterator

from pipeline.sources.evidence.model import Evidence, Line
from pipeline.sources.evidence.reserves import A_FEW
from pipeline.sources.evidence.sample import HALF_CENT, Chain, Row, Sample, Slot, examples, same
from pipeline.sources.words import SIDE, SIDES, bare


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
    """No payment is below zero, and a column calls some debits and others credits."""
    paying = [row for row in sample.rows if row.paid]
    if sample.is_balance("paid") or any((row.paid or 0) < 0 for row in paying):
        return
    for at in sample.open_columns:
        name, cells = sample.others[at], {row.cells[at] or "" for row in paying}
        sides = {cell.strip().lower() for cell in cells}
        if sides not in SIDES or (max(map(len, sides)) == 1 and not SIDE.search(bare(name))):
            continue
        sums = {
            side: sample.worth((r, r.paid or 0) for r in paying if _side(r, at) == side)
            for side in sorted(sides)
        }
        lesser = min(sums, key=sums.__getitem__)
        marked = [row for row in sample.rows if _side(row, at) == lesser]
        listed = {column: list(each) for column, each in sample.source.reverse.items()}
        listed[name] = [(marked[0].cells[at] or "").strip()]
        cure = Line(table="source", key="reverse", value=listed, when="those rows count negative")
        # A recovery is taken off paid as it is, so it must not be reversed as well.
        has_recoveries = any(row.recovered for row in marked)
        yield Evidence(
            kind="amounts",
            is_strong=True,
            amount=2 * sums[lesser],
            seen=f"{name} tells debits from credits, yet all are added up."
            + " Give the payments their signs in the export." * has_recoveries,
            examples=examples([[row] for row in marked if row.paid], "paid", at),
            cures=() if has_recoveries else (cure,),
            denial=sample.passing_over([name], "they should all be added"),
        )


def _side(row: Row, at: int) -> str:
    return (row.cells[at] or "").strip().lower()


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
