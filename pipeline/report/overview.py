"""The figures of the first screen: each segment's reserve, change, range and run-off."""

from pipeline.report.movement import Movement, bridge_totals
from pipeline.report.pack import Pack, Row, Rows, grouped, matching, total
from pipeline.report.wording import fit_name
from pipeline.settings import RANGE


def overview(pack: Pack, movement: Movement) -> tuple[Rows, Row]:
    """The segments, largest first, and the portfolio."""
    totals = grouped(pack.rows("reserve_totals"), "segment")
    quantiles = grouped(matching(pack.rows("quantiles"), selected=True), "segment")
    bridge = grouped(movement.bridge, "segment")
    present_values = grouped(pack.query("report/present_values").rows, "segment")

    def risk(segment: str | None) -> Row:
        own = {row["probability"]: row["reserve"] for row in quantiles[segment]}
        return {"low": own.get(RANGE[0]), "high": own.get(RANGE[1]), "quantiles": own}

    def run_off(rows: Rows) -> Row:
        return {"run_off": total(rows, "result"), "run_off_opening": total(rows, "opening")}

    rows = []
    for name, segment in pack.segments.items():
        (selected,) = matching(totals[name], selected=True)
        mack = matching(totals[name], method="mack", basis=selected["basis"])
        rows.append(
            selected
            | risk(name)
            | run_off(pack.run_off[name])
            | {
                "fit": fit_name(**segment.selected),
                "change": bridge_totals(bridge[name])["change"],
                "one_year_std_error": mack[0]["one_year_std_error"] if mack else None,
                "present_value": total(present_values[name], "present_value"),
            }
        )
    (portfolio,) = pack.rows("portfolio")
    every_run_off = [row for own in pack.run_off.values() for row in own]
    more = {"segment": "Total", "fit": "", "change": movement.totals["change"]}
    more["booked_ibnr"] = total(rows, "booked_ibnr")
    return rows, portfolio | risk(None) | run_off(every_run_off) | more


def run_off_basis(pack: Pack) -> str:
    """Whose opening reserve the run-off follows."""
    booked = {row["method"] == "booked" for own in pack.run_off.values() for row in own}
    if not booked:
        return "There is no run-off."
    day = pack.calendar.year_before.valuation_date
    closed = f"the reserve of run {pack.run['opening_run_id']} at {day}"
    refitted = f"the selected method, refitted at {day}"
    which = [text for is_booked, text in ((True, closed), (False, refitted)) if is_booked in booked]
    return (
        f"The run-off opens with {' or, failing that, '.join(which)}. A positive result means that "
        "this was more than enough."
    )
