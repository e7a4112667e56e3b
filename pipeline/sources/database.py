"""Reads a source through PostgreSQL, in one read-only snapshot."""

import os
from collections.abc import Collection, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property, partial
from itertools import compress
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

from psycopg2.extensions import cursor
from sqlalchemy import URL

from pipeline.settings.source import PLACES, Location, ReadOptions, SourceSettings, Timeouts
from pipeline.sources.control_totals import ControlTotal, totals_in_file, totals_in_table
from pipeline.sources.evidence.inquiry import evidence_in
from pipeline.sources.evidence.model import Evidence
from pipeline.sources.facts import SourceFacts
from pipeline.sources.layout.amounts import TypeTotal, judge_types
from pipeline.sources.layout.conversions import DATE, HAS_ZONE, SqlColumn, as_text
from pipeline.sources.layout.fragments import with_own_steps
from pipeline.sources.layout.given_series import series_in_table
from pipeline.sources.layout.given_tables import DatabaseTable, FileTable, GivenTable
from pipeline.sources.layout.joined_segments import gaps_in, joined_series
from pipeline.sources.layout.layouts import Layout
from pipeline.sources.layout.mapping import KINDS, MappedTable, column_names
from pipeline.sources.layout.row_filter import LeftOut, left_out_warnings
from pipeline.sources.layout.sampling import Sampler
from pipeline.sources.live.guard import Guard
from pipeline.sources.live.session import READ_ONLY, limit_time
from pipeline.sources.live.session import source_reader as source_reader
from pipeline.sources.relations import CLAIMS, Relation
from pipeline.sources.series import (
    SERIES,
    RawRow,
    SeriesRow,
    locate_series,
    read_series,
    series_rows,
)
from pipeline.statements import filled, statement

PIPE_BYTES = 1 << 16
ZONE_SEARCH_ROWS = 1_000

_LOOKED_FOR = {"claims": {*CLAIMS.columns}, "movements": KINDS.keys() - CLAIMS.columns.keys()}


@dataclass(frozen=True)
class Source:
    """For files, ``url`` is a server with room for temporary tables."""

    url: URL
    selects: SourceSettings
    label: str
    options: ReadOptions = ReadOptions()  # noqa: RUF009
    timeouts: Timeouts = Timeouts()  # noqa: RUF009


class Fingerprint(NamedTuple):
    row_count: int
    digest: Decimal
    paid: Decimal
    reserve_change: Decimal
    recovered: Decimal


# By bucket and currency. The empty text stands for no currency.
Fingerprints = dict[tuple[int, str], Fingerprint]


class Snapshot:
    """Without ``with_rows``, files are read no further than their headers."""

    def __init__(self, source: Source, reader: cursor, with_rows: bool) -> None:
        self._source, self._reader = source, reader
        settings = source.selects
        self._guard = Guard(reader, source.url, source.label, source.timeouts)
        self._places = {name: place for name in PLACES if (place := getattr(settings, name))}
        if live := {name: place for name, place in self._places.items() if not place.file}:
            self._guard.hold(live, with_rows)
        else:
            limit_time(reader, source.timeouts.lock, source.timeouts.statement)
        movements = self._mapped("movements", settings.movements)
        claims = self._mapped("claims", settings.claims) if settings.claims else None
        self._layout = Layout(settings, movements, claims)
        self._type_totals = self._layout.type_totals
        self._tables = {"movements": movements} | ({"claims": claims} if claims else {})
        self._sampler = Sampler(settings, self._layout, movements)
        self._notes = []
        for mapped in filter(None, (claims, movements)):
            if isinstance(mapped.table, FileTable):
                self._notes += mapped.table.stage(reader, with_rows)
        reader.execute(READ_ONLY)
        self._series_files: dict[str, list[RawRow]] = {}
        self._series_tables: dict[str, DatabaseTable] = {}
        for name, place in self._places.items():
            if name in SERIES and place.file:
                options = place.over(source.options)
                self._series_files[name] = read_series(Path(place.file), name, options)
            elif name in SERIES:
                self._series_tables[name] = table = self._table(name, place)
                locate_series(name, table.header, table.name)

    @property
    def has_case_reserves(self) -> bool:
        return self._layout.facts.has_case_reserves

    def facts(self) -> SourceFacts:
        known, warnings = self._layout.facts, list(self._notes)
        if self._type_totals:
            totals = [TypeTotal(*row) for row in self._fetch("movements", self._type_totals)]
            warnings += judge_types(totals, self._source.selects)
        warnings += left_out_warnings(
            [
                LeftOut(name, *row)
                for name, select in self._layout.left_out.items()
                for row in self._fetch(name, select)
            ]
        )
        warnings += self._layout.given.filter.idle_warnings(self._fetch)
        warnings += self._zone_warnings()
        dates = self._layout.snapshot_dates
        days = [day for (day,) in self._fetch("movements", dates) if day] if dates else []
        return known.model_copy(
            update={"snapshots": tuple(days), "warnings": (*warnings, *known.warnings)}
        )

    def evidence(
        self, rates: Mapping[str, float] | None = None, has_history: bool = False
    ) -> list[Evidence]:
        """What the rows have to say against the mapping."""
        sample = self._sampler.sample(partial(self._fetch, "movements"), rates or {})
        return evidence_in(sample, has_history)

    def _zone_warnings(self) -> Iterator[str]:
        for name, mapped in self._tables.items():
            if days := mapped.written_days:
                tests = ", ".join(f"bool_or({each} ~ '{HAS_ZONE}')" for each in days.values())
                first = f"select * from {mapped.table.rows} as given limit {ZONE_SEARCH_ROWS}"
                (found,) = self._fetch(name, f"select {tests} from ({first}) as given")
                if zoned := list(compress(days, found)):
                    yield (
                        f"The times in {', '.join(zoned)} have a zone, and count on the day "
                        "written. If the books close in another zone, set time_zone under [read]."
                    )

    def series(self, year_starts: int) -> list[SeriesRow]:
        return joined_series(self._series_rows(year_starts), self._source.selects)

    def series_warnings(self, year_starts: int) -> list[str]:
        settings, (_, notes) = self._source.selects, self._raw_series
        gaps = gaps_in(self._series_rows(year_starts), settings) if settings.segments else ()
        return [*notes, *gaps]

    def _series_rows(self, year_starts: int) -> list[SeriesRow]:
        raw, _ = self._raw_series
        return [
            row for name in raw for row in series_rows(name, raw[name], f"The {name}", year_starts)
        ]

    @cached_property
    def _raw_series(self) -> tuple[dict[str, list[RawRow]], list[str]]:
        raw, warnings = dict(self._series_files), []
        for name, table in self._series_tables.items():
            with self._guard.reading(name):
                raw[name], notes = series_in_table(name, table)
            warnings += notes
        return raw, warnings

    def control_totals(self) -> list[ControlTotal]:
        """Empty if the settings name none."""
        settings, options = self._source.selects, self._source.options
        if (place := settings.control_totals) is None:
            return []
        if place.file:
            return totals_in_file(Path(place.file), place.over(options), settings)
        table = self._table("control_totals", place)
        with self._guard.reading("control_totals"):
            return totals_in_table(table, settings)

    def select(self, query: str) -> list[tuple[Any, ...]]:
        """In the query, `:claims` and `:movements` stand for the mapped relations."""
        return self._fetch("movements", filled(with_own_steps(query), **self._layout.rows))

    def fingerprints(self, relation: Relation) -> Fingerprints:
        """A count, a hash and the sums for each bucket and currency."""
        absent = dict.fromkeys(("paid", "reserve_change", "recovered"), "0::numeric")
        columns = {
            name: name if name in relation.columns else otherwise
            for name, otherwise in (absent | {"currency": "null::text"}).items()
        }
        select = statement(
            "sources/fingerprint",
            source_rows=self._layout.rows_to_count[relation.name],
            bucket=relation.bucket,
            row_hash=relation.row_hash,
            **columns,
        )
        found = self._fetch(relation.name, select)
        return {(bucket, currency): Fingerprint(*rest) for bucket, currency, *rest in found}

    def stream(
        self, relation: Relation, buckets: Collection[int], extraction_id: int
    ) -> AbstractContextManager[BinaryIO]:
        """The ledger's rows, in COPY's binary format."""
        wanted = ", ".join(map(str, buckets))
        return self._copy(
            relation.name,
            f"select {extraction_id}, month, {relation.typed_columns} "
            f"from {self._layout.rows[relation.name]} as source_row "
            f"where {relation.bucket} = any('{{{wanted}}}'::integer[])",
            "binary",
        )

    def findings(self, extraction_id: int) -> Iterator[AbstractContextManager[BinaryIO]]:
        days = ", ".join(as_text(SqlColumn(name, DATE)) for name in ("since", "until"))
        for select in self._layout.findings:
            yield self._copy(
                "movements",
                f"select {extraction_id}, kind, claim_id, {days}, detail "
                f"from {select} as found (kind, claim_id, since, until, detail)",
            )

    def statuses(self) -> AbstractContextManager[BinaryIO] | None:
        """Each claim's changes of status, if the snapshots state them."""
        if (select := self._layout.statuses) is None:
            return None
        day = as_text(SqlColumn("since", DATE))
        return self._copy(
            "movements", f"select claim_id, {day}, closed_change from {select} as stated"
        )

    @contextmanager
    def _copy(self, name: str, select: str, form: str = "text") -> Iterator[BinaryIO]:
        """The rows as COPY writes them, through a pipe, so that none pile up."""
        read_end, write_end = os.pipe()

        def send() -> None:
            with open(write_end, "wb", PIPE_BYTES) as pipe, self._guard.reading(name):
                self._reader.copy_expert(f"copy ({select}) to stdout (format {form})", pipe)

        with ThreadPoolExecutor(1) as pool, open(read_end, "rb") as rows:
            sending = pool.submit(send)
            try:
                yield rows
            except BaseException:
                # A source that broke off is the cause; the receiver's complaint only follows.
                if sending.done():
                    sending.result()
                else:
                    self._reader.connection.cancel()
                raise
            sending.result()

    def _fetch(self, name: str, select: str) -> list[tuple[Any, ...]]:
        with self._guard.reading(name):
            self._reader.execute(select)
            return self._reader.fetchall()

    def _mapped(self, name: str, place: Location) -> MappedTable:
        settings, options = self._source.selects, self._source.options
        table: GivenTable
        if place.file:
            named = column_names(settings, place)
            roles = [role for role in KINDS if role in _LOOKED_FOR[name] or not settings.claims]
            wanted = [each for role in roles for each in named.get(role, (role,))]
            table = FileTable(name, place, options, wanted)
        else:
            table = self._table(name, place)
        return MappedTable(table, settings, place)

    def _table(self, name: str, place: Location) -> DatabaseTable:
        with self._guard.reading(name):
            return DatabaseTable(self._reader, name, place, self._source.options)


@contextmanager
def snapshot_of(source: Source, with_rows: bool = True) -> Iterator[Snapshot]:
    """Fails at once if the source is down, a SELECT is wrong or a column is missing."""
    with source_reader(source.url, is_read_only=not source.selects.movements.file) as reader:
        yield Snapshot(source, reader, with_rows)
