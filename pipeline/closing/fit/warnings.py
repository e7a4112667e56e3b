"""Says a run's warnings on its fits: after its doubts, ranked, and each of them once."""

import logging

from pipeline.selection.warnings import ON_ITS_REFIT
from pipeline.warehouse.database import Warehouse
from pipeline.warehouse.views import read_view

log = logging.getLogger(__name__)

MOST_LOGGED, MOST_NAMED = 12, 3


def log_fit_warnings(warehouse: Warehouse, run_id: int) -> None:
    """Those on methods that the reserve does not rest on are left to the view."""
    with warehouse.transaction() as transaction:
        rows = read_view(transaction, "warnings", run_id).rows
    places: dict[str, tuple[list[str], list[str]]] = {}
    for row in rows:
        if row["segment"] is not None and (row["rank"] or 0) <= ON_ITS_REFIT:
            segments, fits = places.setdefault(row["message"], ([], []))
            segments.append(row["segment"])
            fits += [f"{row['method']} on {row['basis']}"] if row["method"] else []
            fits += row["also"].split(", ") if row["also"] else []
    for message, (segments, fits) in list(places.items())[:MOST_LOGGED]:
        log.warning("%s: %s", ", ".join(filter(None, map(_some_of, (segments, fits)))), message)
    if len(places) > MOST_LOGGED:
        log.warning("%d more are in `reserving show warnings`.", len(places) - MOST_LOGGED)


def _some_of(names: list[str]) -> str:
    distinct = list(dict.fromkeys(names))
    more = len(distinct) - MOST_NAMED
    return ", ".join(distinct[:MOST_NAMED]) + (f" and {more:,} more" if more > 0 else "")
