"""A run's record: its start, its state while steps work on it, and its end."""

import getpass
import hashlib
import json
import logging
import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

import pipeline
from pipeline.errors import InputError
from pipeline.periods import Calendar
from pipeline.resources import shipped_folder
from pipeline.settings import Settings, parse_settings
from pipeline.warehouse.database import Transaction, Warehouse

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Run:
    run_id: int
    status: str
    message: str | None
    calendar: Calendar
    settings: Settings
    is_demo: bool
    extraction_id: int | None

    @property
    def values(self) -> dict[str, Any]:
        """What the steps' SQL may refer to."""
        opening = self.calendar.year_before
        return {
            "run_id": self.run_id,
            "extraction_id": self.extraction_id,
            "is_demo": self.is_demo,
            "valuation_date": self.calendar.valuation_date,
            "grain": self.calendar.grain,
            "months": self.calendar.months,
            "period": self.calendar.period,
            "opening_date": opening.valuation_date,
            "opening_period": opening.period,
            "net": self.settings.recoveries == "net",
        }


def current_user() -> str:
    try:
        return getpass.getuser()
    except (KeyError, OSError):
        return f"uid {os.getuid()}"


@cache
def code_version() -> str:
    """The release and a digest of the code, which tells edited checkouts apart too."""
    digest = hashlib.sha256()
    package = Path(pipeline.__file__).parent
    modules = (path for path in package.rglob("*.py") if "_shipped" not in path.parts)
    for path in (*sorted(modules), *sorted(shipped_folder("sql").rglob("*.sql"))):
        digest.update(path.read_bytes())
    return f"{version('claims-reserving-pipeline')}+{digest.hexdigest()[:12]}"


def start_run(
    warehouse: Warehouse,
    calendar: Calendar,
    settings: Settings,
    *,
    started_by: str,
    reason: str,
    is_demo: bool,
) -> int:
    with warehouse.transaction() as transaction:
        run_id: int = transaction.file(
            "runs/start",
            valuation_date=calendar.valuation_date,
            grain=calendar.grain,
            started_by=started_by,
            reason=reason,
            is_demo=is_demo,
            settings=json.dumps(settings.to_store()),
            code_version=code_version(),
        ).scalar_one()
    log.info("Run %d closes %s by %s.", run_id, calendar.valuation_date, calendar.grain)
    return run_id


def read_run(transaction: Transaction, run_id: int, lock: str = "") -> Run:
    row = transaction.sql(f"select * from runs where run_id = :id {lock}", id=run_id).one_or_none()
    if row is None:
        raise InputError(f"There is no run {run_id}. `reserving show runs` lists them.")
    return Run(
        run_id=run_id,
        status=row.status,
        message=row.message,
        calendar=Calendar(row.valuation_date, row.grain),
        settings=parse_settings(row.settings),
        is_demo=row.is_demo,
        extraction_id=row.extraction_id,
    )


@contextmanager
def working_on(
    warehouse: Warehouse, run_id: int, shared: bool = False
) -> Iterator[tuple[Transaction, Run]]:
    """One step's transaction. The lock keeps the run from ending under it."""
    with warehouse.transaction() as transaction:
        run = read_run(transaction, run_id, "for share" if shared else "for no key update")
        if run.status != "running":
            raise InputError(f"Run {run_id} is {run.status} and cannot change. Start a new run.")
        yield transaction, run


def clear(transaction: Transaction, run: Run, *tables: str, segment: str | None = None) -> None:
    """Drop what an earlier attempt at a step wrote, so that steps can be repeated."""
    only = "" if segment is None else "and segment = :segment"
    for table in tables:
        transaction.sql(
            f"delete from {table} where run_id = :run_id {only}", run_id=run.run_id, segment=segment
        )


def record_warnings(transaction: Transaction, run: Run, step: str, messages: Iterable[str]) -> None:
    """Replace a step's warnings about the run as a whole."""
    transaction.sql(
        "delete from warnings where run_id = :run_id and step = :step", run_id=run.run_id, step=step
    )
    for message in messages:
        log.warning("%s", message)
        transaction.insert("warnings", [{"run_id": run.run_id, "step": step, "message": message}])


def finish(transaction: Transaction, run_id: int, status: str, message: str | None = None) -> None:
    transaction.file("runs/finish", run_id=run_id, status=status, message=message)


def mark_failed(warehouse: Warehouse, run_id: int, message: str) -> None:
    """A run that has ended otherwise stays as it is."""
    with warehouse.transaction() as transaction:
        finish(transaction, run_id, "failed", message)
