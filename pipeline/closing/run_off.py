"""Step 5: how the reserves of a year ago ran off."""

import logging
from collections.abc import Iterator

from pipeline.runs.record import Run, clear, read_run, record_warnings, working_on
from pipeline.statements import statement
from pipeline.warehouse.database import Transaction, Warehouse
from pipeline.warehouse.views import read_view

log = logging.getLogger(__name__)


def run_off(warehouse: Warehouse, run_id: int) -> None:
    with working_on(warehouse, run_id) as (transaction, run):
        clear(transaction, run, "run_off", "headline_run_off")
        transaction.sql("analyze reserves, segments, outlooks, rule_openings")
        transaction.file("closing/run_off/year", **run.values)
        transaction.sql(_by_component("closing/run_off/refitted"), **run.values)
        warnings = [*_limits(run), *_add_booked(transaction, run)]
        transaction.sql("analyze run_off")
        transaction.sql(_by_component("closing/run_off/headline"), **run.values)
        result = transaction.sql(
            "select sum(opening_rbns + opening_paid - closing_paid - closing_rbns) "
            "from run_off_year where component = 'rbns'"
        ).scalar()
        opening_date = run.calendar.year_before.valuation_date
        if result is not None:
            log.info("Run-off since %s: RBNS result %s.", opening_date, f"{result:+,.0f}")
        elif run.has_opening and run.is_split:
            log.info("No run-off: no origin was over by %s.", opening_date)
        record_warnings(transaction, run, "run_off", warnings)


def _by_component(name: str) -> str:
    """The statement, with its step `estimates` split into RBNS and IBNR."""
    split = statement("closing/run_off/by_component", estimates="estimates")
    return statement(name, estimates_by_component=f"({split})")


def _limits(run: Run) -> Iterator[str]:
    opening = run.calendar.year_before
    if not run.has_opening:
        yield f"No run-off: the history starts after {opening.valuation_date}."
        return
    if not run.is_split:
        lacking = "case reserves" if run.facts.has_report_dates else "report dates"
        yield f"The run-off cannot be split into RBNS and IBNR: the source has no {lacking}."
    if opening.months_left:
        yield (
            f"The run-off leaves out origin {opening.label(opening.period)}, which has had "
            f"further accidents since {opening.valuation_date}."
        )


def _add_booked(transaction: Transaction, run: Run) -> list[str]:
    """The run-off of what was published at the opening date. Returns warnings."""
    if run.opening_run_id is None:
        return []
    opening = read_run(transaction, run.opening_run_id)
    if difference := opening.unlike(run.settings):
        return [f"No run-off of the booked reserve: {difference}."]
    transaction.file("closing/run_off/booked", **run.values)
    warnings = [
        f"Run {opening.run_id} booked a reserve for segment {segment}, which this run does not "
        "have. The run-off leaves it out."
        for segment in transaction.file("closing/run_off/vanished_segments", **run.values).scalars()
    ]
    if run.settings.large_claims:
        values = run.values | {"opening_extraction_id": opening.extraction_id}
        if moved := transaction.file("closing/run_off/turned_large", **values).scalar():
            warnings.append(
                f"{moved:,} claim(s) have turned large since run {opening.run_id} and taken their "
                "history along. Read the booked run-off of a segment and its large claims together."
            )
    if read_view(transaction, "runs", opening.run_id).rows[0]["approval"] == "draft":
        warnings.append(
            f"The booked run-off opens with run {opening.run_id}, which is not approved."
        )
    return warnings
