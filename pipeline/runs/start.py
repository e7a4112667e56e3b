"""Opens a run, once its date, settings and source have proved usable."""

import hashlib
import json
import logging
import os
import pwd
from collections.abc import Sequence
from datetime import date
from functools import cache
from importlib.metadata import version

from pipeline.core.errors import InputError
from pipeline.core.periods import Calendar
from pipeline.core.resources import PACKAGE, shipped_folder
from pipeline.runs.inputs.source import only_demo_is_loaded, source_for
from pipeline.runs.judgements.precedent import Precedent
from pipeline.runs.judgements.resolve import resolve_judgements
from pipeline.runs.record import extraction_of, read_run, record_warnings
from pipeline.settings.closing import Settings
from pipeline.sources.database import snapshot_of
from pipeline.warehouse.attendance import end_abandoned_runs
from pipeline.warehouse.database import Transaction, Warehouse
from pipeline.warehouse.schema import revisions

log = logging.getLogger(__name__)


def open_run(
    warehouse: Warehouse,
    valuation_date: date,
    settings: Settings,
    *,
    reason: str = "",
    started_by: str | None = None,
    source_url: str | None = None,
    segments: Sequence[str] = (),
    reuse_run: int | None = None,
    is_demo: bool = False,
    airflow_run: str | None = None,
    attendant: int | None = None,
    accept: Sequence[str] = (),
) -> int:
    """With ``segments``, the others are carried over from the date's latest run.

    With an ``attendant``, the run is marked failed should that lock be let go before its end.
    The checks named in ``accept`` let this run pass, for the ``reason`` given.
    """
    end_abandoned_runs(warehouse)
    calendar = settings.calendar(valuation_date)
    settings = settings.accepting(accept, valuation_date, reason)
    if reuse_run is None:
        is_demo = is_demo or only_demo_is_loaded(warehouse, settings, source_url)
        source = source_for(warehouse, settings, is_demo, source_url)
        with snapshot_of(source, with_rows=False) as snapshot:
            has_case_reserves = snapshot.has_case_reserves
    with warehouse.transaction() as transaction:
        if reuse_run is not None:
            reused = read_run(transaction, reuse_run)
            extraction_of(reused)
            # The stored SELECTs must be the ones that gave the data.
            read_with = {"source": reused.settings.source, "read": reused.settings.read}
            settings = settings.model_copy(update=read_with)
            is_demo, has_case_reserves = reused.is_demo, reused.facts.has_case_reserves
        if not has_case_reserves:
            settings = settings.for_paid_only()
        precedent = Precedent.of(transaction, valuation_date, is_demo)
        resolved = resolve_judgements(settings, calendar, precedent, has_case_reserves)
        run_id: int = transaction.file(
            "runs/start",
            valuation_date=valuation_date,
            grain=calendar.grain,
            period_offset=calendar.offset,
            first_age=calendar.months - calendar.months_left,
            started_by=started_by or current_user(),
            reason=reason,
            is_demo=is_demo,
            settings=json.dumps(resolved.settings.to_store()),
            code_version=code_version(),
            reused_run_id=reuse_run,
            base_run_id=_base_run(transaction, calendar, settings, is_demo) if segments else None,
            segments=list(segments) or None,
            airflow_run=airflow_run,
            attendant=attendant,
            revision=int(revisions()[-1]),
            precedent_run_id=precedent.run_id if precedent else None,
            left_out=json.dumps(resolved.left_out if precedent else {}),
        ).scalar_one()
        log.info("Run %d closes %s by %s.", run_id, valuation_date, calendar.unit)
        if precedent and resolved.has_carried:
            log.info("It starts from the judgements of the approved run %d.", precedent.run_id)
        if resolved.warnings:
            record_warnings(transaction, read_run(transaction, run_id), "start", resolved.warnings)
    return run_id


def _base_run(
    transaction: Transaction, calendar: Calendar, settings: Settings, is_demo: bool
) -> int:
    day = calendar.valuation_date
    base_id: int | None = transaction.file(
        "runs/base_run", valuation_date=day, is_demo=is_demo
    ).scalar()
    if base_id is None:
        raise InputError(f"No run of {day} to carry the other segments over from. Close them all.")
    if difference := read_run(transaction, base_id).unlike(settings):
        raise InputError(f"Cannot carry the other segments over: {difference}. Close them all.")
    return base_id


def current_user() -> str:
    """The account's name; not $USER, which anyone can set."""
    try:
        return pwd.getpwuid(os.getuid()).pw_name
    except KeyError:
        return f"uid{os.getuid()}"


@cache
def code_version() -> str:
    """The release and a digest of the code, which tells edited checkouts apart too."""
    digest = hashlib.sha256()
    modules = (path for path in PACKAGE.rglob("*.py") if "_shipped" not in path.parts)
    for path in (*sorted(modules), *sorted(shipped_folder("sql").rglob("*.sql"))):
        digest.update(path.read_bytes())
    return f"{version('claims-reserving-pipeline')}+{digest.hexdigest()[:12]}"
