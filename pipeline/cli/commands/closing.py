"""``reserving demo``, ``load`` and ``close``."""

from collections.abc import Sequence
from pathlib import Path

from pipeline.backtest.plan import Plan
from pipeline.cli.assignments import assigned
from pipeline.cli.commands.report import write_report
from pipeline.closing.close import complete_run
from pipeline.closing.fit.warnings import log_fit_warnings
from pipeline.core.errors import RefusalError
from pipeline.core.periods import parse_valuation_date
from pipeline.core.validation import validated
from pipeline.report.summary import summary
from pipeline.runs.backtest import backtest_run
from pipeline.runs.inputs.load import load_files
from pipeline.runs.start import open_run
from pipeline.runs.workers import usable_cores
from pipeline.samples.demo.portfolio import EVERY_METHOD, SETTINGS, VALUATION_DATE, load_demo
from pipeline.settings.closing import read_settings
from pipeline.settings.source import ReadOptions
from pipeline.warehouse.attendance import attending
from pipeline.warehouse.database import Warehouse
from pipeline.warehouse.location import open_warehouse

DEMO_BACKTEST = ("mack", "munich", "calibrated", "recommended", "booked")


def close_demo(every_method: bool) -> None:
    settings = read_settings(EVERY_METHOD if every_method else SETTINGS)
    with open_warehouse() as warehouse, attending(warehouse) as attendant:
        load_demo(warehouse)
        run_id = open_run(
            warehouse, VALUATION_DATE, settings, reason="Demo", is_demo=True, attendant=attendant
        )
        _complete(warehouse, run_id)
        backtest_run(warehouse, run_id, Plan(DEMO_BACKTEST))
        page, workbook = write_report(warehouse, run_id)
    print(f"\nThe report:   {page}\nThe workbook: {workbook}")


def load_source(
    claims: Path, movements: Path, series: dict[str, Path], config: Path | None, reading: list[str]
) -> None:
    options = validated(ReadOptions, assigned(reading, "--read")).over(read_settings(config).read)
    with open_warehouse() as warehouse:
        claim_count, movement_count = load_files(warehouse, claims, movements, series, options)
    print(f"Loaded {claim_count:,} claims and {movement_count:,} movements.")


def close_period(
    valuation_date: str,
    config: Path | None,
    reason: str,
    segments: list[str],
    reuse_run: int | None,
    accept: Sequence[str] | None = None,
) -> None:
    settings = read_settings(config)
    calendar = settings.calendar(parse_valuation_date(valuation_date, settings.year_starts))
    with open_warehouse() as warehouse, attending(warehouse) as attendant:
        run_id = open_run(
            warehouse,
            calendar.valuation_date,
            settings,
            reason=reason,
            segments=segments,
            reuse_run=reuse_run,
            attendant=attendant,
            accept=accept or (),
        )
        _complete(warehouse, run_id)


def _complete(warehouse: Warehouse, run_id: int) -> None:
    try:
        complete_run(warehouse, run_id, workers=usable_cores())
    except RefusalError:
        # The run is incomplete, and the other segments' figures are still worth seeing.
        _sum_up(warehouse, run_id)
        raise
    _sum_up(warehouse, run_id)


def _sum_up(warehouse: Warehouse, run_id: int) -> None:
    print(summary(warehouse, run_id), flush=True)
    log_fit_warnings(warehouse, run_id)
