"""Recomputes a run from its stored extraction and settings, and leaves no trace of it."""

from contextlib import suppress
from dataclasses import dataclass

from pipeline.closing.close import compute
from pipeline.closing.runs import read_run
from pipeline.errors import BlockedError, InputError
from pipeline.statements import statement
from pipeline.warehouse.database import Rehearsal, Warehouse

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
)


@dataclass(frozen=True)
class Reproduction:
    """``differences`` has one example for each table that differs."""

    run_id: int
    code_version: str
    rows: int
    differences: list[str]


def reproduce(warehouse: Warehouse, run_id: int) -> list[Reproduction]:
    """The run, followed by those that fitted its carried-over segments."""
    with warehouse.transaction() as transaction:
        carried_from = transaction.sql(
            "select distinct carried_from from segments "
            "where run_id = :run_id and carried_from is not null order by 1",
            run_id=run_id,
        ).all()
    return [_reproduce(warehouse, each) for each in (run_id, *(row[0] for row in carried_from))]


def _reproduce(warehouse: Warehouse, run_id: int) -> Reproduction:
    with warehouse.transaction() as transaction:
        status = read_run(transaction, run_id).status
        if status in {"running", "failed"}:
            raise InputError(f"Run {run_id} is {status}, so there is nothing to reproduce.")
        shadow_id, code_version = transaction.file("reproduce/shadow_run", run_id=run_id).one()
        with suppress(BlockedError):
            compute(Rehearsal(warehouse.url, transaction), shadow_id, afresh=True)
        rows, differences = 0, []
        for table in COMPARED_TABLES:
            if table == "run_off" and status != "published":
                continue
            found = transaction.sql(
                statement("reproduce/compare", results=table), run_id=run_id, shadow_id=shadow_id
            ).one()
            rows += int(found.stored_rows)
            if found.only_stored or found.only_recomputed:
                differences.append(
                    f"{table}: stored {found.only_stored or 'no such row'}, "
                    f"recomputed {found.only_recomputed or 'no such row'}"
                )
        transaction.connection.rollback()
    return Reproduction(run_id, code_version, rows, differences)
