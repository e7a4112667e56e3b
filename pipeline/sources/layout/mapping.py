"""Finds each of our columns in a source's table, and gives the SQL that reads it."""

from copy import copy

from pipeline.settings.source import ROW_ORDERS, AmountRole, Columns, Location, SourceSettings
from pipeline.sources.layout.conversions import TEXTS, TIMESTAMPTZ, as_text, converted, trimmed
from pipeline.sources.layout.given_tables import GivenTable
from pipeline.sources.relations import CLAIMS, MOVEMENTS, Kind, lacking, position_of

KINDS: dict[str, Kind] = {
    **CLAIMS.columns,
    **MOVEMENTS.columns,
    "part": "id",
    "status": "text",
    "sequence": "order",
    "case_reserve": "amount",
    "incurred": "amount",
    "amount": "amount",
    "movement_type": "text",
}
RESERVE_ROLES: tuple[AmountRole, ...] = ("reserve_change", "case_reserve", "incurred")

# Asked for only where the settings have no mapping at all.
_MAY_BE_ABSENT = ("segment", "report_date", "closed_date", "movement_id", "reserve_change")
_SQL_TYPES = {"id": "text", "text": "text", "date": "date", "amount": "numeric", "order": "numeric"}


def column_names(source: SourceSettings, place: Location) -> dict[str, tuple[str, ...]]:
    """What the settings say: no names for a column that is switched off."""
    given = (source.columns or Columns()).model_dump(exclude_none=True)
    if place.claim_id:
        given["claim_id"] = place.claim_id
    return {
        role: (names,) if isinstance(names, str) else tuple(names or ())
        for role, names in given.items()
    }


class MappedTable:
    """A column that the settings do not mention is looked for under our own name."""

    def __init__(self, table: GivenTable, source: SourceSettings, place: Location) -> None:
        self.table, self._source = table, source
        self._named = column_names(source, place)
        self.zoned: dict[str, None] = {}
        # Dates held as text, which may have a zone that no setting converts.
        self.written_days: dict[str, str] = {}
        self._used: set[int] = set()
        self._verbatim: set[str] = set()

    def with_verbatim_names(self) -> "MappedTable":
        """Ids and segments as they stand: quicker, and enough to tell that a row has changed."""
        twin = copy(self)
        twin._verbatim = {"claim_id", "movement_id", "segment"}
        return twin

    def is_named(self, role: str) -> bool:
        return bool(self._named.get(role))

    def has(self, role: str) -> bool:
        """A column that the settings name and the table lacks is an error."""
        return bool(self._positions(role))

    def holds(self, role: str) -> bool:
        """For a column that may be in either table."""
        names = self._named.get(role, (role,))
        return bool(names) and position_of(names[0], self.table.header, self.table.name) is not None

    def require(self, *roles: str) -> None:
        if missing := [role for role in roles if not self.has(role)]:
            advice = "Name yours under [source.columns]; `reserving init` writes a start."
            if absent := [f"{role} = false" for role in missing if role in _MAY_BE_ABSENT]:
                advice += f" If the source has none, write {' and '.join(absent)} there."
            raise lacking(missing, self.table.header, self.table.name, advice)

    @property
    def unused(self) -> list[str]:
        return [name for at, name in enumerate(self.table.header) if name and at not in self._used]

    @property
    def row_order(self) -> str | None:
        """SQL that sorts the rows as they stand in the file, if `sequence` asks for that."""
        (name,) = self._named.get("sequence", ("",))
        if name not in ROW_ORDERS or self.holds("sequence"):
            return None
        return f"{self.table.row_number()} {ROW_ORDERS[name]}"

    def names(self, role: str) -> list[str]:
        """As the table spells them."""
        return [self.table.header[at] for at in self._positions(role)]

    def cell(self, name: str) -> str | None:
        """A column of the source's own as text, never null. None if there is no such column."""
        at = position_of(name, self.table.header, self.table.name)
        return None if at is None else f"coalesce({trimmed(self.table.column(at, 'text'))}, '')"

    def are_filled(self, role: str) -> list[str]:
        columns = (self.table.column(at, KINDS[role]) for at in self._positions(role))
        return [f"{trimmed(column)} is not null" for column in columns]

    def sql(self, role: str, otherwise: str = "null") -> str:
        kind = KINDS[role]
        if not (parts := self.each_sql(role)):
            return f"{otherwise}::{_SQL_TYPES[kind]}"
        return "(" + (" + " if kind == "amount" else " || ' / ' || ").join(parts) + ")"

    def each_sql(self, role: str) -> list[str]:
        kind, options = KINDS[role], self.table.options
        empty_is_zero = kind == "amount" and (
            role == "recovered" or self._source.empty_amounts != "missing"
        )
        is_reversed = any(name == role and sign < 0 for name, sign in self._source.signs.items())
        parts = []
        for position in self._positions(role):
            column = self.table.column(position, kind)
            if role in self._verbatim:
                parts.append(as_text(column))
            else:
                parts.append(converted(role, kind, column, options, empty_is_zero))
            self._used.add(position)
            if kind == "date" and column.oid == TIMESTAMPTZ and options.time_zone is None:
                self.zoned[role] = None
            if kind == "date" and column.oid in TEXTS and options.time_zone is None:
                self.written_days[role] = column.name
        return [f"(-({part}))" for part in parts] if is_reversed else parts

    def _positions(self, role: str) -> list[int]:
        header, where = self.table.header, self.table.name
        if role == "sequence" and self.row_order:
            return []
        if role in self._named:
            found = {name: position_of(name, header, where) for name in self._named[role]}
            if missing := [name for name, at in found.items() if at is None]:
                raise lacking(missing, header, where, f"Correct {role} under [source.columns].")
            return [at for at in found.values() if at is not None]
        if role in {"status", "sequence", "part"}:
            return []
        at = position_of(role, header, where)
        return [] if at is None else [at]
