"""Step 1: record what is new, changed or gone in the source, in the append-only ledger."""

import logging
import time
from collections.abc import Iterator
from typing import BinaryIO

from pipeline.closing.runs import Run, facts_of, read_run, record_warnings, working_on
from pipeline.closing.source import source_for
from pipeline.errors import InputError
from pipeline.periods import month_of
from pipeline.sources.database import Fingerprint, Fingerprints, Snapshot, Source, snapshot_of
from pipeline.sources.relations import MOVEMENTS, RELATIONS, Relation
from pipeline.statements import statement
from pipeline.warehouse.database import Transaction, Warehouse

log = logging.getLogger(__name__)

PROGRESS_SECONDS = 5
CHUNK_BYTES = 1 << 18


def extract(warehouse: Warehouse, run_id: int, source_url: str | None = None) -> int:
    """Returns the extraction's id. A run that has one keeps it."""
    with working_on(warehouse, run_id) as (transaction, run):
        if run.extraction_id is not None:
            log.info("Run %d keeps extraction %d.", run_id, run.extraction_id)
            return run.extraction_id
        if run.reused_run_id is None:
            extraction_id = _extract_afresh(
                transaction, run, source_for(warehouse, run.settings, run.is_demo, source_url)
            )
        else:
            extraction_id = extraction_of(read_run(transaction, run.reused_run_id))
            log.info(
                "Reusing extraction %d of run %d; the source is not read.",
                extraction_id,
                run.reused_run_id,
            )
        transaction.file("extract/attach", **run.values | {"extraction_id": extraction_id})
        record_warnings(transaction, run, "extract", facts_of(transaction, extraction_id).warnings)
    return extraction_id


def extraction_of(run: Run) -> int:
    if run.extraction_id is None:
        raise InputError(f"Run {run.run_id} is {run.status} and has no extraction.")
    return run.extraction_id


def _extract_afresh(transaction: Transaction, run: Run, source: Source) -> int:
    # Each extraction is a change to the one before, so they take turns.
    transaction.lock("ledger")
    previous_id = transaction.sql("select max(extraction_id) from extractions").scalar() or 0
    with snapshot_of(source) as snapshot:
        facts = snapshot.facts()
        found = {relation.name: snapshot.fingerprints(relation) for relation in RELATIONS}
        log.info(
            "Extracting %s claims and %s movements from %s.",
            *(f"{_rows_in(prints):,}" for prints in found.values()),
            source.label,
        )
        _require_movements(found[MOVEMENTS.name], run, source.label)
        warnings = (*facts.warnings, *_sign_warnings(found[MOVEMENTS.name]))
        extraction_id: int = transaction.sql(
            "insert into extractions (source, facts) values (:label, cast(:facts as jsonb)) "
            "returning extraction_id",
            label=source.label,
            facts=facts.model_copy(update={"warnings": warnings}).model_dump_json(),
        ).scalar_one()
        for relation in RELATIONS:
            _record(
                transaction, snapshot, relation, found[relation.name], previous_id, extraction_id
            )
        series = [
            {"extraction_id": extraction_id, **row._asdict()}
            for row in snapshot.series(run.settings.year_starts)
        ]
        transaction.insert("series", series)
        for stream in snapshot.findings(extraction_id):
            with stream as rows:
                transaction.cursor().copy_expert("copy source_findings from stdin", rows)
    return extraction_id


def _rows_in(prints: Fingerprints) -> int:
    return sum(fingerprint.row_count for fingerprint in prints.values())


def _require_movements(prints: Fingerprints, run: Run, label: str) -> None:
    day = run.calendar.valuation_date
    if not prints:
        raise InputError(f"There is no data to close: {label} gave no movements.")
    if min(prints)[0] > month_of(day):
        raise InputError(f"There is no data to close: every movement is booked after {day}.")


def _sign_warnings(prints: Fingerprints) -> Iterator[str]:
    for name in ("paid", "recovered"):
        if sum(getattr(row, name) for row in prints.values()) < 0:
            yield (
                f"The source's {name} adds up to less than zero. If it is written with the "
                f"opposite sign, set {name} = -1 under [source.signs]."
            )


def _record(
    transaction: Transaction,
    snapshot: Snapshot,
    relation: Relation,
    now: Fingerprints,
    previous_id: int,
    extraction_id: int,
) -> None:
    name = relation.name
    stored = transaction.file(
        "extract/previous_fingerprints", extraction_id=previous_id, relation=name
    )
    before = {(month, currency): Fingerprint(*rest) for month, currency, *rest in stored}
    transaction.insert(
        "fingerprints",
        [
            {
                "extraction_id": extraction_id,
                "relation": name,
                "month": month,
                "currency": currency,
                **row._asdict(),
            }
            for (month, currency), row in now.items()
        ],
    )
    changed = {key[0] for key in now.keys() | before.keys() if now.get(key) != before.get(key)}
    to_copy = {key: row for key, row in now.items() if key[0] in changed}
    revised = sorted({month for month, _ in before} & changed)
    if not changed:
        log.info("  %s: unchanged", name)
        return

    columns = ", ".join(["month", *relation.columns])
    transaction.sql(
        f"create temporary table incoming as select {columns} from ledger_{name} with no data"
    )
    with snapshot.stream(relation, changed) as rows:
        counted = _Progress(rows, name, _rows_in(to_copy))
        transaction.cursor().copy_expert("copy incoming from stdin", counted, CHUNK_BYTES)
    _require_same_rows(transaction, relation, to_copy)
    changes = statement(
        "extract/record_changes",
        columns=columns,
        ledger=f"ledger_{name}",
        ledger_at=f"{name}_at",
        removed=f"removed_{name}",
    )
    added, removed = transaction.sql(
        changes, previous_id=previous_id, extraction_id=extraction_id, revised_months=revised
    ).one()
    transaction.sql(f"drop table incoming; analyze ledger_{name}, removed_{name}")
    log.info("  %s: %s rows added, %s gone", name, f"{added:,}", f"{removed:,}")


def _require_same_rows(
    transaction: Transaction, relation: Relation, expected: Fingerprints
) -> None:
    """What arrived must be what was counted, or the ledger would drift from the source."""
    sums = ["paid", "reserve_change", "recovered"] if relation is MOVEMENTS else []
    measures = ", ".join(["count(*)", *(f"coalesce(sum({name}), 0)" for name in sums)])
    currency = "coalesce(currency, '')" if sums else "cast('' as text)"
    arrived = transaction.sql(f"select month, {currency}, {measures} from incoming group by 1, 2")
    if {(month, currency): rest for month, currency, *rest in arrived} != {
        key: [row.row_count, *(getattr(row, name) for name in sums)]
        for key, row in expected.items()
    }:
        raise InputError(
            f"The {relation.name} SELECT gave other rows when read again in the same snapshot. "
            "It must not depend on chance, the clock or an unordered LIMIT."
        )


class _Progress:
    """Passes COPY's rows through, and says now and then how many have come."""

    def __init__(self, rows: BinaryIO, name: str, total: int) -> None:
        self._rows, self._name, self._total = rows, name, total
        self._count = 0
        self._last_said = time.monotonic()

    def read(self, size: int = -1, /) -> bytes:
        chunk = self._rows.read(size)
        self._count += chunk.count(b"\n")
        if time.monotonic() - self._last_said > PROGRESS_SECONDS:
            self._last_said = time.monotonic()
            log.info("  %s: %s of %s copied", self._name, f"{self._count:,}", f"{self._total:,}")
        return chunk

    def readline(self, size: int = -1, /) -> bytes:
        return self._rows.readline(size)
