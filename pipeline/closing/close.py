"""A whole closing in one process."""

import logging
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from datetime import date
from functools import partial

from pipeline.closing.aggregate import aggregate
from pipeline.closing.check.step import check
from pipeline.closing.explain.step import explain
from pipeline.closing.extract import extract
from pipeline.closing.fit.step import fit_segments
from pipeline.closing.fit.warnings import log_fit_warnings
from pipeline.closing.publish import publish
from pipeline.closing.run_off import run_off
from pipeline.core.errors import RefusalError
from pipeline.core.postgres import failure_text
from pipeline.runs.record import mark_failed
from pipeline.runs.reproduce import Reproduction, reproduce_by
from pipeline.runs.start import open_run
from pipeline.runs.workers import spread_segments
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
    warehouse: Warehouse, run_id: int, source_url: str | None = None, workers: int = 1
) -> None:
    try:
        with _timed("extract"):
            extract(warehouse, run_id, source_url)
        compute(warehouse, run_id, workers=workers)
        publish(warehouse, run_id)
    except BaseException as error:
        try:
            mark_failed(warehouse, run_id, failure_text(error))
        except Exception as second:
            log.warning("Run %d could not be marked failed. %s", run_id, failure_text(second))
        raise


def compute(warehouse: Warehouse, run_id: int, afresh: bool = False, workers: int = 1) -> None:
    """The steps between the extraction and the publication."""
    with _timed("check"):
        check(warehouse, run_id, afresh)
    with _timed("aggregate"):
        segments = aggregate(warehouse, run_id)
    with _timed("fit"):
        spread_segments(partial(_fit, warehouse, run_id), segments, workers)
    with _timed("run_off"):
        run_off(warehouse, run_id)
    with _timed("explain"):
        explain(warehouse, run_id, workers)


def reproduce(warehouse: Warehouse, run_id: int) -> list[Reproduction]:
    """The run, followed by those that fitted its carried-over segments."""
    return reproduce_by(partial(compute, afresh=True), warehouse, run_id)


@contextmanager
def _timed(step: str) -> Iterator[None]:
    start = time.monotonic()
    yield
    if (seconds := time.monotonic() - start) >= NOTABLE_SECONDS:
        log.info("  %s took %.1f s", step, seconds)


def _fit(warehouse: Warehouse, run_id: int, segments: Sequence[str]) -> None:
    # A refusal is recorded, and `publish` reports all of them together.
    with suppress(RefusalError):
        fit_segments(warehouse, run_id, segments)
