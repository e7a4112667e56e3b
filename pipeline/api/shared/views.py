"""A view as people ask for it."""

from pipeline.api.shared.choose_run import run_to_show
from pipeline.warehouse.database import Warehouse
from pipeline.warehouse.views import Table, read_view, spans_runs


def view_of(warehouse: Warehouse, view: str, run_id: int | None) -> Table:
    """Without a run: the latest, or all of them for the runs and the booked views."""
    with warehouse.transaction() as transaction:
        if not spans_runs(view) or run_id is not None:
            run_id = run_to_show(transaction, run_id)
        return read_view(transaction, view, run_id)
