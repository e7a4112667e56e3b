"""Builds the SQL that turns a source, whatever its layout, into our two relations."""

import re
from collections.abc import Iterator, Mapping

from pipeline.errors import InputError
from pipeline.source_settings import SourceSettings
from pipeline.sources.amounts import amounts_of, kind_of
from pipeline.sources.conversions import literal, subquery
from pipeline.sources.facts import SourceFacts
from pipeline.sources.mapping import MappedTable
from pipeline.sources.relations import CLAIMS, MOVEMENTS, ONLY_SEGMENT, OPTIONAL_COLUMNS, Relation
from pipeline.statements import statement

NO_MONTH = -1
CURRENCY_WORDS = "currency|ccy|^m[eě]na$|walut|w[aä]hrung"


def _select(items: Mapping[str, str], rows: str, where: str = "true") -> str:
    listed = ", ".join(f"{sql} as {name}" for name, sql in items.items())
    return f"(select {listed} from {rows} as given where {where})"


def _layout(name: str, **fragments: str | bool) -> str:
    return subquery(statement(f"layout/{name}", **{k: str(v) for k, v in fragments.items()}))


class Layout:
    """``rows`` has each relation with its month. The other SELECTs are None where they are idle."""

    def __init__(
        self, source: SourceSettings, movements: MappedTable, claims: MappedTable | None
    ) -> None:
        self._source, self._movements, self._claims = source, movements, claims
        self._details = claims or movements
        self._require_columns()
        self._amounts = amounts_of(movements, source)
        self._given = self._given_rows()
        claim_rows = self._claim_rows()
        self.rows = {
            CLAIMS.name: _with_month(CLAIMS, claim_rows),
            MOVEMENTS.name: _with_month(MOVEMENTS, self._movement_rows(claim_rows)),
        }

    @property
    def rows_to_count(self) -> dict[str, str]:
        """For the fingerprints. Where no row is matched with another, ids need no cleaning."""
        claims, movements = self._claims, self._movements
        is_plain = self._source.amounts == "changes" and movements.has("movement_id")
        if claims is None or claims.holds("currency") or not is_plain:
            return self.rows
        return Layout(
            self._source, movements.with_verbatim_names(), claims.with_verbatim_names()
        ).rows

    @property
    def facts(self) -> SourceFacts:
        return SourceFacts(
            has_case_reserves=self._amounts.reserve is not None,
            has_report_dates=self._details.has("report_date"),
            has_underwriting_dates=self._details.has("underwriting_date"),
            warnings=tuple(self._warnings()),
        )

    @property
    def type_totals(self) -> str | None:
        table, types = self._movements, self._source.types
        if types is None:
            return None
        items = {role: table.sql(role) for role in ("movement_type", "amount")}
        typed = _select(items | {"kind": kind_of(table, types)}, table.table.rows)
        return _layout("types", given_rows=typed)

    @property
    def snapshot_dates(self) -> str | None:
        if self._source.amounts != "snapshots":
            return None
        return f"select distinct booking_date from {self._given} as given order by 1"

    @property
    def findings(self) -> list[str]:
        """What only the source's own rows show."""
        wanted = {
            "absences": self._source.amounts == "snapshots",
            "changed_details": self._claims is None and self._source.takes_latest_details,
        }
        return [_layout(name, given_rows=self._given) for name, is_so in wanted.items() if is_so]

    def _require_columns(self) -> None:
        source, movements = self._source, self._movements
        if source.columns is None and self._claims and source.amounts == "changes":
            # Without a mapping, a column that is not found is more likely misspelt than absent.
            for table, relation in ((self._claims, CLAIMS), (movements, MOVEMENTS)):
                table.require(*(name for name in relation.columns if name not in OPTIONAL_COLUMNS))
        self._details.require("accident_date")
        movements.require("booking_date")
        if self._claims or source.amounts != "changes":
            self._details.require("claim_id")
            movements.require("claim_id")
        if movements.is_named("currency") and not self._details.holds("currency"):
            movements.require("currency")

    def _detail_items(self) -> dict[str, str]:
        otherwise = {"segment": literal(ONLY_SEGMENT)}
        return {
            role: self._details.sql(role, otherwise.get(role, "null")) for role in CLAIMS.columns
        }

    def _given_rows(self) -> str:
        """The movements' table in our types, with ``reserve`` still a change or a balance."""
        table, source = self._movements, self._source
        items = {role: table.sql(role) for role in ("claim_id", "booking_date", "sequence")} | {
            "currency": f"upper({table.sql('currency')})"
            if table.holds("currency")
            else "null::text",
            "movement_id": table.sql("movement_id") if source.amounts == "changes" else "null",
            "paid": self._amounts.paid,
            "reserve": self._amounts.reserve or "0::numeric",
            "recovered": self._amounts.recovered,
        }
        if self._claims is None:
            items |= self._detail_items()
        if source.closed_statuses:
            closed = ", ".join(f"lower({literal(status)})" for status in source.closed_statuses)
            items["is_closed"] = f"coalesce(lower({table.sql('status')}) in ({closed}), false)"
        counts = (
            f"{kind_of(table, source.types)} is distinct from 'ignored'" if source.types else "true"
        )
        given = _select(items, table.table.rows, counts)
        if table.has("claim_id"):
            return given
        if self._amounts.reserve:
            raise InputError(f"{table.table.name} has case reserves, so it needs a claim_id.")
        same_in = (
            "segment, accident_date, report_date, underwriting_date, closed_date, booking_date"
        )
        numbered = _layout("numbered_rows", given_rows=given, same_in=same_in)
        return _select({name: name for name in items} | {"claim_id": "made_id"}, numbered)

    def _claim_rows(self) -> str:
        source, given = self._source, self._given
        if self._claims:
            return _select(self._detail_items(), self._claims.table.rows)
        if source.closed_statuses:
            are_snapshots = source.amounts == "snapshots"
            given = _layout("closed_by_status", given_rows=given, are_snapshots=are_snapshots)
        return _layout(
            "latest_claims" if source.takes_latest_details else "flat_claims", given_rows=given
        )

    def _movement_rows(self, claim_rows: str) -> str:
        source, rows, claims = self._source, self._given, self._claims
        items = {
            name: name
            for name in (
                "movement_id",
                "claim_id",
                "booking_date",
                "paid",
                "reserve",
                "recovered",
                "currency",
            )
        }
        if source.amounts != "changes":
            rows = _layout(
                "balances",
                given_rows=rows,
                claim_rows=claim_rows,
                ends_vanished=source.vanished_claims in {"release", "reverse"},
                keeps_paid=source.vanished_claims != "reverse",
            )
        elif not self._movements.has("movement_id"):
            numbered = _layout("numbered_rows", given_rows=rows, same_in="claim_id, booking_date")
            rows = _select(items | {"movement_id": "made_id"}, numbered)
        if claims and claims.holds("currency") and not self._movements.holds("currency"):
            stated = {
                "claim_id": claims.sql("claim_id"),
                "currency": f"upper({claims.sql('currency')})",
            }
            rows = _layout(
                "claim_currencies",
                movement_rows=rows,
                claim_rows=_select(stated, claims.table.rows),
            )
        return _select(items | {"reserve_change": "reserve"}, rows)

    def _warnings(self) -> Iterator[str]:
        tables = [table for table in (self._claims, self._movements) if table]
        if zoned := [role for table in tables for role in table.zoned]:
            yield (
                f"The days of {', '.join(zoned)} are taken in UTC. If the books close in another "
                "zone, set time_zone under [read]."
            )
        for name in (name for table in tables for name in table.unused):
            if re.search(CURRENCY_WORDS, name, re.IGNORECASE) and not any(
                table.holds("currency") for table in tables
            ):
                yield f"The column {name} is not mapped as currency, so all amounts are added up."
        if self._amounts.reserve is None:
            unused = ", ".join(self._movements.unused)
            yield (
                "The source has no case reserves, so only paid is fitted, and the whole reserve "
                "shows as IBNR. Only `recommended` has a tail unless one is set."
            ) + (f" Columns not used: {unused}." if unused else "")


def _with_month(relation: Relation, rows: str) -> str:
    day = relation.dated_by
    month = f"(12 * date_part('year', {day}) + date_part('month', {day}) - 1)::integer"
    columns = {name: name for name in relation.columns}
    return _select({"month": f"coalesce({month}, {NO_MONTH})"} | columns, rows)
