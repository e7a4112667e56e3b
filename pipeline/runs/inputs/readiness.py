"""Whether the source looks complete yet, for a closing that would rather wait than be blocked."""

from datetime import date

from pipeline.quality.staleness import Activity
from pipeline.runs.inputs.source import only_demo_is_loaded, source_for
from pipeline.settings.closing import Settings
from pipeline.sources.database import snapshot_of
from pipeline.statements import statement
from pipeline.warehouse.database import Warehouse


def why_incomplete(
    warehouse: Warehouse, valuation_date: date, settings: Settings, source_url: str | None = None
) -> str | None:
    """None if waiting would not help: an older hole or a wrong total is left to the check."""
    is_demo = only_demo_is_loaded(warehouse, settings, source_url)
    select = statement(
        "closing/check/completeness/activity",
        booked=":movements",
        weighted_claims="(select *, 1 as weight from :claims as claims)",
        last_day=f"date '{valuation_date}'",
    )
    with snapshot_of(source_for(warehouse, settings, is_demo, source_url)) as snapshot:
        packed = [(segment, days) for segment, days in snapshot.select(select)]
        stated = {each.valuation_date for each in snapshot.control_totals()}
    if not packed:
        return f"The source has no movements up to {valuation_date}."
    if settings.source and settings.source.control_totals and valuation_date not in stated:
        return f"The control totals state nothing for {valuation_date}."
    for lull in Activity(packed, valuation_date).gaps():
        is_accepted = any(
            each.covers("stale_source", lull.segment, valuation_date) for each in settings.accept
        )
        if lull.is_at_the_end and not is_accepted:
            return str(lull)
    return None
