"""A whole closing in one process."""

import logging
from contextlib import suppress
from datetime import date

from pipeline.closing.aggregate import aggregate
from pipeline.closing.check import check
from pipeline.closing.extract import extract
from pipeline.closing.fit import fit_segment
from pipeline.closing.publish import publish
from pipeline.closing.run_off import run_off
from pipeline.closing.runs import current_user, mark_failed, start_run
from pipeline.closing.source import only_demo_is_loaded, source_for
from pipeline.errors import RefusalError
from pipeline.periods import Calendar
from pipeline.postgres import failure_text
from pipeline.settings import Settings
from pipeline.sources.database import snapshot_of
from pipeline.warehouse.database import Warehouse

log = logging.getLogger(__name__)


def open_run(
    warehouse: Warehouse,
    valuation_date: date,
    settings: Settings,
    *,
    reason: str = "",
    started_by: str | None = None,
    source_url: str | None = None,
    is_demo: bool = False,
) -> int:
    """Record a new run, once its date, settings and source have proved usable."""
    calendar = Calendar(valuation_date, settings.grain)
    is_demo = is_demo or only_demo_is_loaded(warehouse, settings, source_url)
    with snapshot_of(source_for(warehouse, settings, is_demo, source_url)):
        pass
    who = started_by or current_user()
    return start_run(warehouse, calendar, settings, started_by=who, reason=reason, is_demo=is_demo)


def complete_run(warehouse: Warehouse, run_id: int, source_url: str | None = None) -> None:
    try:
        extract(warehouse, run_id, source_url)
        check(warehouse, run_id)
        for segment in aggregate(warehouse, run_id):
            # The refusal is recorded, and `publish` reports all of them together.
            with suppress(RefusalError):
                fit_segment(warehouse, run_id, segment)
        run_off(warehouse, run_id)
        publish(warehouse, run_id)
    except BaseException as error:
        try:
            mark_failed(warehouse, run_id, failure_text(error))
        except Exception as second:
            log.warning("Run %d could not be marked failed. %s", run_id, failure_text(second))
        raise


def close(
    warehouse: Warehouse,
    valuation_date: date,
    settings: Settings | None = None,
    *,
    reason: str = "",
    source_url: str | None = None,
) -> int:
    """Run a closing and return the id of the published run."""
    run_id = open_run(
        warehouse, valuation_date, settings or Settings(), reason=reason, source_url=source_url
    )
    complete_run(warehouse, run_id, source_url)
    return run_id
