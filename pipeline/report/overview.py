"""The figures of the first screen: each segment's booked reserve, range, change and run-off."""

from pipeline.report.movement import Movement, bridge_totals
from pipeline.report.pack import Pack, Row, Rows, grouped, matching, total
from pipeline.report.wording import fit_name
from pipeline.settings.closing import RANGE

IBNR_PARTS = ("reported_development", "pure_ibnr")


def overview(pack: Pack, movement: Movement) -> tuple[Rows, Row]:
    """The segments, largest first, and the portfolio.

    A run from before the liability had a range shows the selected methods' own quantiles.
    """
    totals = grouped(pack.rows("reserve_totals"), "segment")
    points = pack.rows("ranges") or matching(pack.rows("quantiles"), selected=True)
    quantiles, bridge = grouped(points, "segment"), grouped(movement.bridge, "segment")
    present_values = grouped(pack.query("report/present_values").rows, "segment")
    splits = grouped(pack.query("report/ibnr_split").rows, "segment")

    def risk(segment: str | None) -> Row:
        own = {row["probability"]: row["reserve"] for row in quantiles[segment]}
        return {"low": own.get(RANGE[0]), "high": own.get(RANGE[1]), "quantiles": own}

    def run_off(rows: Rows) -> Row:
        return {"run_off": total(rows, "result"), "run_off_opening": total(rows, "opening")}

    rows: Rows = []
    for name, segment in pack.segments.items():
        (selected,) = matching(totals[name], selected=True)
        mack = matching(totals[name], method="mack", basis=selected["basis"])
        rows.append(
            selected
            | {key: segment.row[key] for key in ("floor", "booked_reserve", "percentile")}
            | risk(name)
            | run_off(pack.run_off[name])
            | {part: total(splits[name], part) for part in IBNR_PARTS}
            | {
                "fit": fit_name(**segment.selected),
                "adjustments": segment.adjustments,
                "change": bridge_totals(bridge[name])["change"],
                "one_year_std_error": mack[0]["one_year_std_error"] if mack else None,
                "present_value": total(present_values[name], "present_value"),
            }
        )
    (portfolio,) = pack.rows("portfolio")
    every_run_off = [row for own in pack.run_off.values() for row in own]
    more = {
        "segment": "Total",
        "fit": "",
        "change": movement.totals["change"],
        "booked_ibnr": total(rows, "booked_ibnr"),
        "adjustments": sum(row["adjustments"] for row in rows),
        "present_value": portfolio["booked_present_value"],
        **{part: total(rows, part) for part in IBNR_PARTS},
    }
    return rows, portfolio | risk(None) | run_off(every_run_off) | more


def run_off_opening(pack: Pack, rows: Rows) -> str:
    """Whose reserve these rows of the headline run-off open with."""
    day, run_id = pack.calendar.year_before.valuation_date, pack.run["opening_run_id"]
    fits = {fit_name(row["method"], row["basis"]) for row in matching(rows, opened_with="rule")}
    texts = {
        "booked": f"what run {run_id} booked at {day}",
        "rule": f"what these settings would have booked at {day} by their own rule"
        + (f" ({', '.join(fits)})" if len(fits) == 1 else ""),
        "refit": f"the selected method, refitted at {day}",
    }
    if pack.opens_with_a_draft:
        texts["booked"] = f"the reserve of run {run_id} at {day}, which is not approved"
    kinds = grouped(rows, "opened_with")
    return " or, failing that, ".join(text for kind, text in texts.items() if kind in kinds)


def run_off_basis(pack: Pack) -> str:
    rows = [row for own in pack.run_off.values() for row in own]
    if not rows:
        return "There is no run-off."
    return (
        f"The run-off opens with {run_off_opening(pack, rows)}. A positive result means that this "
        "was more than enough."
    )
