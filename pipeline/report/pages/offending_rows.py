"""The findings of a blocked run: the largest of each check for the page, and all as a file."""

import codecs
import csv
import json
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from decimal import Decimal
from typing import IO, Any

from sqlalchemy import text

from pipeline.report.pack import Row, Rows
from pipeline.statements import statement
from pipeline.warehouse.database import Transaction
from pipeline.warehouse.views import read_view

MOST_BLOCKING, MOST_OTHERS = 50, 5
COLUMNS = (
    "blocks",
    "check_name",
    "action",
    "segment",
    "claim_id",
    "movement_id",
    "amount",
    "detail",
    "accident_date",
    "report_date",
    "closed_date",
)
_BATCH_ROWS = 5_000
# The suite's columns, and the tolerances that limit them.
_TOLERANCES = {"set_aside_share": "set_aside", "closed_reserves_share": "closed_with_reserve"}
# A spreadsheet may be set to split at semicolons or tabs, which then begin a cell too.
_FORMULA_START = re.compile(r'(?:^|(?<=[;\t\r\n]))(?=[\s"]*[-=+@])')


@dataclass(frozen=True)
class Group:
    """One check's findings that block the run, or those that do not."""

    blocks: bool
    check_name: str
    action: str
    findings: int
    amount: Decimal
    largest: Rows = field(default_factory=list)


def groups_of(transaction: Transaction, run: Row) -> list[Group]:
    """Each check has a list of its own, so that a million findings of one hide no other."""
    groups: dict[tuple[bool, str, str], Group] = {}
    for row in _findings(transaction, run, MOST_BLOCKING):
        key = (row.blocks, row.check_name, row.action)
        group = groups.setdefault(key, Group(*key, row.group_findings, row.group_amount))
        if row.blocks or len(group.largest) < MOST_OTHERS:
            group.largest.append(row._asdict())
    return sorted(groups.values(), key=lambda group: (not group.blocks, -group.amount))


def write_findings(transaction: Transaction, run: Row, file: IO[bytes]) -> None:
    """As CSV, a batch at a time. Without the byte order mark Excel would not take it for UTF-8."""
    writer = csv.writer(codecs.getwriter("utf-8-sig")(file))
    writer.writerow(COLUMNS)
    writer.writerows(map(_cell, row[: len(COLUMNS)]) for row in _findings(transaction, run, None))


def _cell(value: object) -> object:
    """
    >>> _cell("=1+1"), _cell("a; @b"), _cell("A-1"), _cell(Decimal("-1E+2"))
    ("'=1+1", "a;' @b", 'A-1', '-100')
    """
    if isinstance(value, str):
        return _FORMULA_START.sub("'", value)
    if isinstance(value, bool):
        return "yes" if value else "no"
    return f"{value:f}" if isinstance(value, Decimal) else value


def _findings(transaction: Transaction, run: Row, most: int | None) -> Iterator[Any]:
    over = json.dumps(list(_over_tolerance(transaction, run["run_id"])))
    transaction.prefer_hash_joins()
    with transaction.connection.execute(
        text(statement("report/blocking_findings")),
        {"run_id": run["run_id"], "extraction_id": run["extraction_id"], "over": over}
        | {"most": most},
        execution_options={"yield_per": _BATCH_ROWS},
    ) as rows:
        yield from rows


def _over_tolerance(transaction: Transaction, run_id: int) -> Iterator[Row]:
    """Where the suite found a tolerance passed. The whole portfolio has no segment."""
    for quality in read_view(transaction, "quality", run_id).rows:
        suite = quality["suite_result"]
        for result in suite["results"]:
            if tolerance := _TOLERANCES.get(result["expectation_config"]["kwargs"]["column"]):
                for row in result["result"]["unexpected_index_list"]:
                    kind, _, name = suite["meta"]["rows"][row].partition(" ")
                    yield {"tolerance": tolerance, "segment": name if kind == "segment" else None}
