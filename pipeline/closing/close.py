"""A whole closing in one process."""

import logging
import time
from collections.abc import Callable, Iterable, Sequence
from datetime import date
from functools import partial

from pipeline.closing.fit.warnings import log_fit_warnings
from pipeline.closing.steps import STEPS, Job
from pipeline.core.postgres import failure_text
from pipeline.runs.record import mark_failed
from pipeline.runs.reproduce import Reproduction, reproduce_by
from pipeline.runs.start import open_run
from pipeline.settings.closing import Settings
from pipeline.warehouse.attendance import attending
from pipeline.warehouse.database import Warehouse

log = logging.getLogger(__name__)

NOTABLE_SECONDS = 0.5


def close(
    warehouse: Warehouse,
    valuation_date: date,
    settings: Settings | None = None,
    *,
    reason: str = "",
    source_url: str | None = None,
    segments: Sequence[str] = (),
    reuse_run: int | None = None,
    accept: Sequence[str] = (),
) -> int:
    """Run a closing and return the id of the published run."""
    with attending(warehouse) as attendant:
        run_id = open_run(
            warehouse,
            valuation_date,
            settings or Settings(),
            reason=reason,
            source_url=source_url,
            segments=segments,
            reuse_run=reuse_run,
            attendant=attendant,
            accept=accept,
        )
        complete_run(warehouse, run_id, source_url)
    log_fit_warnings(warehouse, run_id)
    return run_id


def complete_run(
    warehouse: Warehouse,
    run_id: int,
    source_url: str | None = None,
    workers: int = 1,
    before_publishing: Callable[[], None] | None = None,
) -> None:
    """``before_publishing`` may fail the run, by raising."""
    job = Job(warehouse, run_id, source_url, workers=workers)
    *steps, last = STEPS
    try:
        _take(steps, job)
        if before_publishing:
            before_publishing()
        _take([last], job)
    except BaseException as error:
        try:
            mark_failed(warehouse, run_id, failure_text(error))
        except Exception as second:
            log.warning("Run %d could not be marked failed. %s", run_id, failure_text(second))
        raise


def compute(warehouse: Warehouse, run_id: int, afresh: bool = False, workers: int = 1) -> None:
    """The steps between the extraction and the publication."""
    _take(list(STEPS)[1:-1], Job(warehouse, run_id, afresh=afresh, workers=workers))


def reproduce(warehouse: Warehouse, run_id: int) -> list[Reproduction]:
    """The run, followed by those that fitted its carried-over segments."""
    return reproduce_by(partial(compute, afresh=True), warehouse, run_id)


def _take(steps: Iterable[str], job: Job) -> None:
    for step in steps:
        start = time.monotonic()
        STEPS[step](job)
        if (seconds := time.monotonic() - start) >= NOTABLE_SECONDS:
            log.info("  %s took %.1f s", step, seconds)
