"""Rows that a column calls void, and that count all the same."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence

from pipeline.sources.evidence.model import Evidence, Line
from pipeline.sources.evidence.sample import Chain, Row, Sample, Slot, examples, values
from pipeline.sources.words import CLAIM_STATUS, NOT_YET, OF_THE_WHOLE, VOID, VOID_FLAG, YES, bare

# More different values than this are remarks, not statuses.
MOST_STATUSES = 50
_SURELY_VOID = ("void", "revers", "storn")
_DAY = re.compile("[0-9]{2}[-./][0-9]|^[0-9]{8}$")


def counted_voids(sample: Sample) -> Iterator[Evidence]:
    slots: list[Slot] = [s for s in ("paid", "recovered", "reserve") if not sample.is_balance(s)]
    chains = sample.chains
    if sample.is_balance("paid"):
        slots, chains = ["paid"], list(map(_as_payments, chains))
    for at in sample.open_columns:
        if (marks := _marks(sample, at)) and (found := _counted(sample, chains, at, marks, slots)):
            yield found
    yield from _reversed_twice(sample)
    yield from _reversed_by_type(sample)


def _as_payments(chain: Chain) -> Chain:
    stated = [row for row in chain if row.paid is not None]
    earlier = [0.0, *values(stated, "paid")]
    return [
        row._replace(paid=(row.paid or 0) - then)
        for row, then in zip(stated, earlier, strict=False)
    ]


def _is_of_payments(name: str) -> bool:
    return any(word in bare(name) for word in ("pay", "pmt", "che", "tran", "txn"))


def _is_a_day(name: str) -> bool:
    return bool(VOID_FLAG.search(word := bare(name)) and re.search("dat|dt$|on$|at$", word))


def _marks(sample: Sample, at: int) -> set[str]:
    cells = {row.cells[at] or "" for row in sample.rows}
    name = bare(sample.others[at])
    if _is_a_day(name) and "" in cells and (days := {c for c in cells if _DAY.search(c)}):
        return days
    if len(cells) > MOST_STATUSES:
        return set()
    is_status = any(word in name for word in ("status", "stav"))
    return {
        cell
        for cell in cells
        if VOID.search(word := bare(cell))
        or (VOID_FLAG.search(name) and YES.search(word))
        or (is_status and word == "v")
        or (is_status and _is_of_payments(name) and NOT_YET.search(word))
    }


def _amount(row: Row, slots: Sequence[Slot]) -> tuple[Slot, float]:
    stated = ((slot, getattr(row, slot)) for slot in slots if row.kind != "reserve_level")
    return next(((slot, round(each, 2)) for slot, each in stated if each), ("paid", 0.0))


def _counted(
    sample: Sample, given: Sequence[Chain], at: int, marks: set[str], slots: Sequence[Slot]
) -> Evidence | None:
    standing: list[Row] = []
    chains: list[Chain] = []
    twins, varies = 0, False
    for chain in given:
        marked = [row for row in chain if row.cells[at] in marks and not row.is_reversed]
        if not marked:
            continue
        # A void that is booked with the opposite sign has cancelled itself.
        amounts = Counter(_amount(row, slots) for row in chain)
        own = []
        for row in marked:
            slot, amount = _amount(row, slots)
            if amounts[slot, -amount] > 0:
                amounts[slot, -amount] -= 1
            elif amount > 0:
                own.append(row)
                twins += any(
                    other.cells[at] not in marks
                    and (other.day, other.place) <= (row.day, row.place)
                    and _amount(other, slots) == (slot, amount)
                    for other in chain
                )
        standing += own
        chains += [chain] * bool(own)
        varies = varies or (bool(own) and len(marked) < len(chain))
    name = sample.others[at]
    listed = sorted({(row.cells[at] or "").strip() for row in standing})
    is_sure = any(word in bare(each) for word in _SURELY_VOID for each in (name, *listed))
    is_of_payments = _is_of_payments(name)
    is_of_the_whole = not is_of_payments and (
        name in sample.columns["status"]
        or sample.is_balance("paid")
        or OF_THE_WHOLE.search(bare(name))
        or any(CLAIM_STATUS.search(bare(c or "")) for c in {row.cells[at] for row in sample.rows})
    )
    if not standing or (is_of_the_whole and not is_sure):
        return None
    source = sample.source
    cures = [
        _listing("leave_out", source.leave_out, name, listed, "such a row is itself void"),
        _listing("reverse", source.reverse, name, listed, "such a row takes back an earlier one"),
    ]
    if sample.is_balance("paid"):
        cures, twins = cures[:1], 0
    state = " or ".join(map(repr, listed))
    if all(map(_DAY.search, listed)):
        state, twins = "filled", 0
        cures = [_listing("keep", source.keep, name, [""], "such a row is itself void")]
    repeat = (
        f" Of these, {twins:,} repeat{'s' * (twins == 1)} an earlier row's amount." if twins else ""
    )
    return Evidence(
        kind="voids",
        is_strong=is_sure or varies or is_of_payments,
        amount=sample.worth((row, _amount(row, slots)[1]) for row in standing),
        seen=f"{name} is {state} in {sample.count(len(standing), 'row')}, "
        f"whose amounts count all the same.{repeat}",
        examples=examples(chains, _amount(standing[0], slots)[0], at),
        cures=tuple(cures[::-1] if twins >= 0.8 * len(standing) else cures),
        denial=sample.passing_over([name], "they should count"),
    )


def _listing(
    key: str, listed: Mapping[str, Sequence[str]], name: str, cells: Sequence[str], when: str
) -> Line:
    value = {column: list(each) for column, each in listed.items()}
    value[name] = [*listed.get(name, ()), *cells]
    return Line(table="source", key=key, value=value, when=when)


def _reversed_twice(sample: Sample) -> Iterator[Evidence]:
    """Sampled amounts are reversed already, so a payment that is above zero was written below."""
    if sample.is_balance("paid"):
        return
    rows = [row for row in sample.rows if row.is_reversed and row.paid]
    raised = [row for row in rows if (row.paid or 0) > 0]
    if len(raised) > len(rows) / 2 and "reverse" not in sample.source.confirmed:
        yield Evidence(
            kind="voids",
            is_strong=True,
            amount=2 * sample.worth((row, row.paid or 0) for row in raised),
            seen=f"source.reverse turns {sample.count(len(raised), 'negative payment')} positive.",
            examples=examples([[row] for row in raised], "paid"),
            cures=(
                Line(table="source", key="reverse", value={}, when="they carry their own sign"),
            ),
            denial=sample.confirming("reverse"),
        )


def _reversed_by_type(sample: Sample) -> Iterator[Evidence]:
    """A credit flag stands on every release and recovery, whose type has the sign already."""
    kinds: dict[str, Slot] = {"reserve_released": "reserve", "recovery": "recovered"}
    for kind, slot in kinds.items():
        rows = [row for row in sample.rows if row.kind == kind]
        turned = [row for row in rows if row.is_reversed]
        if len(turned) > 0.8 * len(rows) and "reverse" not in sample.source.confirmed:
            yield Evidence(
                kind="voids",
                is_strong=True,
                amount=2 * sample.worth((row, abs(getattr(row, slot) or 0)) for row in turned),
                seen=f"source.reverse turns {sample.count(len(turned), 'row')} of the kind {kind}, "
                "which is taken off as it is. Give the amounts their signs in the export instead.",
                examples=examples([[row] for row in turned], slot),
                cures=(),
                denial=sample.confirming("reverse"),
            )
