"""``reserving demo``, ``load`` and ``close``."""

from collections.abc import Sequence
from pathlib import Path

from pipeline.api.shared.closings import run_closing, run_demo
from pipeline.backtest.plan import Plan
from pipeline.cli.assignments import assigned
from pipeline.cli.commands.report import write_report
from pipeline.core.periods import parse_valuation_date
from pipeline.core.validation import validated
from pipeline.report.summary import summary
from pipeline.runs.backtest import backtest_run
from pipeline.runs.inputs.load import load_files
from pipeline.runs.workers import usable_cores
from pipeline.samples.demo.portfolio import EVERY_METHOD, SETTINGS
from pipeline.settings.closing import read_settings
from pipeline.settings.source import ReadOptions
from pipeline.warehouse.database import Warehouse
from pipeline.warehouse.location import open_warehouse

DEMO_BACKTEST = ("mack", "munich", "calibrated", "recommended", "booked")


def close_demo(every_method: bool) -> None:
    settings = read_settings(EVERY_METHOD if every_method else SETTINGS)
    with open_warehouse() as warehouse:
        run_id = run_demo(warehouse, settings, usable_cores(), _sum_up)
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
    with open_warehouse() as warehouse:
        run_closing(
            warehouse,
            calendar.valuation_date,
            settings,
            reason=reason,
            segments=segments,
            reuse_run=reuse_run,
            accept=accept or (),
            workers=usable_cores(),
            sum_up=_sum_up,
        )


def _sum_up(warehouse: Warehouse, run_id: int) -> None:
    print(summary(warehouse, run_id), flush=True)
