"""Puts the tests of each amount column together, into one line of `amounts`."""

from collections.abc import Iterator, Mapping, Sequence

from pipeline.settings.source import AmountKind, AmountRole
from pipeline.sources.evidence import payments, reserves
from pipeline.sources.evidence.model import Evidence, Line
from pipeline.sources.evidence.sample import Chain, Sample, Slot, examples, values
from pipeline.sources.evidence.signs import Sign, Strength

_SLOTS: tuple[Slot, ...] = ("paid", "reserve", "recovered")


def wrong_kinds(sample: Sample, chains: Sequence[Chain]) -> Iterator[Evidence]:
    """``chains`` are the sample's, split by any parts that the mapping seems to lack."""
    signs = {slot: _sign(sample, slot, chains) for slot in _SLOTS if _is_asked(sample, slot)}
    shown = {slot: sign for slot, sign in signs.items() if sign.strength >= Strength.WEAK}
    drawing = (
        _drawing(sample) if "reserve" in signs and "paid" not in shown else Sign(Strength.NONE)
    )
    reserve = shown.get("reserve", Sign(Strength.NONE))
    # The convention explains more than the kind does, or as much where there is no second amount.
    if drawing.strength and (
        len(drawing.chains) > len(reserve.chains) / 2
        if reserve.strength
        else drawing.strength == Strength.STRONG
    ):
        yield _other_convention(sample, drawing, max(drawing.strength, reserve.strength))
    elif shown:
        # Columns that are wrong are mostly wrong together.
        alike = [
            slot
            for slot, sign in signs.items()
            if "paid" in shown
            and sign.strength
            and sample.is_balance(slot) == sample.is_balance("paid")
        ]
        yield _other_kinds(sample, shown, {*shown, *alike})


def _confirmed_as(sample: Sample, slot: Slot) -> str:
    return sample.roles.get(slot, "types")


def _is_asked(sample: Sample, slot: Slot) -> bool:
    types = sample.source.types
    exists = (slot == "reserve" and types.has_reserves) if types else slot in sample.roles
    return exists and _confirmed_as(sample, slot) not in sample.source.confirmed


def _sign(sample: Sample, slot: Slot, chains: Sequence[Chain]) -> Sign:
    is_balance = sample.is_balance(slot)
    if slot != "reserve":
        if is_balance:
            return payments.changes_among_totals(sample, slot, chains)
        return payments.totals_among_changes(sample, slot)
    if sample.roles.get(slot) == "incurred":
        if is_balance:
            return reserves.incurred_changes_among_totals(sample)
        return reserves.incurred_totals_among_changes(sample)
    if is_balance:
        return reserves.changes_among_levels(sample)
    return reserves.levels_among_changes(sample)


def _drawing(sample: Sample) -> Sign:
    is_open = sample.source.types or not (
        sample.roles.get("reserve") == "incurred"
        or sample.is_balance("reserve")
        or sample.is_balance("paid")
    )
    return reserves.other_drawing(sample) if is_open else Sign(Strength.NONE)


def _other_convention(sample: Sample, sign: Sign, strength: Strength) -> Evidence:
    draws = not sample.source.payments_draw_reserve
    when = f"a payment {'lowers' if draws else 'does not lower'} the reserve by itself"
    cures = [Line(table="source", key="payments_draw_reserve", value=draws, when=when)]
    if draws and not sample.is_balance("reserve") and not reserves.negative_share(sample.chains):
        cures.append(_cure(sample, {"reserve"}))
    return Evidence(
        kind="amounts",
        is_strong=strength == Strength.STRONG,
        amount=abs(sample.worth((row, row.paid or 0) for row in sample.rows)),
        seen=sign.seen,
        examples=examples(sign.chains, "reserve"),
        cures=tuple(cures),
        denial=sample.confirming(_confirmed_as(sample, "reserve")),
    )


def _other_kinds(sample: Sample, shown: Mapping[Slot, Sign], wrong: set[Slot]) -> Evidence:
    slot = max(shown, key=lambda each: shown[each].strength)
    cures = [_cure(sample, wrong)]
    if wrong == {"reserve"} and reserves.negative_share(sample.chains) >= 0.9:
        role = sample.roles.get("reserve", "reserve_level")
        signs = {str(name): sign for name, sign in sample.source.signs.items()}
        signs[role] = -signs.get(role, 1)
        when = "it is written with the opposite sign"
        cures.insert(0, Line(table="source", key="signs", value=signs, when=when))
    gaps = (
        sample.worth(
            (chain[0], sum(amounts[:-1]))
            for chain in sample.chains
            if (amounts := values(chain, each))
        )
        for each in shown
    )
    confirmed = [*sample.source.confirmed, *(_confirmed_as(sample, each) for each in shown)]
    return Evidence(
        kind="amounts",
        is_strong=shown[slot].strength == Strength.STRONG,
        amount=max(map(abs, gaps)),
        seen=" ".join(sign.seen for sign in shown.values()),
        examples=examples(shown[slot].chains, slot),
        cures=tuple(cures),
        denial=Line(table="source", key="confirmed", value=confirmed, when="the mapping is right"),
    )


def _cure(sample: Sample, wrong: set[Slot]) -> Line:
    source = sample.source
    if types := source.types:
        if types.reserve_level:
            return Line(
                table="source.types",
                key="reserve_set",
                value=[*types.reserve_set, *types.reserve_level],
                when="those rows are changes",
                replaces="reserve_level",
            )
        return Line(
            table="source.types",
            key="reserve_level",
            value=list(types.reserve_set),
            when="those rows state the reserve's new level",
            replaces="reserve_set",
        )
    are_snapshots = source.has_snapshots or sample.looks_like_snapshots
    level: AmountKind = "snapshots" if are_snapshots else "balances"
    kinds: dict[AmountRole, AmountKind] = {
        sample.roles[slot]: level if sample.is_balance(slot) != (slot in wrong) else "changes"
        for slot in _SLOTS
        if slot in sample.roles
    }
    first = next(slot for slot in _SLOTS if slot in wrong)
    names = " and ".join(sample.name_of(slot) for slot in _SLOTS if slot in wrong)
    meaning = "changes" if sample.is_balance(first) else "balances"
    when = f"{names} hold{'s' * (len(wrong) == 1)} {meaning}"
    drops = source.payments_draw_reserve and "reserve" in wrong
    return Line(
        table="source",
        key="amounts",
        value=shortest(kinds),
        when=when,
        replaces="payments_draw_reserve" if drops else None,
    )


def shortest(kinds: Mapping[AmountRole, AmountKind]) -> object:
    """One word serves where all are alike, and the reserve's role suits it."""
    kind = kinds["paid"]
    unsuited = "case_reserve" if kind == "changes" else "reserve_change"
    return kind if set(kinds.values()) == {kind} and unsuited not in kinds else dict(kinds)
