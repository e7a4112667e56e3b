"""Stores estimates. Here the methods' floats become exact money again."""

from collections.abc import Sequence
from dataclasses import replace
from decimal import Decimal
from typing import Any

from pipeline.core.triangle import Floats
from pipeline.methods.estimate import Estimate, Figures
from pipeline.methods.quantiles import reserve_quantiles
from pipeline.selection.floor import floor_payments
from pipeline.warehouse.database import Transaction
from pipeline.warehouse.segment_data import StoredSegment

FIT_TABLES = (
    "fits",
    "factors",
    "diagnostics",
    "reserves",
    "claim_counts",
    "outlooks",
    "past_ultimates",
    "warnings",
    "ranges",
    "doubts",
    "judgements",
    "make_up",
    "rule_openings",
    "volumes",
    "pure_ibnr",
)
STORED_QUANTILES = (0.5, 0.75, 0.9, 0.95, 0.995)

_NO_MONEY = Decimal("0.000000")


def write_estimate(
    transaction: Transaction,
    run_id: int,
    stored: StoredSegment,
    estimate: Estimate,
    opening: Estimate | None,
    probabilities: Sequence[float] = (),
) -> None:
    method = {"run_id": run_id, "segment": stored.segment, "method": estimate.method}
    key = method | {"basis": estimate.basis}
    by_origin = estimate.by_origin
    origins = range(stored.period - len(by_origin) + 1, stored.period + 1)
    details = {
        "parameters": estimate.parameters | _ultimate_quantiles(estimate),
        "quantiles": _reserve_quantiles(estimate, float(sum(stored.paid)), probabilities),
        "residuals": estimate.residual_rows,
        "first_origin": origins[0],
    }
    transaction.insert("fits", [key | _errors(estimate.total) | details])
    transaction.insert("factors", [key | vars(step) for step in estimate.steps])
    transaction.insert("diagnostics", [key | vars(result) for result in estimate.diagnostics])
    if estimate.basis == "counts":
        counts = [
            {
                "origin": origin,
                "reported": row.latest,
                "ultimate": row.ultimate,
                "std_error": row.std_error,
            }
            for origin, row in zip(origins, by_origin.values(), strict=True)
        ]
        transaction.insert("claim_counts", [method | row for row in counts])
        return
    year_ago = opening.by_origin if opening else {}
    rows = zip(origins, stored.paid, stored.incurred, by_origin.items(), strict=True)
    transaction.insert(
        "reserves",
        [
            {
                **key,
                "origin": origin,
                "paid": paid,
                "rbns": incurred - paid,
                "ultimate": money(figures.ultimate),
                **_errors(figures),
                "opening_ultimate": money(year_ago[label].ultimate) if label in year_ago else None,
            }
            for origin, paid, incurred, (label, figures) in rows
        ],
    )


def write_outlook(
    transaction: Transaction,
    run_id: int,
    stored: StoredSegment,
    selected: Estimate,
    method: str,
    to_pay: Floats,
    to_incur: Floats | None,
    floors: Sequence[Decimal] = (),
) -> None:
    rows: list[dict[str, Any]] = [
        {
            "run_id": run_id,
            "segment": stored.segment,
            "origin": stored.first_origin + row,
            "method": method,
            "paid": _adding_up(to_pay[row], money(ultimate) - stored.paid[row]),
            "incurred": []
            if to_incur is None
            else _adding_up(to_incur[row], money(to_incur[row].sum())),
        }
        for row, ultimate in enumerate(selected.ultimate)
    ]
    for own, floor in zip(rows, floors, strict=False):
        own |= {"floor": floor, "floor_paid": floor_payments(floor, own["paid"])}
    transaction.insert("outlooks", rows)


def _adding_up(amounts: Floats, total: Decimal) -> list[Decimal]:
    """The largest takes what rounding leaves over. Zeros at the end are dropped."""
    exact = list(map(money, amounts.tolist()))
    exact[int(abs(amounts).argmax())] += total - sum(exact)
    while exact and not exact[-1]:
        exact.pop()
    return exact


def _reserve_quantiles(
    estimate: Estimate, paid: float, probabilities: Sequence[float]
) -> dict[float, float]:
    """Of ultimate less paid, on either basis. Adjustments shift them, and leave their shape."""
    if estimate.basis == "counts":
        return {}
    total = estimate.total
    if estimate.draws is not None:
        return reserve_quantiles(total, probabilities, estimate.draws + total.latest - paid)[0]
    shift = estimate.parameters.get("adjustments", 0.0)
    before = replace(total, reserve=total.ultimate - paid - shift)
    return {p: amount + shift for p, amount in reserve_quantiles(before, probabilities)[0].items()}


def _ultimate_quantiles(estimate: Estimate) -> dict[str, float]:
    """Of the ultimate, which means the same on either basis."""
    if estimate.draws is None:
        return {}
    quantiles, _ = reserve_quantiles(estimate.total, STORED_QUANTILES, estimate.draws)
    latest = estimate.total.latest
    return {f"ultimate_quantile_{share}": latest + reserve for share, reserve in quantiles.items()}


def _errors(figures: Figures) -> dict[str, float | None]:
    return {
        "std_error": figures.std_error,
        "process_error": figures.process_error,
        "parameter_error": figures.parameter_error,
        "one_year_std_error": figures.one_year_std_error,
    }


def money(amount: float) -> Decimal:
    """The shortest decimal that is this float, so a finished origin keeps its exact cents."""
    return Decimal(f"{Decimal(repr(float(amount))):.6f}") if amount else _NO_MONEY
