"""Reads a source through PostgreSQL, in one read-only snapshot."""

import os
from collections.abc import Collection, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass
from decimal import Decimal
from functools import partial
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple, cast

import psycopg2
from psycopg2.extensions import cursor
from sqlalchemy import URL

from pipeline.errors import InputError, ReservingError, UnreachableError
from pipeline.postgres import connect, describe, engine_for, error_text
from pipeline.source_settings import Location, ReadOptions, SourceSettings
from pipeline.sources.amounts import TypeTotal, judge_types
from pipeline.sources.control_totals import ControlTotal, totals_in_file, totals_in_table
from pipeline.sources.evidence.inquiry import evidence_in
from pipeline.sources.evidence.model import Evidence
from pipeline.sources.facts import SourceFacts
from pipeline.sources.fragments import with_own_steps
from pipeline.sources.given_tables import DatabaseTable, FileTable, GivenTable
from pipeline.sources.joined_segments import gaps_in, joined_series
from pipeline.sources.layouts import Layout
from pipeline.sources.mapping import KINDS, MappedTable, column_names
from pipeline.sources.relations import CLAIMS, Relation
from pipeline.sources.row_filter import LeftOut, left_out_warnings
from pipeline.sources.sampling import Sampler
from pipeline.sources.series import (
    MOST_ROWS,
    SERIES,
    RawRow,
    SeriesRow,
    locate_series,
    read_series,
    series_rows,
)
from pipeline.statements import filled, statement

_SNAPSHOT = """
set transaction isolation level repeatable read;
set local datestyle = 'ISO, YMD';
set local extra_float_digits = 3;
set local jit = off
"""
PIPE_BYTES = 1 << 16

_READ_ONLY = "set transaction read only"
_LOOKED_FOR = {"claims": {*CLAIMS.columns}, "movements": KINDS.keys() - CLAIMS.columns.keys()}


@dataclass(frozen=True)
class Source:
    """For files, ``url`` is a server with room for temporary tables."""

    url: URL
    selects: SourceSettings
    label: str
    options: ReadOptions = ReadOptions()  # noqa: RUF009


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
        reader.execute(_READ_ONLY)
        places = {name: place for name in SERIES if (place := getattr(settings, name))}
        self._series_files = {
            name: read_series(Path(place.file), name, place.over(source.options))
            for name, place in places.items()
            if place.file
        }
        self._series_selects = {
            name: self._series_select(name, place)
            for name, place in places.items()
            if not place.file
        }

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
        warnings += self._idle_filters()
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

    def _idle_filters(self) -> Iterator[str]:
        is_met: dict[str, bool] = {}
        for name, mapped in self._tables.items():
            if listed := self._layout.given.filter.listed(name):
                tests = ", ".join(f"bool_or({sql})" for sql in listed.values())
                (found,) = self._fetch(name, f"select {tests} from {mapped.table.rows} as given")
                is_met |= {k: v or is_met.get(k, False) for k, v in zip(listed, found, strict=True)}
        if idle := [each for each in is_met if not is_met[each]]:
            yield f"No row has {', nor '.join(idle)}. Check the spelling."

    def series(self, year_starts: int) -> list[SeriesRow]:
        return joined_series(self._series_rows(year_starts), self._source.selects)

    def series_warnings(self, year_starts: int) -> list[str]:
        settings = self._source.selects
        return list(gaps_in(self._series_rows(year_starts), settings)) if settings.segments else []

    def _series_rows(self, year_starts: int) -> list[SeriesRow]:
        raw: dict[str, list[RawRow]] = self._series_files | {
            name: list(self._fetch(name, select)) for name, select in self._series_selects.items()
        }
        return [
            row for name in raw for row in series_rows(name, raw[name], f"The {name}", year_starts)
        ]

    def control_totals(self) -> list[ControlTotal]:
        """Empty if the settings name none."""
        settings, options = self._source.selects, self._source.options
        if (place := settings.control_totals) is None:
            return []
        if place.file:
            return totals_in_file(Path(place.file), place.over(options), settings)
        with self._reading("control_totals"):
            table = DatabaseTable(self._reader, "control_totals", place, options)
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
            "extract/fingerprint",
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
        for select in self._layout.findings:
            yield self._copy("movements", f"select {extraction_id}, * from {select} as found")

    @contextmanager
    def _copy(self, name: str, select: str, form: str = "text") -> Iterator[BinaryIO]:
        """The rows as COPY writes them, through a pipe, so that none pile up."""
        read_end, write_end = os.pipe()

        def send() -> None:
            with open(write_end, "wb", PIPE_BYTES) as pipe, self._reading(name):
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
        with self._reading(name):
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
            with self._reading(name):
                table = DatabaseTable(self._reader, name, place, options)
        return MappedTable(table, settings, place)

    def _series_select(self, name: str, place: Location) -> str:
        with self._reading(name):
            table = DatabaseTable(self._reader, name, place, self._source.options)
        items = (
            "null" if at is None else f"{table.column(at, 'text').name}::text"
            for at in locate_series(name, table.header, table.name)
        )
        return f"select {', '.join(items)} from {table.rows} as given limit {MOST_ROWS + 1}"

    @contextmanager
    def _reading(self, name: str) -> Iterator[None]:
        try:
            yield
        except psycopg2.Error as error:
            message = f"The {name} SELECT failed on {self._source.label}: {error_text(error)}"
            is_passing = isinstance(error, psycopg2.OperationalError | psycopg2.InterfaceError)
            if is_passing or error.pgcode is None:
                raise ReservingError(message) from None
            raise InputError(message) from None


@contextmanager
def snapshot_of(source: Source, with_rows: bool = True) -> Iterator[Snapshot]:
    """Fails at once if the source is down, a SELECT is wrong or a column is missing."""
    with source_reader(source.url, is_read_only=not source.selects.movements.file) as reader:
        yield Snapshot(source, reader, with_rows)


@contextmanager
def source_reader(url: URL, is_read_only: bool = True) -> Iterator[cursor]:
    connection = connect(engine_for(url), "the source")
    try:
        reader = cast(cursor, connection.connection.cursor())
        try:
            reader.execute(f"{_SNAPSHOT}; {_READ_ONLY}" if is_read_only else _SNAPSHOT)
        except psycopg2.Error as error:
            raise UnreachableError(
                f"Cannot read the source at {describe(url)}: {error_text(error)}"
            ) from None
        yield reader
    finally:
        # Nothing to commit, and a connection that broke in mid-copy could not roll back.
        connection.invalidate()
        connection.close()
