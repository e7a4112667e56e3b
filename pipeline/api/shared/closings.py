"""A closing that someone waits for."""

from collections.abc import Callable, Sequence
from datetime import date

from pipeline.closing.close import complete_run
from pipeline.closing.fit.warnings import log_fit_warnings
from pipeline.core.errors import RefusalError
from pipeline.runs.start import open_run
from pipeline.samples.demo.portfolio import VALUATION_DATE, load_demo
from pipeline.settings.closing import Settings
from pipeline.warehouse.attendance import attending
from pipeline.warehouse.database import Warehouse

# Is told of a run that has figures, before its warnings are logged.
SumUp = Callable[[Warehouse, int], None]


def run_closing(
    warehouse: Warehouse,
    valuation_date: date,
    settings: Settings,
    *,
    reason: str = "",
    segments: Sequence[str] = (),
    reuse_run: int | None = None,
    accept: Sequence[str] = (),
    is_demo: bool = False,
    workers: int = 1,
    sum_up: SumUp | None = None,
) -> int:
    def tell() -> None:
        if sum_up:
            sum_up(warehouse, run_id)
        log_fit_warnings(warehouse, run_id)

    with attending(warehouse) as attendant:
        run_id = open_run(
            warehouse,
            valuation_date,
            settings,
            reason=reason,
            segments=segments,
            reuse_run=reuse_run,
            is_demo=is_demo,
            attendant=attendant,
            accept=accept,
        )
        try:
            complete_run(warehouse, run_id, workers=workers)
        except RefusalError:
            # The run is incomplete, and the other segments' figures are still worth seeing.
            tell()
            raise
    tell()
    return run_id


def run_demo(
    warehouse: Warehouse, settings: Settings, workers: int = 1, sum_up: SumUp | None = None
) -> int:
    load_demo(warehouse)
    return run_closing(
        warehouse,
        VALUATION_DATE,
        settings,
        reason="Demo",
        is_demo=True,
        workers=workers,
        sum_up=sum_up,
    )
