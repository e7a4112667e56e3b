"""Adapts a released function of the closing to the two that do its work today."""

from collections.abc import Sequence
from typing import Any

from pipeline.closing.explain.drivers import correction_drivers, settings_drivers
from pipeline.runs.record import Run
from pipeline.warehouse.database import Transaction


def history_drivers(
    transaction: Transaction, run: Run, earlier: Run, segments: Sequence[str], step: str
) -> list[dict[str, Any]]:
    drivers = correction_drivers if step == "corrected_history" else settings_drivers
    return [row | {"step": step} for row in drivers(transaction, run, earlier, segments)]
