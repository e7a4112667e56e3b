"""Rows that a column calls void, and that count all the same."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence

from pipeline.sources.evidence.model import Evidence, Line
from pipeline.sources.evidence.sample import Chain, Row, Sample, Slot, examples
from pipeline.sources.words import OF_THE_WHOLE, VOID, VOID_FLAG, YES, bare

# More different values than this are remarks, not statuses.
MOST_STATUSES = 50
_SURELY_VOID = ("void", "revers", "storn")


def counted_voids(sample: Sample) -> Iterator[Evidence]:
    slots: list[Slot] = [s for s in ("paid", "recovered", "reserve") if not sample.is_balance(s)]
    if sample.is_balance("paid"):
        return
    for at in sample.open_columns:
        if (marks := _marks(sample, at)) and (found := _counted(sample, at, marks, slots)):
            yield found
    yield from _reversed_twice(sample)


def _marks(sample: Sample, at: int) -> set[str]:
    cells = {row.cells[at] or "" for row in sample.rows}
    name = bare(sample.others[at])
    if VOID_FLAG.search(name) and "date" in name:
        return set()
    if len(cells) > MOST_STATUSES:
        return set()
    is_status = any(word in name for word in ("status", "stav"))
    return {
        cell
        for cell in cells
        if VOID.search(word := bare(cell))
        or (VOID_FLAG.search(name) and YES.search(word))
        or (is_status and word == "v")
    }


def _amount(row: Row, slots: Sequence[Slot]) -> tuple[Slot, float]:
    stated = ((slot, getattr(row, slot)) for slot in slots if row.kind != "reserve_level")
    return next(((slot, round(each, 2)) for slot, each in stated if each), ("paid", 0.0))


def _counted(sample: Sample, at: int, marks: set[str], slots: Sequence[Slot]) -> Evidence | None:
    standing: list[Row] = []
    chains: list[Chain] = []
    twins, varies = 0, False
    for chain in sample.chains:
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
    is_of_the_whole = name in sample.columns["status"] or (
        OF_THE_WHOLE.search(bare(name)) and "pay" not in bare(name)
    )
    if not standing or (is_of_the_whole and not is_sure):
        return None
    source = sample.source
    cures = [
        _listing("leave_out", source.leave_out, name, listed, "such a row is itself void"),
        _listing("reverse", source.reverse, name, listed, "such a row takes back an earlier one"),
    ]
    repeat = (
        f" Of these, {twins:,} repeat{'s' * (twins == 1)} an earlier row's amount." if twins else ""
    )
    return Evidence(
        kind="voids",
        is_strong=is_sure or varies or any(word in bare(name) for word in ("pay", "che", "tran")),
        amount=sample.worth((row, _amount(row, slots)[1]) for row in standing),
        seen=f"{name} is {' or '.join(map(repr, listed))} in {sample.count(len(standing), 'row')}, "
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
