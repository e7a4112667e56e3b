"""Step 2: set faulty rows aside, sum the rest and let the suite pass or block the run."""

import logging

from pipeline.closing.check.blocked import blocked_message
from pipeline.closing.check.chain import checks_of, find_faults
from pipeline.closing.check.completeness.record import record_shortfalls, shortfalls_of
from pipeline.closing.check.suitability import require_few_segments, require_suited_source
from pipeline.closing.check.tally import tally
from pipeline.core.errors import BlockedError
from pipeline.quality.measures import CheckCount, SegmentMeasures
from pipeline.quality.suite import judge, load_in_background
from pipeline.runs.inputs.mapping import in_one_line, weigh
from pipeline.runs.record import LARGE_SUFFIX, Run, clear, finish, working_on
from pipeline.warehouse.booking import cents
from pipeline.warehouse.database import Transaction, Warehouse

log = logging.getLogger(__name__)

# What this step and the next write.
_TABLES = (
    "findings",
    "quality_results",
    "set_aside_claims",
    "set_aside_movements",
    "watched_claims",
    "large_claims",
    "cube",
    "reported_claims",
    "status_changes",
    "triangles",
    "reconciliation",
    "segments",
)


def check(warehouse: Warehouse, run_id: int, afresh: bool = False) -> list[CheckCount]:
    """Raises BlockedError, after storing the findings, if the suite stops the run.

    ``afresh`` looks at every claim, even where an earlier run could answer for most.
    """
    load_in_background()
    with working_on(warehouse, run_id) as (transaction, run):
        settings = run.settings
        require_suited_source(transaction, run)
        clear(transaction, run, *_TABLES)
        transaction.prefer_hash_joins()
        baseline = find_faults(transaction, run, checks_of(run), afresh)
        tally(transaction, run, baseline)
        _record_wrong_mapping(transaction, run)
        record_shortfalls(transaction, run)
        counts = [
            CheckCount(*row)
            for row in transaction.file("closing/check/count_findings", run_id=run_id)
        ]
        segments = [
            SegmentMeasures(*row)
            for row in transaction.file(
                "closing/check/measure_segments", large_suffix=LARGE_SUFFIX, **run.values
            )
        ]
        require_few_segments(len(segments) - 1)
        verdict = judge(counts, segments, settings.checks, settings.tolerances)
        transaction.insert(
            "quality_results",
            [
                {
                    "run_id": run_id,
                    "passed": not verdict.blocks,
                    "suite_result": verdict.suite_result,
                }
            ],
        )
        if verdict.blocks:
            shortfalls = list(shortfalls_of(transaction, run, "block"))
            message = blocked_message(run, verdict.blocks, counts, shortfalls)
            finish(transaction, run_id, "blocked", message)
    if verdict.blocks:
        raise BlockedError(message)
    total = sum(count.findings for count in counts)
    log.info("The data checks passed; findings: %s.", f"{total:,}" if total else "none")
    for count in counts:
        log.info("  %s (%s)", count, count.action.replace("_", " "))
    return counts


def _record_wrong_mapping(transaction: Transaction, run: Run) -> None:
    settings = run.settings
    key = {"run_id": run.run_id, "check_name": "wrong_mapping", "action": "block"}
    transaction.insert(
        "findings",
        [
            key | {"amount": cents(each.amount), "detail": in_one_line(each, bool(settings.source))}
            for each in weigh(transaction, run.run_id, settings, run.facts.evidence).blocking
        ],
    )
