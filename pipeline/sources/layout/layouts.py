"""Builds the SQL that turns a source, whatever its layout, into our two relations."""

import re
from collections.abc import Iterator

from pipeline.settings.source import SourceSettings
from pipeline.sources.facts import SourceFacts
from pipeline.sources.layout.amounts import Amounts, kind_of
from pipeline.sources.layout.fragments import as_they_are, layout, select
from pipeline.sources.layout.given_rows import PART_MARK, GivenRows
from pipeline.sources.layout.mapping import MappedTable
from pipeline.sources.relations import CLAIMS, MOVEMENTS, OPTIONAL_COLUMNS, Relation

NO_MONTH = -1
CURRENCY_WORDS = "currency|ccy|^m[eě]na$|walut|w[aä]hrung"

_MOVEMENT = as_they_are(
    "movement_id", "claim_id", "booking_date", "paid", "reserve", "recovered", "currency"
)
_WHOLE_CLAIM = f"split_part(claim_id, {PART_MARK}, 1)"


class Layout:
    """``rows`` has each relation with its month. The other SELECTs are None where they are idle."""

    def __init__(
        self, source: SourceSettings, movements: MappedTable, claims: MappedTable | None
    ) -> None:
        self._source, self._movements, self._claims = source, movements, claims
        self._details = claims or movements
        self._require_columns()
        self.given = GivenRows(source, movements, claims)
        self._amounts = self.given.amounts
        # Each part is a claim of its own until `_wholes` puts them together.
        self.part_rows = claim_rows = self.given.claims or self._flat_claims()
        if self.given.claims_have_parts:
            claim_rows = layout("parts/whole_claims", claim_rows=claim_rows, wholes=self._wholes())
        self.rows = {
            CLAIMS.name: _with_month(CLAIMS, claim_rows),
            MOVEMENTS.name: _with_month(MOVEMENTS, self._movement_rows()),
        }

    @property
    def rows_to_count(self) -> dict[str, str]:
        """For the fingerprints. Where no row is matched with another, ids need no cleaning."""
        source, claims, movements = self._source, self._claims, self._movements
        is_plain = movements.has("movement_id") and not (
            self._amounts.levels or self.given.has_parts or source.segments
        )
        if claims is None or claims.holds("currency") or not is_plain or self.left_out:
            return self.rows
        return Layout(source, movements.with_verbatim_names(), claims.with_verbatim_names()).rows

    @property
    def facts(self) -> SourceFacts:
        return SourceFacts(
            has_case_reserves=self._amounts.has_reserves,
            has_report_dates=self._details.has("report_date"),
            has_underwriting_dates=self._details.has("underwriting_date"),
            has_statuses=self._has_statuses,
            opens_with_totals=self._source.kind_of("paid") != "changes",
            lists_repeats=self._lists_repeats,
            warnings=tuple(self._warnings()),
        )

    @property
    def type_totals(self) -> str | None:
        table, types = self._movements, self._source.types
        if types is None:
            return None
        items = {role: table.sql(role) for role in ("movement_type", "amount")}
        kept = self.given.filter.keeps("movements")
        typed = select(items | {"kind": kind_of(table, types)}, table.table.rows, kept)
        return layout("types", given_rows=typed)

    @property
    def left_out(self) -> dict[str, str]:
        """By relation: the rows that the filter takes, counted by their reason."""
        paid = self._amounts.given.paid if self._source.kind_of("paid") == "changes" else None
        tables = (("claims", self._claims, None), ("movements", self._movements, paid))
        return {
            name: layout(
                "left_out",
                given_rows=select(
                    {"reason": reason, "paid": amount or "null::numeric"},
                    table.table.rows,
                    f"not ({self.given.filter.keeps(name)})",
                ),
            )
            for name, table, amount in tables
            if table and (reason := self.given.filter.reason(name))
        }

    @property
    def snapshot_dates(self) -> str | None:
        if not self._source.has_snapshots:
            return None
        return f"select distinct booking_date from {self._balance_rows} as given order by 1"

    @property
    def findings(self) -> list[str]:
        """What only the source's own rows show."""
        source, given = self._source, self.given
        wanted = {
            "absences": source.has_snapshots and self._balance_rows,
            "changed_details": not self._claims and source.takes_latest_details and given.movements,
            "repeats": self._lists_repeats and not self._amounts.are_all_levels and given.movements,
        }
        found = [layout(name, given_rows=rows) for name, rows in wanted.items() if rows]
        if given.has_parts:
            return [
                layout("parts/whole_findings", found=rows, wholes=self._wholes()) for rows in found
            ]
        return found

    @property
    def statuses(self) -> str | None:
        if not self._has_statuses:
            return None
        return layout(
            "statuses",
            given_rows=self._balance_rows,
            wholes=self._wholes(),
            ends_vanished=self._balance_options()["ends_vanished"],
        )

    @property
    def _has_statuses(self) -> bool:
        """The status on a movement may be today's, so only a snapshot's tells of the past."""
        return bool(self._source.closed_statuses) and self._source.has_snapshots

    @property
    def _lists_repeats(self) -> bool:
        return bool(self._amounts.levels) or self.given.has_parts

    @property
    def _balance_rows(self) -> str:
        if not self._amounts.are_mixed or self._amounts.are_all_levels:
            return self.given.movements
        return f"(select * from {self.given.movements} as given where true = any(are_stated))"

    def _require_columns(self) -> None:
        source, movements = self._source, self._movements
        if source.columns is None and self._claims and source.amounts == "changes":
            # Without a mapping, a column that is not found is more likely misspelt than absent.
            for table, relation in ((self._claims, CLAIMS), (movements, MOVEMENTS)):
                table.require(*(name for name in relation.columns if name not in OPTIONAL_COLUMNS))
        self._details.require("accident_date")
        movements.require("booking_date")
        if self._claims or source.amounts != "changes" or movements.has("part"):
            self._details.require("claim_id")
            movements.require("claim_id")
        if movements.is_named("currency") and not self._details.holds("currency"):
            movements.require("currency")

    def _flat_claims(self) -> str:
        source, given = self._source, self.given.movements
        if source.closed_statuses:
            given = layout("closed_by_status", given_rows=given, are_snapshots=source.has_snapshots)
        return layout(
            "latest_claims" if source.takes_latest_details else "flat_claims", given_rows=given
        )

    def _wholes(self) -> str:
        """The claim of each part. Where the claims' table has no parts, their ids say it."""
        if not self.given.claims_have_parts:
            return "(select null::text as part_id, null::text as whole_id where false)"
        return layout("parts/wholes", claim_rows=self.part_rows, given_rows=self.given.movements)

    def _movement_rows(self) -> str:
        given, amounts = self.given, self._amounts
        rows = self._balances() if amounts.are_all_levels else self._changes()
        if amounts.are_mixed:
            rows = self._with_levels(rows)
        if given.claims_have_parts:
            rows = self._in_claims_currency(rows)
        if given.has_parts:
            rows = layout("parts/whole_movements", movement_rows=rows, wholes=self._wholes())
        if not given.claims_have_parts:
            rows = self._in_claims_currency(rows)
        return select(_MOVEMENT | {"reserve_change": "reserve"}, rows)

    def _changes(self) -> str:
        rows = self.given.movements
        if self._movements.has("movement_id"):
            return rows
        numbered = layout("numbered_movements", given_rows=rows)
        return select(_MOVEMENT | {"movement_id": "made_id"}, numbered)

    def _balance_options(self) -> dict[str, str | bool]:
        rule, given = self._source.vanished_claims, self.given
        is_whole = given.has_parts and not given.claims_have_parts
        return {
            "given_rows": given.movements,
            "claim_rows": self.part_rows,
            "claim": _WHOLE_CLAIM if is_whole else "claim_id",
            "ends_vanished": rule in {"release", "reverse"},
            "keeps_paid": rule != "reverse",
        }

    def _balances(self) -> str:
        if self._amounts.are_mixed:
            return self.given.movements
        return layout("balances", **self._balance_options())

    def _with_levels(self, change_rows: str) -> str:
        amounts, options = self._amounts, self._balance_options()
        rows = layout(
            "levels",
            change_rows=change_rows,
            parts_of=", ".join(f"'{level.part_of}'" for level in amounts.levels),
            reserve_change=amounts.with_case_reserve(Amounts(*Amounts._fields)).reserve or "0",
            are_typed=bool(self._source.types),
            **options,
        )
        if not options["ends_vanished"]:
            return rows
        return layout("vanished", movement_rows=rows, balance_rows=self._balance_rows, **options)

    def _in_claims_currency(self, rows: str) -> str:
        claims = self._claims
        if not claims or not claims.holds("currency") or self._movements.holds("currency"):
            return rows
        stated = self.given.claims_with({"currency": f"upper({claims.sql('currency')})"})
        return layout("claim_currencies", movement_rows=rows, claim_rows=stated)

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
        if not self._amounts.has_reserves:
            yield (
                "The source has no case reserves, so only paid is fitted, and the whole reserve "
                "shows as IBNR. Only `recommended` has a tail unless one is set."
            )


def _with_month(relation: Relation, rows: str) -> str:
    day = relation.dated_by
    month = f"(12 * date_part('year', {day}) + date_part('month', {day}) - 1)::integer"
    columns = as_they_are(*relation.columns)
    return select({"month": f"coalesce({month}, {NO_MONTH})"} | columns, rows)
