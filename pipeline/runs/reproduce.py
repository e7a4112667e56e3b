"""Recomputes a run from its stored extraction and settings, and leaves no trace of it."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field, fields

from pipeline.core.errors import BlockedError, InputError
from pipeline.runs.corrections import (
    CORRECTIONS,
    MENDED,
    NEW_COLUMNS,
    NEW_IN,
    NEW_TABLES,
    ON_PREMIUM,
    Traits,
)
from pipeline.runs.record import Run, read_run
from pipeline.statements import statement
from pipeline.warehouse.database import Rehearsal, Transaction, Warehouse

ANALYSIS_TABLES = ("status_changes", "volumes", "pure_ibnr", "correlations", "segment_correlations")
COMPARED_TABLES = (
    "findings",
    "cube",
    "reported_claims",
    "large_claims",
    "triangles",
    "reconciliation",
    "segments",
    "fits",
    "factors",
    "reserves",
    "claim_counts",
    "diagnostics",
    "outlooks",
    "past_ultimates",
    "run_off",
    "portfolio",
    "bridge",
    "actual_vs_expected",
    "drivers",
    *NEW_TABLES,
    *ANALYSIS_TABLES,
)


@dataclass(frozen=True)
class Reproduction:
    """``differences`` has one example for each table that differs, unless a later release
    has corrected that figure: then ``corrections`` says what was corrected, and where.
    """

    run_id: int
    code_version: str
    rows: int
    differences: list[str]
    corrections: list[str] = field(default_factory=list)


Recompute = Callable[[Warehouse, int], None]


def reproduce_by(recompute: Recompute, warehouse: Warehouse, run_id: int) -> list[Reproduction]:
    with warehouse.transaction() as transaction:
        carried_from = transaction.sql(
            "select distinct carried_from from segments "
            "where run_id = :run_id and carried_from is not null order by 1",
            run_id=run_id,
        ).all()
    run_ids = (run_id, *(row[0] for row in carried_from))
    return [_reproduce(recompute, warehouse, each) for each in run_ids]


def _reproduce(recompute: Recompute, warehouse: Warehouse, run_id: int) -> Reproduction:
    with warehouse.transaction() as transaction:
        run = read_run(transaction, run_id)
        if run.status in {"running", "failed"}:
            raise InputError(f"Run {run_id} is {run.status}, so there is nothing to reproduce.")
        shadow_id, code_version = transaction.file("runs/reproduce/shadow_run", run_id=run_id).one()
        with suppress(BlockedError):
            recompute(Rehearsal(warehouse.url, transaction), shadow_id)
        found = _compare(transaction, run, shadow_id)
        transaction.connection.rollback()
    return Reproduction(run_id, code_version, *found)


def _compare(
    transaction: Transaction, run: Run, shadow_id: int
) -> tuple[int, list[str], list[str]]:
    corrections = [each for each in CORRECTIONS if run.revision < each.revision]
    methods = {"mended": list(MENDED), "on_premium": list(ON_PREMIUM)}
    found = transaction.file("runs/reproduce/traits", run_id=run.run_id, **methods)
    segments = found.mappings().all()
    traits = Traits(
        *({row["segment"] for row in segments if row[each.name]} for each in fields(Traits))
    )
    is_earlier = run.revision < NEW_IN
    rows, differences, corrected = 0, dict[str, str](), dict[str, dict[str, None]]()
    lacking = (*(NEW_TABLES if is_earlier else ()), *(() if run.is_analysed else ANALYSIS_TABLES))
    for table in COMPARED_TABLES:
        if table in lacking or (table.endswith("run_off") and run.status != "published"):
            continue
        for group in transaction.sql(
            statement("runs/reproduce/compare", results=table),
            run_id=run.run_id,
            shadow_id=shadow_id,
            ignored=NEW_COLUMNS.get(table, []) if is_earlier else [],
        ).mappings():
            rows += int(group["stored_rows"])
            if not group["only_stored"] and not group["only_recomputed"]:
                continue
            causes = [each for each in corrections if each.explains(table, dict(group), traits)]
            for cause in causes:
                place = f"{table} of {group['segment']}" if group["segment"] else table
                corrected.setdefault(cause.text, {})[place] = None
            if not causes:
                differences.setdefault(
                    table,
                    f"{table}: stored {group['only_stored'] or 'no such row'}, "
                    f"recomputed {group['only_recomputed'] or 'no such row'}",
                )
    named = [f"{text} It changes {', '.join(places)}." for text, places in corrected.items()]
    return rows, list(differences.values()), named
