"""Reads the triangles of claims, from the view and as the methods are given them."""

from pipeline.runs.record import read_run
from pipeline.warehouse.segment_data import SegmentReader

COUNTS = ("reported", "closed", "open", "nil")
QUICK = {"defaults": {"methods": ["mack"], "tail": "none", "past_year_ends": 0}}


def counts_of(books, run_id=None):
    return {
        (row["segment"], row["origin"], row["development"]): tuple(row[name] for name in COUNTS)
        for row in books.view("claim_triangles", run_id)
    }


def life_of(books, origin, run_id=None, segment="motor"):
    """The status at each age of an origin's only claim."""
    names = {
        (0, 0, 0, 0): "-",
        (1, 0, 1, 0): "open",
        (1, 1, 0, 0): "closed",
        (1, 1, 0, 1): "nil",
        (None,) * 4: "?",
    }
    cells = counts_of(books, run_id).items()
    return " ".join(names[cell] for key, cell in cells if key[:2] == (segment, origin))


def statuses_of(books, run_id, segment="motor", years_back=0):
    with books.warehouse.transaction() as transaction:
        run = read_run(transaction, run_id)
        calendar = run.calendar
        for _ in range(years_back):
            calendar = calendar.year_before
        reader = SegmentReader(transaction, run.values, segment, run.calendar, with_delays=False)
        return reader.at(calendar).data.statuses
