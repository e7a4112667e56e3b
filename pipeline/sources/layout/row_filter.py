"""`keep`, `leave_out` and `reverse`: rows picked by the values in the source's own columns."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from decimal import Decimal
from typing import Any, NamedTuple

from pipeline.settings.source import SourceSettings
from pipeline.sources.layout.conversions import literal
from pipeline.sources.layout.mapping import MappedTable
from pipeline.sources.relations import lacking

MOST_VALUES_NAMED = 6
LEFT_OUT = "Left out, as the settings say"


class Match(NamedTuple):
    column: str
    cell: str
    values: Sequence[str]

    @property
    def is_listed(self) -> str:
        return self.is_among(self.values)

    def is_among(self, values: Sequence[str]) -> str:
        among = ", ".join(f"lower({literal(value)})" for value in values)
        return f"lower({self.cell}) in ({among})"


class LeftOut(NamedTuple):
    """Rows of one table that are left out for one value."""

    relation: str
    reason: str
    rows: int
    paid: Decimal | None


class RowFilter:
    """A column is looked for in each table, unless it is written as `claims.NAME`."""

    def __init__(self, source: SourceSettings, tables: Mapping[str, MappedTable]) -> None:
        self._tables = tables
        self._keep = _matches("keep", source.keep, tables)
        self._leave_out = _matches("leave_out", source.leave_out, tables)
        self._reverse = _matches("reverse", source.reverse, {"movements": tables["movements"]})

    def keeps(self, relation: str) -> str:
        return " and ".join(f"not ({drops})" for _, drops in self._drops(relation)) or "true"

    def reason(self, relation: str) -> str | None:
        """SQL for why a row is left out; None if none is."""
        cases = " ".join(
            f"when {drops} then {literal(match.column + ' = ')} || quote_literal({match.cell})"
            for match, drops in self._drops(relation)
        )
        return f"case {cases} end" if cases else None

    @property
    def reverses(self) -> str | None:
        return " or ".join(match.is_listed for match in self._reverse["movements"]) or None

    def listed(self, relation: str) -> dict[str, str]:
        """Each listed value as the settings spell it, and SQL for whether a row has it."""
        keys = {"keep": self._keep, "leave_out": self._leave_out, "reverse": self._reverse}
        return {
            f"{match.column} = {value!r} under {key}": match.is_among([value])
            for key, matches in keys.items()
            for match in matches.get(relation, ())
            for value in match.values
        }

    def idle_warnings(self, fetch: Callable[[str, str], list[tuple[Any, ...]]]) -> Iterator[str]:
        """``fetch`` takes a relation's name and a SELECT."""
        is_met: dict[str, bool] = {}
        for name, mapped in self._tables.items():
            if listed := self.listed(name):
                tests = ", ".join(f"bool_or({sql})" for sql in listed.values())
                (found,) = fetch(name, f"select {tests} from {mapped.table.rows} as given")
                is_met |= {k: v or is_met.get(k, False) for k, v in zip(listed, found, strict=True)}
        if idle := [each for each in is_met if not is_met[each]]:
            yield f"No row has {', nor '.join(idle)}. Check the spelling."

    def _drops(self, relation: str) -> Iterator[tuple[Match, str]]:
        yield from ((match, f"not {match.is_listed}") for match in self._keep[relation])
        yield from ((match, match.is_listed) for match in self._leave_out[relation])


def _matches(
    key: str, listed: Mapping[str, Sequence[str]], tables: Mapping[str, MappedTable]
) -> dict[str, list[Match]]:
    found: dict[str, list[Match]] = {relation: [] for relation in tables}
    for written, values in listed.items():
        cells = {
            relation: cell
            for relation, table in tables.items()
            if (cell := table.cell(written) or table.cell(written.removeprefix(f"{relation}.")))
        }
        if not cells:
            table = tables["movements"].table
            raise lacking([written], table.header, table.name, f"Correct source.{key}.")
        for relation, cell in cells.items():
            found[relation].append(Match(written, cell, values))
    return found


def left_out_warnings(totals: Sequence[LeftOut]) -> Iterator[str]:
    """A mistyped value under `keep` loses a book, so what goes is named."""
    named = [
        f"{total.rows:,} {'claim' if total.relation == 'claims' else 'row'}(s) with {total.reason}"
        + (f", for {total.paid:,.2f} paid" if total.paid else "")
        for total in totals[:MOST_VALUES_NAMED]
    ]
    if more := sum(total.rows for total in totals[MOST_VALUES_NAMED:]):
        named.append(f"{more:,} more")
    if named:
        yield f"{LEFT_OUT}: {'; '.join(named)}."
