"""The SQL that takes whole claims from a source, for the tests of its mapping."""

import math
from collections.abc import Callable, Mapping
from typing import Any, get_args

from pipeline.settings.source import AmountRole, SourceSettings
from pipeline.sources.evidence.sample import Claim, Row, Sample
from pipeline.sources.layout.amounts import kind_of
from pipeline.sources.layout.given_rows import PART_MARK
from pipeline.sources.layout.layouts import Layout
from pipeline.sources.layout.mapping import MappedTable
from pipeline.statements import statement

# A wrong kind of amount shows in most claims. A void or two balances of a day may be rare.
ROWS_FOR_AMOUNTS, ROWS_FOR_COLUMNS = 20_000, 200_000
MOST_CELLS, MOST_COLUMNS = 2_000_000, 100

# Mapped columns that may have more to tell.
_TELLING = ("segment", "status", "booking_date", "movement_id", "sequence")

Fetch = Callable[[str], list[tuple[Any, ...]]]


class Sampler:
    """Made before a file is staged, since it asks for the columns that the mapping leaves."""

    def __init__(self, source: SourceSettings, layout: Layout, table: MappedTable) -> None:
        self._source, self._layout, self._table = source, layout, table
        amounts = layout.given.amounts
        roles = [*_TELLING, "part", *(["amount"] if source.types else amounts.roles.values())]
        names = {role: table.names(role) if table.holds(role) else [] for role in roles}
        self._columns: dict[str, list[str]] = {role: [] for role in get_args(AmountRole)} | names
        unused = table.unused[:MOST_COLUMNS]
        has_levels = bool(amounts.levels)
        telling = [name for role in _TELLING for name in names[role]]
        self._others = list(dict.fromkeys(unused + (telling if has_levels or unused else [])))
        header = table.table.header
        self._items = amounts.as_stated(layout.given.filter.reverses) | {
            "place": table.table.row_number() if source.movements.file else "0",
            "kind": kind_of(table, source.types) if source.types else "null::text",
            "is_reversed": f"({layout.given.filter.reverses or 'false'})",
            "cells": table.table.glimpse([header.index(name) for name in self._others]),
        }
        wanted = ROWS_FOR_COLUMNS if unused or has_levels else ROWS_FOR_AMOUNTS
        self._most_rows = min(wanted, MOST_CELLS // max(len(self._others), 1))

    def sample(self, fetch: Fetch, rates: Mapping[str, float]) -> Sample:
        table, given = self._table, self._layout.given
        ((count,),) = fetch(f"select count(*) from {table.table.rows} as given")
        one_in = max(1, math.ceil(count / self._most_rows))
        claim = table.sql("claim_id") if table.has("claim_id") else "to_jsonb(given)::text"
        rows = fetch(
            statement(
                "sources/layout/sample",
                given_rows=given.movements_with(self._items, _one_in(claim, one_in)),
                has_claims=str(table.has("claim_id")),
                most_rows=str(2 * self._most_rows),
            )
        )

        def read_claims() -> dict[str, Claim]:
            number = f"split_part(claim_id, {PART_MARK}, 1)"
            found = fetch(
                f"select {number}, min(accident_date), "
                "case when bool_and(closed_date is not null) then max(closed_date) end "
                f"from {self._layout.part_rows} as claims "
                f"where {_one_in(number, one_in)} group by 1"
            )
            return {claim_id: Claim(*rest) for claim_id, *rest in found}

        width = len(self._others)
        return Sample(
            self._source,
            [Row._make((*row[:-1], _padded(row[-1], width))) for row in rows],
            self._others,
            self._columns,
            given.amounts.roles,
            read_claims,
            one_in,
            rates,
        )


def _one_in(claim: str, one_in: int) -> str:
    return "true" if one_in == 1 else f'mod(hashtext({claim} collate "C"), {one_in}) = 0'


def _padded(cells: list[str | None] | None, width: int) -> list[str | None]:
    """A file's row with one empty cell comes back as none."""
    return cells or [None] * width
