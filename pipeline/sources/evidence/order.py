"""Balances of one day, and what could put them in order."""

import re
from collections.abc import Iterator, Sequence
from itertools import groupby, pairwise

from pipeline.settings.source import ROW_ORDERS
from pipeline.sources.evidence.model import Evidence, EvidenceKind, Line
from pipeline.sources.evidence.sample import Chain, Row, Sample, Slot, examples, moments, same
from pipeline.sources.words import MONEY, ORDER, bare

MOST_CANDIDATES = 3

_NUMBER = re.compile(r"[0-9]{1,30}([.,][0-9]+)?")
_SORTABLE = re.compile(rf"{_NUMBER.pattern}|[0-9]{{1,4}}[-./][0-9]{{1,2}}[-./][0-9]{{1,4}}[ T].+")


def unordered_days(sample: Sample) -> Iterator[Evidence]:
    slots: list[Slot] = [s for s in ("paid", "reserve", "recovered") if sample.is_balance(s)]
    if not slots:
        return
    stating = [
        [row for row in chain if row.kind in (None, "reserve_level")] for chain in sample.chains
    ]
    ties: list[Chain] = [
        rows for chain in stating for rows in moments(chain) if _spread(rows, slots)
    ]
    if ties:
        seen = f"A claim has different balances on one day in {sample.count(len(ties), 'case')}."
        yield _evidence(sample, "same_day", seen, ties, slots, _sequences(sample, ties))
    if "sequence" in sample.source.confirmed:
        return
    columns = sample.source.columns
    if columns and columns.sequence in ROW_ORDERS and columns.sequence != _row_order(sample):
        days = [list(rows) for chain in stating for _, rows in groupby(chain, lambda row: row.day)]
        if ties := [rows for rows in days if _spread(rows, slots)]:
            yield from _against_the_days(sample, columns.sequence, ties, slots)
    forward = _row_order(sample) == "row order"
    if ties := [r for c in sample.chains for r in _levels_beside_changes(sample, c, forward)]:
        seen = (
            "A new level of the reserve shares its day with a change of it in "
            f"{sample.count(len(ties), 'case')}, and is read as coming last."
        )
        found = _evidence(sample, "order", seen, ties, slots, _sequences(sample, ties))
        amount = sample.worth((row, abs(_moves(sample, row))) for rows in ties for row in rows)
        yield found.model_copy(update={"is_strong": False, "amount": amount})


def _spread(rows: Sequence[Row], slots: Sequence[Slot]) -> float:
    if len(rows) == 1:
        return 0.0
    stated = ([v for row in rows if (v := getattr(row, slot)) is not None] for slot in slots)
    return float(max((max(each) - min(each) for each in stated if each), default=0.0))


def _evidence(
    sample: Sample,
    kind: EvidenceKind,
    seen: str,
    ties: Sequence[Chain],
    slots: Sequence[Slot],
    cures: Sequence[Line],
) -> Evidence:
    shown = max(slots, key=lambda slot: sum(_spread(rows, [slot]) for rows in ties))
    return Evidence(
        kind=kind,
        is_strong=True,
        amount=sample.worth((rows[0], _spread(rows, slots)) for rows in ties),
        seen=seen if cures else f"{seen} No column orders them: add one, and name it as sequence.",
        examples=examples(ties, shown),
        cures=tuple(cures),
        denial=sample.confirming("sequence", "that is right") if kind == "order" else None,
    )


def orders_days(sample: Sample, at: int) -> bool:
    """A sequence runs on through a claim's days, or starts afresh on each."""
    runs_on: list[bool] = []
    starts: list[tuple[float, str]] = []
    for chain in sample.chains:
        days = [
            [_key(row.cells[at]) for row in rows] for _, rows in groupby(chain, lambda r: r.day)
        ]
        runs_on += [max(earlier) < min(later) for earlier, later in pairwise(days)]
        starts += map(min, days)
    is_sortable = all(_SORTABLE.fullmatch(text) for _, text in starts)
    return is_sortable and (len(set(starts)) == 1 or sum(runs_on) >= 0.9 * len(runs_on))


def _key(cell: str | None) -> tuple[float, str]:
    text = (cell or "").strip()
    return float(text.replace(",", ".")) if _NUMBER.fullmatch(text) else 0.0, text


def _sequences(sample: Sample, ties: Sequence[Chain]) -> list[Line]:
    def orders(at: int) -> bool:
        cells = ([(row.cells[at] or "").strip() for row in rows] for rows in ties)
        are_apart = all(
            len(set(each)) == len(each) and all(map(_SORTABLE.fullmatch, each)) for each in cells
        )
        is_a_time = not _NUMBER.fullmatch((ties[0][0].cells[at] or "").strip())
        return are_apart and (is_a_time or orders_days(sample, at))

    names = [
        name
        for at, name in enumerate(sample.others)
        if orders(at) and (ORDER.search(bare(name)) or not MONEY.search(bare(name)))
    ]
    names.sort(key=lambda name: not ORDER.search(bare(name)))
    choices = {name: f"{name} orders them" for name in names[:MOST_CANDIDATES]}
    if sample.source.movements.file:
        order = _row_order(sample) or "row order"
        choices[order] = f"the file has the {'oldest' if order == 'row order' else 'newest'} first"
    return [
        Line(table="source.columns", key="sequence", value=name, when=when)
        for name, when in choices.items()
    ]


def _row_order(sample: Sample) -> str | None:
    """The way in which a claim's days run through the file, if they run one way."""
    forward = [
        earlier.place < later.place
        for chain in sample.chains
        for earlier, later in pairwise(chain)
        if earlier.day < later.day
    ]
    share = sum(forward) / len(forward) if forward else 1
    return "row order" if share >= 0.8 else "reverse row order" if share <= 0.2 else None


def _against_the_days(
    sample: Sample, said: str, ties: Sequence[Chain], slots: Sequence[Slot]
) -> Iterator[Evidence]:
    if not any(chain[0].day < chain[-1].day for chain in sample.chains):
        return
    runs = "the other way" if _row_order(sample) else "in no order"
    seen = f"A day's balances are read in {said}, but the days run {runs} through the file."
    cures = [line for line in _sequences(sample, ties) if line.value != said]
    yield _evidence(sample, "order", seen, ties, slots, cures)


def _moves(sample: Sample, row: Row) -> float:
    """What a row that is no level does to the reserve."""
    drawn = (row.paid or 0) * bool(sample.source.payments_draw_reserve)
    return 0.0 if row.kind == "reserve_level" else (row.reserve or 0) - drawn


def _levels_beside_changes(sample: Sample, chain: Chain, runs_forward: bool) -> Iterator[Chain]:
    """Unless the level is zero, is just what the changes leave, or comes last in the file too."""
    if not sample.source.types:
        return
    reserve = 0.0
    for rows in moments(chain):
        moved = sum(_moves(sample, row) for row in rows)
        reserve += moved
        for level in (row.reserve for row in rows if row.kind == "reserve_level"):
            is_last = rows[-1].kind == "reserve_level" and rows[0].place < rows[-1].place
            if moved and level and not same(level, reserve) and not (is_last and runs_forward):
                yield rows
            reserve = level or 0
