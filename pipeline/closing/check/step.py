"""Step 2: set faulty rows aside, sum the rest and let the suite pass or block the run."""

import json
import logging
import time
from collections.abc import Sequence

from pipeline.closing.check.blocked import blocked_message
from pipeline.closing.check.completeness.record import record_shortfalls, shortfalls_of
from pipeline.closing.check.scope import complete_scope, far_future, open_scope
from pipeline.closing.check.suitability import require_few_segments, require_suited_source
from pipeline.closing.check.tally import tally
from pipeline.core.errors import BlockedError
from pipeline.quality.measures import CheckCount, SegmentMeasures
from pipeline.quality.suite import judge, load_in_background
from pipeline.runs.inputs.mapping import in_one_line, weigh
from pipeline.runs.record import LARGE_SUFFIX, Run, clear, finish, read_run, working_on
from pipeline.warehouse.booking import cents
from pipeline.warehouse.database import Transaction, Warehouse

log = logging.getLogger(__name__)

PROGRESS_SECONDS = 5
DUST_SINCE = 4

# The order matters: a row that one check takes out is not shown to the next.
_ON_CLAIMS = (
    "chain/prepare",
    "chain/shared_claim_ids",
    "checks/rows/duplicate_claim",
    "checks/rows/conflicting_claim",
    "checks/rows/missing_value_claim",
    "checks/rows/date_order_claim",
    "chain/history_starts",
)
_ON_BOTH = (
    "checks/rows/implausible_date_claim",
    "checks/rows/before_history",
    "chain/present_movements",
    "chain/screen",
    "chain/screen_ids",
    "chain/narrow",
    "chain/shared_movement_ids",
    "checks/rows/implausible_date_movement",
    "checks/rows/duplicate_movement",
    "checks/rows/conflicting_movement",
    "checks/rows/missing_value_movement",
    "chain/movements_of_faulty_claims",
    "checks/rows/orphan_movement",
    "checks/rows/date_order_movement",
    "checks/rows/repeated_amount",
    "checks/rows/movement_after_close",
    "chain/record_claim_findings",
    "chain/record_movement_findings",
    "chain/record_set_aside",
    "chain/claim_balances",
    "checks/balances/closed_with_reserve",
    "checks/balances/negative_reserve",
    "checks/history/source_findings",
)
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
    "triangles",
    "reconciliation",
    "segments",
)
_VANISHED = {
    "keep": "It keeps its last balances.",
    "release": "Its case reserve is released.",
    "reverse": "Its paid and its case reserve are reversed.",
}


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
        baseline = open_scope(transaction, run, afresh)
        _find_faults(transaction, run, _ON_CLAIMS)
        if baseline:
            complete_scope(transaction, run)
        _find_faults(transaction, run, _ON_BOTH)
        _find_changed_history(transaction, run)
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


def _find_faults(transaction: Transaction, run: Run, statements: Sequence[str]) -> None:
    source = run.settings.source
    values = run.values | {
        "earliest_origin": run.settings.earliest_origin,
        "far_future": far_future(run),
        "first_whole_origin": run.first_whole_origin,
        "vanished_text": _VANISHED[(source and source.vanished_claims) or "keep"],
        "actions": json.dumps(run.settings.checks.model_dump()),
        "reserve_tolerance": run.settings.tolerances.case_reserve,
        # Runs of an earlier revision reproduce with the findings that they had.
        "dust": run.settings.tolerances.case_reserve if run.revision >= DUST_SINCE else 0,
        "reporting_days": list(run.facts.reporting_days),
        "lists_repeats": run.facts.lists_repeats,
    }
    last_said = time.monotonic()
    for name in statements:
        transaction.file(f"closing/check/{name}", **values)
        # Temporary tables get no statistics by themselves, and the next plan depends on them.
        transaction.sql("analyze actions, flagged_claims, flagged_movements")
        if time.monotonic() - last_said > PROGRESS_SECONDS:
            last_said = time.monotonic()
            log.info("  checked: %s", name.rpartition("/")[2].replace("_", " "))


def _find_changed_history(transaction: Transaction, run: Run) -> None:
    if run.history_run_id is None:
        return
    earlier = read_run(transaction, run.history_run_id)
    values = run.values | {
        "earlier_id": earlier.extraction_id,
        "closed_until": min(earlier.calendar.valuation_date, run.calendar.valuation_date),
        "action": run.settings.checks.changed_history,
    }
    transaction.file("closing/check/checks/history/changed_movements", **values)
    transaction.file("closing/check/checks/history/changed_claims", **values)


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
