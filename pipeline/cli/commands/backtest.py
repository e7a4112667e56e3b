"""``reserving backtest``."""

import logging
import math
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import cast

from pipeline.api.shared.backtests import backtest_reading
from pipeline.api.shared.choose_run import published_run
from pipeline.backtest.plan import Lognormal, Plan
from pipeline.backtest.scores import Score, refusals_in_words, scores_of
from pipeline.backtest.trials import Trial
from pipeline.cli.assignments import assigned
from pipeline.cli.output import csv_text, print_json, write_file
from pipeline.core.errors import InputError
from pipeline.core.triangle import BASES, AmountBasis
from pipeline.core.validation import validated
from pipeline.report.pages.page import render_backtest_page
from pipeline.report.track_record import scores_text
from pipeline.runs.backtest import backtest_run
from pipeline.runs.workers import usable_cores
from pipeline.sources.triangles.axes import TriangleOptions
from pipeline.sources.triangles.read import read_with_warnings
from pipeline.warehouse.location import home, open_warehouse
from pipeline.warehouse.views import Table

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Output:
    folder: Path | None
    as_json: bool


def parse_plan(
    methods: list[str],
    basis: str | None,
    cuts: list[str],
    assignments: list[str],
    lognormal: str,
    floor: float | None,
) -> Plan:
    if floor is not None and not math.isfinite(floor):
        raise InputError("--floor takes an amount.")
    return Plan(
        _listed(methods),
        (cast(AmountBasis, basis),) if basis else BASES,
        _listed(cuts),
        assigned(assignments, "--set"),
        cast(Lognormal, lognormal),
        floor,
    )


def backtest_files(
    plan: Plan,
    path: Path,
    more: dict[str, Path],
    reading: list[str],
    segments: Sequence[str],
    output: Output,
) -> None:
    options = validated(TriangleOptions, assigned(reading, "--read"))
    read = read_with_warnings(path, more, plan.bases[0], options)
    tried = backtest_reading(read, plan, segments)
    name, scores = f"backtest-{path.stem}", scores_of(tried.trials)
    _show(path.name, name, tried.trials, scores, tried.notes, output, tried.about_data)


def backtest_warehouse(
    plan: Plan, run_id: int | None, segments: Sequence[str], output: Output
) -> None:
    with open_warehouse() as warehouse:
        with warehouse.transaction() as transaction:
            run_id = published_run(transaction, run_id)
        made = backtest_run(warehouse, run_id, plan, segments, workers=usable_cores())
    log.info("Stored as backtest %d. The report of run %d now shows it.", made.backtest_id, run_id)
    name = f"backtest-{made.backtest_id}-run-{run_id}"
    _show(f"run {run_id}", name, made.trials, made.scores, made.notes, output)


def _listed(words: list[str]) -> tuple[str, ...]:
    return tuple(dict.fromkeys(part.strip() for word in words for part in word.split(",")))


def _show(
    subject: str,
    name: str,
    trials: list[Trial],
    scores: list[Score],
    notes: list[str],
    output: Output,
    said: Sequence[str] = (),
) -> None:
    """``said`` are the warnings that are logged already."""
    rows = {"scores": [vars(each) for each in scores], "trials": [vars(each) for each in trials]}
    refusals = refusals_in_words(trials)
    for warning in (*notes, *refusals):
        log.warning("%s", warning)
    notes = [*said, *notes]
    if output.as_json:
        print_json(rows | {"notes": notes})
    else:
        print(scores_text(subject, rows["scores"], rows["trials"]), flush=True)
    folder = (output.folder or home() / "reports").absolute()
    page = render_backtest_page(subject, rows["scores"], rows["trials"], [*notes, *refusals])
    write_file(folder / f"{name}.html", page.encode())
    for kind, own in rows.items():
        write_file(folder / f"{name}-{kind}.csv", csv_text(Table(list(own[0]), own)).encode())
    log.info(
        "The p-p plot is in %s, with the scores and trials beside it.", folder / f"{name}.html"
    )
