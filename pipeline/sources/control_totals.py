"""What the general ledger says that the source must add up to."""

from collections.abc import Iterator, Sequence
from datetime import date
from decimal import Decimal
from pathlib import Path
from typing import Literal, NamedTuple, get_args

from pipeline.core.errors import InputError
from pipeline.settings.source import ReadOptions, SourceSettings
from pipeline.sources.claim_files import having
from pipeline.sources.files.records import Field, rows_and_records
from pipeline.sources.files.table import Table, open_table, table_of
from pipeline.sources.layout.given_tables import DatabaseTable
from pipeline.sources.relations import Kind, lacking, position_of

Measure = Literal["paid", "paid_in_period", "paid_in_year", "case_reserve"]
MEASURES: tuple[Measure, ...] = get_args(Measure)
MOST_ROWS = 1_000_000

_KINDS: dict[str, Kind] = {"valuation_date": "date", "segment": "text"}
_KINDS |= dict.fromkeys(MEASURES, "amount")


class ControlTotal(NamedTuple):
    """``paid`` is cumulative. Without a ``segment`` it is the whole portfolio's."""

    valuation_date: date
    segment: str | None
    measure: Measure
    amount: Decimal


class _Cell(NamedTuple):
    day: date
    segment: str | None
    measure: Measure
    amount: Decimal | None


def totals_in_file(path: Path, options: ReadOptions, source: SourceSettings) -> list[ControlTotal]:
    with open_table(path, having(_KINDS), options) as table:
        return _totals(table, source)


def totals_in_table(given: DatabaseTable, source: SourceSettings) -> list[ControlTotal]:
    positions = _locate(given.header, given.name)
    rows = given.cells(list(positions.values()), MOST_ROWS + 1)
    days = given.periods(positions["valuation_date"], [row[0] for row in rows])
    cells = [[day, *row[1:]] for day, row in zip(days, rows, strict=True)]
    return _totals(table_of(given.name, list(positions), cells, given.options), source)


def _locate(header: Sequence[str], where: str) -> dict[str, int]:
    found = {name: at for name in _KINDS if (at := position_of(name, header, where)) is not None}
    if "valuation_date" not in found:
        raise lacking(["valuation_date"], header, where, "Rename it.")
    if not found.keys() & set(MEASURES):
        raise lacking([" or ".join(MEASURES)], header, where, "Rename it.")
    return found


def _totals(table: Table, source: SourceSettings) -> list[ControlTotal]:
    """The values that `[source.segments]` joins add up."""
    names = source.segment_names
    joined: dict[tuple[date, str | None, Measure], dict[str | None, list[Decimal]]] = {}
    for day, segment, measure, amount in _cells(table):
        own = segment.lower() if segment and segment.lower() in names else segment
        parts = joined.setdefault((day, own and names.get(own, own), measure), {})
        parts.setdefault(own, []).extend([] if amount is None else [amount])
    totals = []
    for (day, segment, measure), parts in joined.items():
        what = f"{measure} of {segment or 'the whole portfolio'} at {day}"
        amounts = [amount for stated in parts.values() for amount in stated]
        if any(len(stated) > 1 for stated in parts.values()):
            raise InputError(f"{table.name} has {what} more than once.")
        if amounts and (silent := [str(own) for own in parts if not parts[own]]):
            raise InputError(
                f"{table.name} has only a part of {what}: it is empty for {', '.join(silent)}. "
                "Write 0 if there was none."
            )
        if amounts:
            totals.append(ControlTotal(day, segment, measure, sum(amounts, Decimal(0))))
    return totals


def _cells(table: Table) -> Iterator[_Cell]:
    positions = _locate(table.header, table.name)
    fields: list[Field] = [(at, _KINDS[name]) for name, at in positions.items()]
    for count, (row, record) in enumerate(rows_and_records(table, fields)):
        if count == MOST_ROWS:
            raise InputError(f"{table.name} has over {MOST_ROWS:,} rows, which is the limit.")
        values = dict(zip(positions, record, strict=True))
        for measure in (name for name in MEASURES if name in values):
            text = values[measure]
            if text == "NaN":
                raise table.error(row, positions[measure], "is not a number.")
            if day := values["valuation_date"]:
                amount = None if text is None else Decimal(text)
                yield _Cell(date.fromisoformat(day), values.get("segment"), measure, amount)
            elif text is not None:
                raise table.error(row, positions[measure], "has no valuation_date.")
