"""Writes a simulated ledger: what is known by its date, and apart from it what follows."""

from collections import Counter
from contextlib import ExitStack
from dataclasses import dataclass
from decimal import Decimal
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv

from pipeline.core.errors import InputError
from pipeline.core.periods import period_label
from pipeline.samples.simulator.claims import Plan, Slice, Whole, slices

CLAIMS, MOVEMENTS, FUTURE = "claims.csv", "movements.csv", "future"
TRUE_RESERVES = "reserves.csv"

_UNQUOTED = csv.WriteOptions(quoting_style="none")


@dataclass
class Written:
    claims: int = 0
    movements: int = 0
    true_reserve: Decimal = Decimal(0)


def write_ledger(plan: Plan, folder: Path) -> Written:
    for name in (CLAIMS, MOVEMENTS, FUTURE):
        if (folder / name).exists():
            raise InputError(f"{folder / name} exists already. Choose another folder.")
    try:
        (folder / FUTURE).mkdir(parents=True)
        return _write(plan, folder)
    except OSError as error:
        raise InputError(f"Cannot write to {folder}: {error.strerror}.") from None


def _write(plan: Plan, folder: Path) -> Written:
    rows: Counter[Path] = Counter()
    to_pay: Counter[tuple[int, int]] = Counter()
    writers: dict[Path, Any] = {}
    with ExitStack() as stack:

        def append(path: Path, table: Any) -> None:
            if path not in writers:
                writer = csv.CSVWriter(path, table.schema, write_options=_UNQUOTED)
                writers[path] = stack.enter_context(writer)
            writers[path].write_table(table)
            rows[path] += len(table)

        first_claim = first_movement = 1
        for part in slices(plan):
            claim_ids = _ids("C", first_claim, len(part.accident))
            movements = _movements(part, claim_ids, _ids("M", first_movement, len(part.claim)))
            is_booked, is_reported = part.booked <= plan.last_day, part.reported <= plan.last_day
            known = _claims(plan, part, claim_ids, is_open=part.closed > plan.last_day)
            append(folder / CLAIMS, known.filter(is_reported))
            append(folder / MOVEMENTS, movements.filter(is_booked))
            append(folder / FUTURE / CLAIMS, _claims(plan, part, claim_ids).filter(~is_reported))
            append(folder / FUTURE / MOVEMENTS, movements.filter(~is_booked))
            _add_future_payments(to_pay, part, ~is_booked)
            first_claim += len(part.accident)
            first_movement += len(part.claim)

    names = plan.segment_names
    lines = (
        f"{names[segment]},{period_label(origin, 'quarter')},{Decimal(cents).scaleb(-2)}\n"
        for (segment, origin), cents in sorted(to_pay.items())
    )
    (folder / FUTURE / TRUE_RESERVES).write_text("segment,origin,reserve\n" + "".join(lines))
    true_reserve = Decimal(to_pay.total()).scaleb(-2)
    return Written(rows[folder / CLAIMS], rows[folder / MOVEMENTS], true_reserve)


def _add_future_payments(to_pay: Counter[tuple[int, int]], part: Slice, is_later: Any) -> None:
    claim = part.claim[is_later]
    months = part.accident[claim].astype("datetime64[D]").astype("datetime64[M]").astype(np.int64)
    cells = zip(part.segment[claim].tolist(), (months // 3 + 4 * 1970).tolist(), strict=True)
    for cell, cents in zip(cells, part.paid[is_later].tolist(), strict=True):
        to_pay[cell] += cents


def _claims(plan: Plan, part: Slice, claim_ids: Any, is_open: Any = None) -> Any:
    return pa.table(
        {
            "claim_id": claim_ids,
            "segment": pa.array(plan.segment_names).take(part.segment),
            "accident_date": _dates(part.accident),
            "report_date": _dates(part.reported),
            "closed_date": _dates(part.closed, is_open),
        }
    )


def _movements(part: Slice, claim_ids: Any, movement_ids: Any) -> Any:
    return pa.table(
        {
            "movement_id": movement_ids,
            "claim_id": claim_ids.take(part.claim),
            "booking_date": _dates(part.booked),
            "paid": _money(part.paid),
            "reserve_change": _money(part.reserve_change),
        }
    )


def _ids(prefix: str, first: int, count: int) -> Any:
    digits = pc.utf8_lpad(pa.array(np.arange(first, first + count)).cast(pa.string()), 8, "0")
    return pc.binary_join_element_wise(prefix, digits, "")


def _dates(days: Whole, is_missing: Any = None) -> Any:
    return pa.array(days.astype("datetime64[D]"), mask=is_missing)


def _money(cents: Whole) -> Any:
    return pa.array(cents).cast(pa.decimal128(20, 0)).view(pa.decimal128(20, 2))
