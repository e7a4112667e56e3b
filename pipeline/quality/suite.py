"""The gate. SQL finds the offending rows once; this suite decides whether they stop the run."""

import json
import logging
import os
from collections.abc import Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass
from functools import cache
from importlib import import_module
from types import ModuleType
from typing import Any

from pipeline.core.errors import ReservingError
from pipeline.quality.measures import CheckCount, SegmentMeasures
from pipeline.settings.checks import Checks
from pipeline.settings.closing import Tolerances

SUITE_NAME = "claims_data"


@dataclass(frozen=True)
class Verdict:
    """``blocks`` has one sentence for each reason to stop."""

    blocks: list[str]
    suite_result: dict[str, Any]


def judge(
    counts: Sequence[CheckCount],
    segments: Sequence[SegmentMeasures],
    checks: Checks,
    tolerances: Tolerances,
) -> Verdict:
    actions: dict[str, str] = checks.model_dump()
    # A finding that was accepted has another action than its check, and does not count.
    found = {each.check_name: each for each in counts if each.action == actions[each.check_name]}
    # One row a segment. The counts are the run's, so they stand in the portfolio's row alone.
    rows = [
        {
            "scope": measures.name,
            "set_aside_share": measures.set_aside_share,
            "closed_reserves_share": measures.closed_reserves_share,
        }
        | {
            name: found[name].findings if name in found and measures.segment is None else 0
            for name in actions
        }
        for measures in segments
    ]
    limits = {
        name: (0.0, "critical" if action == "block" else "warning")
        for name, action in actions.items()
    } | {
        "set_aside_share": (tolerances.set_aside, "critical"),
        "closed_reserves_share": (tolerances.closed_with_reserve, "critical"),
    }
    suite_result = _validate(rows, limits)

    blocks = []
    for result in suite_result["results"]:
        expectation = result["expectation_config"]
        column = expectation["kwargs"]["column"]
        if "unexpected_index_list" not in result["result"]:
            # A broken expectation also reports success=False, but says nothing about the data.
            raise ReservingError(f"The data check {column} broke: {result['exception_info']}")
        if result["success"] or expectation["severity"] != "critical":
            continue
        if column in found:
            blocks.append(f"{found[column]}.")
            continue
        over = [segments[row] for row in result["result"]["unexpected_index_list"]]
        named = [measures for measures in over if measures.segment is not None] or over
        blocks += [_over_tolerance(column, measures, limits[column][0]) for measures in named]
    return Verdict(blocks, suite_result)


def _over_tolerance(column: str, measures: SegmentMeasures, limit: float) -> str:
    if column == "set_aside_share":
        what = f"{measures.set_aside:,.2f} set aside against {measures.incurred:,.2f} incurred"
        setting = "set_aside"
    else:
        what = f"{measures.closed_reserves:,.2f} on closed claims against {measures.rbns:,.2f} RBNS"
        setting = "closed_with_reserve"
    return f"In {measures.name}, {what} is over {100 * limit:g} % (tolerances.{setting})."


def load_in_background() -> None:
    """Great Expectations takes seconds to import, which can pass while the database works."""
    _loading()


@cache
def _loading() -> Future[ModuleType]:
    os.environ["GX_ANALYTICS_ENABLED"] = "false"
    logging.getLogger("great_expectations").setLevel(logging.WARNING)
    pool = ThreadPoolExecutor(1)
    loading = pool.submit(import_module, "great_expectations")
    pool.shutdown(wait=False)
    return loading


def _validate(rows: list[dict[str, Any]], limits: dict[str, tuple[float, str]]) -> dict[str, Any]:
    """Expect each column to stay within its limit, with the given severity."""
    _loading().result()
    import great_expectations as gx
    import pandas as pd
    from great_expectations.data_context.types.base import (
        DataContextConfig,
        InMemoryStoreBackendDefaults,
        ProgressBarsConfig,
    )
    from great_expectations.expectations.core.expect_column_values_to_be_between import (
        ExpectColumnValuesToBeBetween,
    )
    from great_expectations.expectations.metadata_types import FailureSeverity

    config = DataContextConfig(
        store_backend_defaults=InMemoryStoreBackendDefaults(),
        analytics_enabled=False,
        progress_bars=ProgressBarsConfig(globally=False),
    )
    context = gx.get_context(project_config=config, mode="ephemeral")
    asset = context.data_sources.add_pandas("findings").add_dataframe_asset("by_segment")
    batch = asset.add_batch_definition_whole_dataframe("run").get_batch(
        {"dataframe": pd.DataFrame(rows)}
    )
    suite = gx.ExpectationSuite(
        SUITE_NAME,
        expectations=[
            ExpectColumnValuesToBeBetween(
                column=column, max_value=limit, severity=FailureSeverity(severity)
            )
            for column, (limit, severity) in limits.items()
        ],
    )
    result = batch.validate(suite, result_format="COMPLETE").to_json_dict()  # type: ignore[no-untyped-call]
    result["meta"]["rows"] = [row["scope"] for row in rows]
    # JSON has no infinity, which is the share of a segment that has nothing left.
    stored: dict[str, Any] = json.loads(json.dumps(result), parse_constant=str)
    return stored
