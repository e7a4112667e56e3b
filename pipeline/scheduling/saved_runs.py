"""The runs that the workbench has made of a closing. They have no DAG run of their own."""

from collections.abc import Sequence
from typing import NamedTuple

from pipeline.warehouse.database import Transaction

_SAVED = """
with recursive saved as (
    select saved_from_run_id as closing, run_id from runs where saved_from_run_id = any(:closings)
    union all
    select saved.closing, runs.run_id
    from saved inner join runs on saved.run_id = runs.saved_from_run_id
)
select saved.closing, run_id, shown.approval
from saved inner join reserving.runs as shown using (run_id)
where shown.status = 'published'
order by run_id
"""


class SavedRun(NamedTuple):
    closing: int
    run_id: int
    approval: str


def saved_runs(transaction: Transaction, closings: Sequence[int]) -> dict[int, list[SavedRun]]:
    """By closing, the oldest first, with those that were saved from a saved one."""
    found: dict[int, list[SavedRun]] = {}
    for row in transaction.sql(_SAVED, closings=list(closings)):
        found.setdefault(row.closing, []).append(SavedRun(*row))
    return found
