"""The steps of a closing, in their order. The DAG has a task of the same name for each."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial

from pipeline.closing.aggregate import aggregate
from pipeline.closing.check.step import check
from pipeline.closing.explain.step import explain
from pipeline.closing.extract import extract
from pipeline.closing.fit.step import fit_segments
from pipeline.closing.publish import publish
from pipeline.closing.run_off import run_off
from pipeline.core.errors import RefusalError
from pipeline.runs.workers import spread_segments
from pipeline.warehouse.database import Warehouse


@dataclass
class Job:
    """A run at work in one process. ``aggregate`` names the segments for ``fit``."""

    warehouse: Warehouse
    run_id: int
    source_url: str | None = None
    afresh: bool = False
    workers: int = 1
    segments: list[str] = field(default_factory=list)


STEPS: dict[str, Callable[[Job], object]] = {
    "extract": lambda job: extract(job.warehouse, job.run_id, job.source_url),
    "check": lambda job: check(job.warehouse, job.run_id, job.afresh),
    "aggregate": lambda job: job.segments.extend(aggregate(job.warehouse, job.run_id)),
    "fit": lambda job: spread_segments(
        partial(_fit, job.warehouse, job.run_id), job.segments, job.workers
    ),
    "run_off": lambda job: run_off(job.warehouse, job.run_id),
    "explain": lambda job: explain(job.warehouse, job.run_id, job.workers),
    "publish": lambda job: publish(job.warehouse, job.run_id),
}


def _fit(warehouse: Warehouse, run_id: int, segments: Sequence[str]) -> None:
    # A refusal is recorded, and `publish` reports all of them together.
    with suppress(RefusalError):
        fit_segments(warehouse, run_id, segments)
