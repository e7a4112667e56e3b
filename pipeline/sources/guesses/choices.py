"""Whether the rows leave a choice among the cures for a piece of evidence."""

import re
from collections.abc import Sequence

from pipeline.settings.source import ROW_ORDERS
from pipeline.sources.evidence.model import Evidence, Line
from pipeline.sources.guesses.columns import Column, Columns
from pipeline.sources.guesses.histories import Histories
from pipeline.sources.guesses.running import Amount
from pipeline.sources.words import ORDER, bare

_MAY_REVERSE = re.compile("revers|storn|return")
_CHEQUE = r"^che(ck|que)$|\b(che(ck|que)|pay\w*|pmt) (id|no|nr|num|number|ref\w*)$"


def plain_cure(
    evidence: Evidence, columns: Columns, histories: Histories, paid: Amount, is_to_date: bool
) -> Line | None:
    """None where only the user can tell."""
    cures = evidence.cures
    if evidence.kind == "same_day":
        named = [line for line in cures if ORDER.search(bare(line.value))]
        if is_to_date:
            named = [line for line in named if _keeps_rising(line.value, columns, histories, paid)]
        return next(iter(named), None)
    if evidence.kind == "voids" and len(cures) > 1:
        return _cure_of_voids(cures, columns, histories, paid)
    return cures[0] if len(cures) == 1 and evidence.kind != "order" else None


def _keeps_rising(name: str, columns: Columns, histories: Histories, paid: Amount) -> bool:
    """Within a day, in that order. A file that is sorted by day alone has its ties anyhow."""
    column = columns.named(name)
    if column and column.content != "number":
        return True

    def place(row: int) -> float:
        if column:
            return column.numbers[row] or 0
        return row if ROW_ORDERS.get(name) == "asc" else -row

    moves = [
        (paid.at(later) - paid.at(row)) * (place(later) - place(row))
        for row, later in histories.steps()
        if histories.days[row] == histories.days[later]
    ]
    return sum(move < 0 for move in moves) <= 0.1 * sum(map(bool, moves))


def _cure_of_voids(
    cures: Sequence[Line], columns: Columns, histories: Histories, paid: Amount
) -> Line | None:
    """A row that repeats an earlier amount may take it back, or be a duplicate that was voided."""
    lines = {line.key: line for line in cures}
    name, marks = list(cures[0].value.items())[-1]
    if (status := columns.named(name)) is None:
        return None
    are_void = [cell in marks for cell in status.cells]
    if any(_voids_issued(each, are_void) for each in columns.all if each.says(_CHEQUE)):
        return lines.get("reverse")
    repeats = [
        any(
            not are_void[other] and paid.at(other) == paid.at(row)
            for at, other in enumerate(rows)
            if at < place or histories.days[other] == histories.days[row]
        )
        for rows in histories.claims
        for place, row in enumerate(rows)
        if are_void[row] and paid.at(row)
    ]
    may_reverse = any(_MAY_REVERSE.search(bare(each)) for each in (name, *marks))
    is_alone = cures[0].key == "leave_out" and sum(repeats) <= len(repeats) / 10
    return cures[0] if is_alone and not may_reverse else None


def _voids_issued(cheque: Column, are_void: Sequence[bool]) -> bool:
    """Whether each void row has the number of a cheque that another row issued."""
    rows = [row for row in zip(cheque.cells, are_void, strict=True) if row[0]]
    issued = [number for number, is_void in rows if not is_void]
    voided = {number for number, is_void in rows if is_void}
    return bool(voided) and len(set(issued)) == len(issued) and voided <= set(issued)
