"""``reserving explain``."""

from dataclasses import asdict, replace

from pipeline.api.shared.choose_run import published_run
from pipeline.cli.output import print_csv, print_json, print_table
from pipeline.closing.explain.compare import compare
from pipeline.closing.explain.trace import Listing, Trace, trace
from pipeline.core.errors import InputError
from pipeline.core.validation import unknown_name
from pipeline.report.movement import (
    BRIDGE_AMOUNTS,
    WITH_THE_FLOOR,
    Movement,
    movement_text,
    stored_movement,
)
from pipeline.report.pack import Pack, Rows
from pipeline.report.text import figure, printable
from pipeline.runs.record import Run, read_run
from pipeline.warehouse.database import Transaction
from pipeline.warehouse.location import open_warehouse
from pipeline.warehouse.views import Table

ROWS_IN_A_TABLE = 20


def explain_run(run_id: int | None, against: int | None, wanted: Trace, output_format: str) -> None:
    with open_warehouse() as warehouse, warehouse.transaction() as transaction:
        run = read_run(transaction, published_run(transaction, run_id))
        earlier_id = run.previous_run_id if against is None else published_run(transaction, against)
        earlier = read_run(transaction, earlier_id) if earlier_id else None
        if wanted != Trace(wanted.segment, most=wanted.most):
            if output_format == "table":
                wanted = replace(wanted, most=wanted.most or ROWS_IN_A_TABLE)
            since = (earlier.calendar if earlier else run.calendar.year_before).valuation_date
            _print_listing(trace(transaction, run, wanted, since), output_format)
            return
        if earlier and earlier.run_id != run.previous_run_id:
            movement = _fresh_movement(transaction, run, earlier)
        else:
            movement = stored_movement(Pack(transaction, run.run_id))
    if wanted.segment is not None and movement.bridge:
        if wanted.segment not in movement.segments:
            raise InputError(unknown_name("segment", wanted.segment, movement.segments))
        movement = movement.of(wanted.segment)
    if output_format == "json":
        print_json(asdict(movement))
    elif output_format == "csv":
        print_csv(Table(["segment", "origin", *BRIDGE_AMOUNTS, *WITH_THE_FLOOR], movement.bridge))
    else:
        print(movement_text(movement, wanted.segment is not None, wanted.most or ROWS_IN_A_TABLE))


def _fresh_movement(transaction: Transaction, run: Run, earlier: Run) -> Movement:
    found = compare(transaction, run, earlier)

    def labelled(rows: Rows) -> Rows:
        return [row | {"origin": run.calendar.label(row["origin"])} for row in rows]

    return Movement(
        run.run_id,
        run.calendar.valuation_date,
        earlier.run_id,
        earlier.calendar.valuation_date,
        labelled(found.bridge),
        [
            row
            | {
                "difference": row["actual"] - row["expected"],
                "booked_expected": row["expected"] + row["floor"],
            }
            for row in labelled(found.actual_vs_expected)
        ],
        labelled(found.drivers),
        found.notes,
    )


def _print_listing(listing: Listing, output_format: str) -> None:
    if output_format == "json":
        print_json(listing.table.rows)
    elif output_format == "csv":
        print_csv(listing.table)
    elif not listing.count:
        print(printable(f"{listing.title}: none."))
    else:
        print(printable(listing.title))
        print_table(listing.table)
        sums = (f"{name.replace('_', ' ')} {figure(x, 2)}" for name, x in listing.totals.items())
        print(f"\nAll {listing.count:,}: {', '.join(sums)}.")
        if listing.count > len(listing.table.rows):
            print("--limit or --format csv lists more.")
