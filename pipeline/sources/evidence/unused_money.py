"""A column of money that the mapping does not read, and that the mapped ones do not account for."""

import re
from collections.abc import Iterator, Mapping
from itertools import accumulate, combinations

import numpy as np
from numpy.typing import NDArray

from pipeline.settings.source import AmountRole
from pipeline.sources.evidence.model import Evidence, Line
from pipeline.sources.evidence.sample import Sample, Slot
from pipeline.sources.files.numbers import readings
from pipeline.sources.files.records import NO_VALUE
from pipeline.sources.words import MONEY, NOT_A_COST, TO_DATE, bare

Column = NDArray[np.float64]

AGREEING_ROWS = 0.95
MOST_COLUMNS, MOST_TERMS, MOST_COMPARED = 16, 4, 2000

_RESERVE = re.compile("reserv|outstand|^os$|rezer|ruckstell")
_RECOVERY = re.compile("recov|rcv|salv|subro|regres")
_PERIOD = re.compile("[0-9]{1,2}|(19|20)[0-9]{2}([0-9]{2})?")
_CENTS = re.compile(r"[.,][0-9]{2}\D*$")


def unused_money(sample: Sample) -> Iterator[Evidence]:
    mapped = {name for names in sample.columns.values() for name in names}
    rows = [row for chain in sample.chains for row in chain]
    found = {
        sample.others[at]: column
        for at in sample.open_columns
        if sample.others[at] not in mapped
        and (column := _amounts(sample, at, [row.cells[at] or "" for row in rows])) is not None
    }
    if not found:
        return
    firsts = np.cumsum([0, *map(len, sample.chains)])
    for name in _unaccounted(sample, found, firsts[:-1]):
        column = found[name]
        is_level = sample.is_balance("paid") or TO_DATE.search(bare(name))
        if _RESERVE.search(bare(name)) or "incur" in bare(name):
            is_level = column.min() >= 0
        counted = firsts[1:] - 1 if is_level else np.flatnonzero(column)
        amount = sample.worth((rows[at], float(column[at])) for at in counted)
        if abs(amount) >= 0.01:
            about = "About " if sample.one_in > 1 else ""
            yield Evidence(
                kind="unused_money",
                is_strong=False,
                amount=abs(amount),
                seen=f"{about}{amount:,.2f} in {name} is not reserved for: no mapping reads it.",
                examples=(),
                cures=tuple(_cures(sample, name, bool(is_level))),
                denial=sample.passing_over([name], "it does not belong in the reserve"),
            )


def _amounts(sample: Sample, at: int, cells: list[str]) -> Column | None:
    """The column's numbers, if its name or its cents make them money."""
    name = bare(sample.others[at])
    if NOT_A_COST.search(name) and not name.endswith("paid"):
        return None
    filled = {cell for cell in cells if cell.strip().lower() not in NO_VALUE}
    columns = sample.source.columns
    is_netted = columns and columns.recovered is False and _RECOVERY.search(name)
    if is_netted or (re.search("year|month", name) and all(map(_PERIOD.fullmatch, filled))):
        return None
    is_named = bool(MONEY.search(name))
    if not is_named and not (
        len(filled) > 2
        and all(readings(cell.strip()) for cell in sorted(filled)[:: len(filled) // 3])
        and any(len({row.cells[at] for row in chain}) > 1 for chain in sample.chains)
    ):
        return None
    numbers = {cell: readings(cell.strip()) for cell in filled}
    words = sum(not found for found in numbers.values())
    # Under a name for money, a stray word such as a row of units does not make it text.
    if words > max(0.1 * len(filled) * (len(filled) >= 20), is_named and len(filled) > 2):
        return None
    mark = "," if any(found.keys() == {","} for found in numbers.values()) else "."
    amounts = {cell: float(found.get(mark, 0)) for cell, found in numbers.items()}
    column = np.array([amounts.get(cell, 0.0) for cell in cells])
    has_cents = sum(bool(_CENTS.search(cell)) for cell in filled) >= max(3, len(filled) / 2)
    return (
        column
        if column.any() and (is_named or has_cents or _is_like_paid(sample, column))
        else None
    )


def _is_like_paid(sample: Sample, column: Column) -> bool:
    """Zero in many rows, and in the others of a payment's size and of many sizes."""
    sizes, paid = np.abs(column[column != 0]), np.abs([row.paid for row in sample.rows if row.paid])
    return bool(
        len(paid)
        and len(sizes) <= 0.8 * len(column)
        and sizes.std() > 0.3 * sizes.mean()
        and max(20, np.median(paid) / 20) < np.median(sizes) < 20 * np.median(paid)
    )


def _unaccounted(sample: Sample, found: Mapping[str, Column], firsts: Column) -> list[str]:
    """Leaves out a total of mapped columns, their running sum, and the terms of a mapped total."""
    names = list(found)[:MOST_COLUMNS]
    known = _restatements(sample, firsts)
    accounted: set[str] = set()
    for name in names:
        at = np.flatnonzero(found[name])[:MOST_COMPARED]
        accounted.update([name] * _is_among(found[name][at], known[:, at]))
    # Such a column's terms count as read too, as indemnity and expense do under a total paid.
    rest = [name for name in names if name not in accounted]
    for size in range(2, MOST_TERMS + 1):
        for terms in combinations(rest, size):
            if accounted.issuperset(terms):
                continue
            at = np.unique([np.resize(np.flatnonzero(found[t]), 50) for t in terms])
            if _is_among(sum((found[term][at] for term in terms), np.zeros(len(at))), known[:, at]):
                accounted.update(terms)
    left = [name for name in found if name not in accounted]
    # A total of the mapped and the unmapped would name the same money twice.
    return [name for name in left if not _is_wider_total(name, left, found, known)]


def _is_wider_total(name: str, left: list[str], found: Mapping[str, Column], known: Column) -> bool:
    at = np.flatnonzero(found[name])[:MOST_COMPARED]
    others = [other for other in left[:MOST_COLUMNS] if other != name]
    return any(
        _is_among(found[name][at] - sum(found[term][at] for term in terms), known[:, at], False)
        for size in (1, 2)
        for terms in combinations(others, size)
    )


def _is_among(column: Column, known: Column, either_sign: bool = True) -> bool:
    gaps = np.abs(np.abs(known) - np.abs(column)) if either_sign else np.abs(known - column)
    return bool(((gaps < 0.03).mean(axis=1) >= AGREEING_ROWS).any())


def _restatements(sample: Sample, firsts: Column) -> Column:
    """Each mapped amount as a change and as a level, and what they make together."""

    def both(slot: Slot) -> tuple[Column, Column]:
        chains = [[getattr(row, slot) or 0.0 for row in chain] for chain in sample.chains]
        given = np.array([value for chain in chains for value in chain])
        if not sample.is_balance(slot):
            return given, np.array([value for chain in chains for value in accumulate(chain)])
        earlier = np.roll(given, 1)
        earlier[firsts.astype(int)] = 0
        return given - earlier, given

    forms = []
    for paid, reserve, back in zip(both("paid"), both("reserve"), both("recovered"), strict=True):
        forms += [paid, reserve, back, paid - back, paid + back]
        forms += [reserve + sign * paid + more * back for sign in (1, -1) for more in (0, 1, -1)]
    return np.array(forms)


def _cures(sample: Sample, name: str, is_level: bool) -> Iterator[Line]:
    if sample.source.types:
        return
    word = bare(name)
    role: AmountRole = "recovered" if _RECOVERY.search(word) else "paid"
    if "incur" in word or _RESERVE.search(word):
        own: AmountRole = "case_reserve" if is_level else "reserve_change"
        role = "incurred" if "incur" in word else own
        mapped = sample.roles.get("reserve", role)
        if (mapped == "incurred") != (role == "incurred"):
            return
        role = mapped
    listed = [*sample.columns[role], name]
    value = listed if len(listed) > 1 else name
    yield Line(table="source.columns", key=role, value=value, when=f"it belongs to {role}")
