"""Where exact money meets the methods' floats: triangles out, estimates in."""

from dataclasses import asdict, dataclass
from decimal import Decimal

import numpy as np

from pipeline.errors import InputError
from pipeline.methods.estimate import Estimate, Figures
from pipeline.triangle import SegmentData, Triangle
from pipeline.warehouse.database import Transaction


@dataclass(frozen=True)
class StoredTriangles:
    """``paid`` and ``incurred`` are the exact diagonals, one amount for each of ``origins``."""

    segment: str
    origins: list[int]
    paid: list[Decimal]
    incurred: list[Decimal]
    data: SegmentData


def read_triangles(
    transaction: Transaction, run_id: int, segment: str, grain: str
) -> StoredTriangles:
    cells = transaction.file(
        "fit/triangle_cells", run_id=run_id, segment=segment, grain=grain
    ).all()
    if not cells:
        raise InputError(f"Run {run_id} has no triangles for segment {segment}.")
    diagonal = {cell.origin: cell for cell in cells}
    paid, incurred = np.full((2, len(diagonal), len(diagonal)), np.nan)
    for cell in cells:
        at = (cell.origin - cells[0].origin, cell.development - 1)
        paid[at], incurred[at] = cell.paid, cell.incurred
    labels = tuple(cell.label for cell in diagonal.values())
    return StoredTriangles(
        segment=segment,
        origins=list(diagonal),
        paid=[cell.paid for cell in diagonal.values()],
        incurred=[cell.incurred for cell in diagonal.values()],
        data=SegmentData(Triangle(labels, paid), Triangle(labels, incurred)),
    )


def write_estimate(
    transaction: Transaction,
    run_id: int,
    stored: StoredTriangles,
    estimate: Estimate,
    opening: Estimate | None,
) -> None:
    key = {
        "run_id": run_id,
        "segment": stored.segment,
        "method": estimate.method,
        "basis": estimate.basis,
    }
    transaction.insert(
        "fits", [{**key, **_errors(estimate.total), "parameters": estimate.parameters}]
    )
    transaction.insert("factors", [key | asdict(step) for step in estimate.steps])
    year_ago = opening.by_origin if opening else {}
    rows = zip(
        stored.origins, stored.paid, stored.incurred, estimate.by_origin.items(), strict=True
    )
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


def _errors(figures: Figures) -> dict[str, float | None]:
    return {
        "std_error": figures.std_error,
        "process_error": figures.process_error,
        "parameter_error": figures.parameter_error,
    }


def _money(amount: float) -> Decimal:
    """The shortest decimal that is this float, so a finished origin keeps its exact cents."""
    return Decimal(f"{Decimal(repr(amount)):.6f}")
