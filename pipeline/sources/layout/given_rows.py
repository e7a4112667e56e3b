"""A source's rows in our types, filtered, with their amounts still as the source states them."""

from pipeline.core.errors import InputError
from pipeline.settings.source import SourceSettings
from pipeline.sources.layout.amounts import StatedAmounts, kind_of
from pipeline.sources.layout.conversions import literal
from pipeline.sources.layout.fragments import as_they_are, layout, select
from pipeline.sources.layout.joined_segments import joined_segment
from pipeline.sources.layout.mapping import MappedTable
from pipeline.sources.layout.row_filter import RowFilter
from pipeline.sources.relations import CLAIMS, ONLY_SEGMENT

# Until the parts are put together again, a part's id is its claim's, this character and its name.
PART_MARK = "chr(31)"


class GivenRows:
    """``movements`` describes its claims too, unless there are ``claims``."""

    def __init__(
        self, source: SourceSettings, movements: MappedTable, claims: MappedTable | None
    ) -> None:
        self._source, self._table, self._claim_table = source, movements, claims
        self.amounts = StatedAmounts(movements, source)
        tables = {"movements": movements} | ({"claims": claims} if claims else {})
        self.filter = RowFilter(source, tables)
        if self.filter.reverses and self.amounts.are_all_levels:
            raise InputError("source.reverse is for changes. A balance is not reversed.")
        self.has_parts = movements.has("part")
        self.claims_have_parts = self.has_parts and (claims is None or claims.holds("part"))
        self.claims = self.claims_with(self._details(claims)) if claims else None
        self.movements = self._movements()

    def claims_with(self, items: dict[str, str]) -> str:
        table = self._claim_table or self._table
        ids = {"claim_id": self._id(table, self.claims_have_parts)}
        return select(ids | items, table.table.rows, self.filter.keeps("claims"))

    def movements_with(self, items: dict[str, str], where: str = "true") -> str:
        """The rows that count, with their claim, day, order and currency."""
        table = self._table
        claim_id, day = self._id(table, self.has_parts), table.sql("booking_date")
        sequence = table.sql("sequence")
        if table.row_order:
            # Not the row's own number, which would change with each export.
            sequence = (
                f"row_number() over (partition by {claim_id}, {day} order by {table.row_order})"
            )
        own = {
            "claim_id": claim_id,
            "booking_date": day,
            "sequence": f"({sequence})::numeric",
            "currency": f"upper({table.sql('currency')})"
            if table.holds("currency")
            else "null::text",
        }
        return select(own | items, table.table.rows, f"{self._counts()} and {where}")

    def _id(self, table: MappedTable, with_part: bool) -> str:
        if not with_part:
            return table.sql("claim_id")
        names = ", ".join(f"lower(coalesce({name}, ''))" for name in table.each_sql("part"))
        return f"({table.sql('claim_id')} || {PART_MARK} || concat_ws(' / ', {names}))"

    def _counts(self) -> str:
        table, types = self._table, self._source.types
        conditions = [self.filter.keeps("movements")]
        if types:
            conditions.append(f"{kind_of(table, types)} is distinct from 'ignored'")
        if self._claim_table and self.filter.reason("claims"):
            claims = self._claim_table
            items = {
                "claim_id": self._id(claims, self.claims_have_parts),
                "is_kept": f"({self.filter.keeps('claims')})",
            }
            conditions.append(
                f"not exists (select from (select claim_id as gone_id "
                f"from {select(items, claims.table.rows)} as claims group by 1 "
                f"having not bool_or(is_kept)) as gone "
                f"where gone.gone_id = {self._id(table, self.claims_have_parts)})"
            )
        return " and ".join(conditions)

    def _details(self, table: MappedTable) -> dict[str, str]:
        items = {role: table.sql(role) for role in CLAIMS.columns if role != "claim_id"}
        segment = table.sql("segment", literal(ONLY_SEGMENT))
        return items | {"segment": joined_segment(segment, self._source)}

    def _movements(self) -> str:
        table, source, amounts = self._table, self._source, self.amounts
        items = {"movement_id": "null" if amounts.are_all_levels else table.sql("movement_id")}
        items |= amounts.columns(self.filter.reverses)
        if self._claim_table is None:
            items |= self._details(table)
        if source.closed_statuses:
            closed = ", ".join(f"lower({literal(status)})" for status in source.closed_statuses)
            items["is_closed"] = f"coalesce(lower({table.sql('status')}) in ({closed}), false)"
        given = self.movements_with(items)
        if table.has("claim_id"):
            return given
        if amounts.has_reserves:
            raise InputError(f"{table.table.name} has case reserves, so it needs a claim_id.")
        numbered = layout("numbered_rows", given_rows=given)
        names = as_they_are("booking_date", "sequence", "currency", *items)
        return select(names | {"claim_id": "made_id"}, numbered)
