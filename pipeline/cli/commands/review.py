"""``reserving approve``, ``reject`` and ``reproduce``."""

import logging

from pipeline.closing.close import reproduce
from pipeline.core.errors import ReservingError
from pipeline.report.text import printable_lines
from pipeline.runs.sign_off import Decision, decide
from pipeline.runs.start import code_version, current_user
from pipeline.warehouse.location import open_warehouse


def decide_on(
    run_id: int, decision: Decision, reason: str, accept_doubts: bool = False, confirm: bool = False
) -> None:
    with open_warehouse() as warehouse:
        outcome = decide(
            warehouse,
            run_id,
            decision,
            decided_by=current_user(),
            reason=reason,
            accept_doubts=accept_doubts,
            confirm=confirm,
        )
    print(printable_lines(outcome))


def reproduce_run(run_id: int) -> None:
    # The steps would repeat warnings that the run has already given.
    for folder in ("closing", "runs"):
        logging.getLogger(f"pipeline.{folder}").setLevel(logging.ERROR)
    with open_warehouse() as warehouse:
        logging.getLogger(__name__).info("Recomputing run %d from its extraction.", run_id)
        reproductions = reproduce(warehouse, run_id)
    for result in reproductions:
        versions = f"made by {result.code_version}, recomputed by {code_version()}"
        if result.differences:
            examples = "".join(f"\n  - {difference}" for difference in result.differences)
            raise ReservingError(f"Run {result.run_id} does not reproduce ({versions}):{examples}")
        if result.corrections:
            named = "".join(f"\n  - {correction}" for correction in result.corrections)
            print(
                printable_lines(
                    f"Run {result.run_id} reproduces, but for what a later release has corrected "
                    f"({versions}). Its stored figures stay as they are.{named}"
                )
            )
            continue
        print(
            f"Run {result.run_id} reproduces: all {result.rows:,} rows are identical ({versions})."
        )
