"""Stores estimates. Here the methods' floats become exact money again."""

from dataclasses import asdict
from decimal import Decimal

from pipeline.methods.estimate import Estimate, Figures
from pipeline.methods.quantiles import reserve_quantiles
from pipeline.warehouse.database import Transaction
from pipeline.warehouse.segment_data import StoredSegment

FIT_TABLES = ("fits", "factors", "diagnostics", "reserves", "claim_counts", "warnings")
STORED_QUANTILES = (0.5, 0.75, 0.9, 0.95, 0.995)


def write_estimate(
    transaction: Transaction,
    run_id: int,
    stored: StoredSegment,
    estimate: Estimate,
    opening: Estimate | None,
) -> None:
    method = {"run_id": run_id, "segment": stored.segment, "method": estimate.method}
    key = method | {"basis": estimate.basis}
    by_origin = estimate.by_origin
    origins = range(stored.period - len(by_origin) + 1, stored.period + 1)
    details = {
        "parameters": estimate.parameters | _ultimate_quantiles(estimate),
        "residuals": estimate.residual_rows,
        "first_origin": origins[0],
    }
    transaction.insert("fits", [key | _errors(estimate.total) | details])
    transaction.insert("factors", [key | asdict(step) for step in estimate.steps])
    transaction.insert("diagnostics", [key | asdict(result) for result in estimate.diagnostics])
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
                "ultimate": _money(figures.ultimate),
                **_errors(figures),
                "opening_ultimate": _money(year_ago[label].ultimate) if label in year_ago else None,
            }
            for origin, paid, incurred, (label, figures) in rows
        ],
    )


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
    }


def _money(amount: float) -> Decimal:
    """The shortest decimal that is this float, so a finished origin keeps its exact cents."""
    return Decimal(f"{Decimal(repr(amount)):.6f}")
