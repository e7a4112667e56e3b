"""Step 1: record what is new, changed or gone in the source, in the append-only ledger."""

import logging
import time
from calendar import monthrange
from collections.abc import Iterator, Sequence
from datetime import date, timedelta
from typing import BinaryIO

from pipeline.core.errors import InputError
from pipeline.runs.inputs.source import source_for
from pipeline.runs.record import Run, extraction_of, facts_of, read_run, record_warnings, working_on
from pipeline.sources.database import Fingerprint, Fingerprints, Snapshot, Source, snapshot_of
from pipeline.sources.evidence.model import Evidence
from pipeline.sources.layout.row_filter import LEFT_OUT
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
        transaction.file("closing/extract/attach", **run.values | {"extraction_id": extraction_id})
        record_warnings(transaction, run, "extract", facts_of(transaction, extraction_id).warnings)
    return extraction_id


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
        _require_movements(found[MOVEMENTS.name], run, source.label, facts.warnings)
        learnt = {
            "warnings": (
                *facts.warnings,
                *(() if run.settings.source else _sign_warnings(found[MOVEMENTS.name])),
                *snapshot.series_warnings(run.settings.year_starts),
            ),
            "reporting_days": facts.snapshots or _month_ends(found[MOVEMENTS.name]),
            "evidence": _evidence(snapshot, run),
            "control_totals": tuple(snapshot.control_totals()),
        }
        extraction_id: int = transaction.sql(
            "insert into extractions (source, facts) values (:label, cast(:facts as jsonb)) "
            "returning extraction_id",
            label=source.label,
            facts=facts.model_copy(update=learnt).model_dump_json(),
        ).scalar_one()
        for relation in RELATIONS:
            _record(
                transaction, snapshot, relation, found[relation.name], previous_id, extraction_id
            )
        transaction.file("closing/extract/index")
        series = [
            {"extraction_id": extraction_id, **row._asdict()}
            for row in snapshot.series(run.settings.year_starts)
        ]
        transaction.insert("series", series)
        for stream in snapshot.findings(extraction_id):
            with stream as rows:
                transaction.cursor().copy_expert("copy source_findings from stdin", rows)
        _record_statuses(transaction, snapshot, extraction_id)
    return extraction_id


def _record_statuses(transaction: Transaction, snapshot: Snapshot, extraction_id: int) -> None:
    if (stream := snapshot.statuses()) is None:
        return
    transaction.sql(
        "create temporary table incoming_statuses as "
        "select claim_id, since, closed_change from ledger_statuses with no data"
    )
    with stream as rows:
        transaction.cursor().copy_expert("copy incoming_statuses from stdin", rows)
    transaction.file("closing/extract/record_statuses", extraction_id=extraction_id)
    transaction.sql("drop table incoming_statuses; analyze ledger_statuses")


def _rows_in(prints: Fingerprints) -> int:
    return sum(fingerprint.row_count for fingerprint in prints.values())


def _require_movements(prints: Fingerprints, run: Run, label: str, notes: Sequence[str]) -> None:
    day = run.calendar.valuation_date
    if not prints:
        left_out = "".join(f" {note}" for note in notes if note.startswith(LEFT_OUT))
        raise InputError(f"There is no data to close: {label} gave no movements.{left_out}")
    if min(prints)[0] > (day - date.min).days:
        raise InputError(f"There is no data to close: every movement is booked after {day}.")


def _month_ends(prints: Fingerprints) -> tuple[date, ...]:
    """All the booking days, if the source dates its rows by accounting period."""
    days = sorted({date.min + timedelta(bucket) for bucket, _ in prints if bucket >= 0})
    are_ends = all(day.day == monthrange(day.year, day.month)[1] for day in days)
    return tuple(days) if are_ends and len(days) > 1 else ()


def _evidence(snapshot: Snapshot, run: Run) -> tuple[Evidence, ...]:
    """Loaded files have no mapping in which weak evidence could be answered."""
    settings = run.settings
    found = snapshot.evidence(settings.rates, settings.history is not None)
    return tuple(each for each in found if settings.source or each.is_strong)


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
        "closing/extract/previous_fingerprints", extraction_id=previous_id, relation=name
    )
    before = {(bucket, currency): Fingerprint(*rest) for bucket, currency, *rest in stored}
    transaction.insert(
        "fingerprints",
        [
            {
                "extraction_id": extraction_id,
                "relation": name,
                "bucket": bucket,
                "currency": currency,
                **row._asdict(),
            }
            for (bucket, currency), row in now.items()
        ],
    )
    changed = {key[0] for key in now.keys() | before.keys() if now.get(key) != before.get(key)}
    to_copy = {key: row for key, row in now.items() if key[0] in changed}
    revised = sorted({bucket for bucket, _ in before} & changed)
    if not changed:
        log.info("  %s: unchanged", name)
        return

    columns = ", ".join(["month", *relation.columns])
    # With nothing to compare them to, rows go straight into the ledger.
    target = "incoming" if revised else f"ledger_{name}"
    transaction.sql(
        f"create temporary table incoming as select extraction_id, {columns} from ledger_{name} "
        "with no data"
    )
    with snapshot.stream(relation, changed, extraction_id) as rows:
        copy = f"copy {target} (extraction_id, {columns}) from stdin (format binary)"
        transaction.cursor().copy_expert(copy, _Progress(rows, name), CHUNK_BYTES)
    _require_same_rows(transaction, relation, to_copy, target, extraction_id)
    added, removed = _rows_in(to_copy), 0
    if revised:
        transaction.sql("analyze incoming")
        changes = statement(
            "closing/extract/record_changes",
            columns=columns,
            bucket=relation.bucket,
            ledger=f"ledger_{name}",
            ledger_at=f"{name}_at",
            removed=f"removed_{name}",
        )
        added, removed = transaction.sql(
            changes, previous_id=previous_id, extraction_id=extraction_id, revised=revised
        ).one()
    transaction.sql(f"drop table incoming; analyze ledger_{name}, removed_{name}")
    log.info("  %s: %s rows added, %s gone", name, f"{added:,}", f"{removed:,}")


def _require_same_rows(
    transaction: Transaction,
    relation: Relation,
    expected: Fingerprints,
    table: str,
    extraction_id: int,
) -> None:
    """What arrived must be what was counted, or the ledger would drift from the source."""
    sums = ["paid", "reserve_change", "recovered"] if relation is MOVEMENTS else []
    measures = ", ".join(["count(*)", *(f"coalesce(sum({name}), 0)" for name in sums)])
    currency = "coalesce(currency, '')" if sums else "cast('' as text)"
    arrived = transaction.sql(
        f"select {relation.bucket}, {currency}, {measures} from {table} "
        "where extraction_id = :id group by 1, 2",
        id=extraction_id,
    )
    if {(bucket, currency): rest for bucket, currency, *rest in arrived} != {
        key: [row.row_count, *(getattr(row, name) for name in sums)]
        for key, row in expected.items()
    }:
        raise InputError(
            f"The {relation.name} SELECT gave other rows when read again in the same snapshot. "
            "It must not depend on chance, the clock or an unordered LIMIT."
        )


class _Progress:
    """Passes COPY's rows through, and says now and then how much has come."""

    def __init__(self, rows: BinaryIO, name: str) -> None:
        self._rows, self._name = rows, name
        self._bytes = 0
        self._last_said = time.monotonic()

    def read(self, size: int = -1, /) -> bytes:
        chunk = self._rows.read(size)
        self._bytes += len(chunk)
        if time.monotonic() - self._last_said > PROGRESS_SECONDS:
            self._last_said = time.monotonic()
            log.info("  %s: %s MB copied", self._name, f"{self._bytes / 1e6:,.0f}")
        return chunk

    def readline(self, size: int = -1, /) -> bytes:
        return self._rows.readline(size)
