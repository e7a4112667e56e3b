"""``reserving backtest``."""

import logging
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import cast

from pipeline.api.shared.choose_run import published_run
from pipeline.api.shared.origin_names import relabelled
from pipeline.backtest.plan import BOOKED, Lognormal, Plan
from pipeline.backtest.scores import Score, refusals_in_words, scores_of
from pipeline.backtest.trials import FILE_METHODS, Trial, backtest_triangles
from pipeline.cli.assignments import assigned
from pipeline.cli.output import csv_text, print_json, write_file
from pipeline.core.errors import InputError
from pipeline.core.triangle import BASES, AmountBasis, SegmentData
from pipeline.core.validation import unknown_name, validated
from pipeline.methods.slips.found import slips_of
from pipeline.report.pages.page import render_backtest_page
from pipeline.report.track_record import scores_text
from pipeline.runs.backtest import backtest_run
from pipeline.runs.workers import usable_cores
from pipeline.sources.relations import ONLY_SEGMENT
from pipeline.sources.triangles.axes import TriangleOptions
from pipeline.sources.triangles.read import Reading, read_with_warnings
from pipeline.sources.triangles.warnings import warnings_for, years_assumed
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
    found, labels = read.segments, read.labels
    cuts = tuple(dict.fromkeys(labels.get(cut, cut) for cut in plan.cuts))
    plan = replace(plan, cuts=cuts, options=relabelled(plan.options, labels))
    for name in set(segments).difference(found):
        raise InputError(unknown_name("segment", name, found))
    chosen = {name: found[name] for name in segments or found}
    for warning in _about_axes(read, list(chosen), plan):
        read.warn(warning, chosen)
    said = list(dict.fromkeys(warning for name in chosen for warning in read.warnings[name]))
    trials = backtest_triangles(chosen, plan)
    notes = [*_slips(chosen, plan), *plan.notes]
    _show(path.name, f"backtest-{path.stem}", trials, scores_of(trials), notes, output, said)


def _about_axes(read: Reading, segments: Sequence[str], plan: Plan) -> list[str]:
    """One warning of assumed years stands for those of all the methods."""
    found = []
    for segment in segments:
        axes = read.axes[segment]
        first = next(iter(axes.values()))
        if first.are_years_assumed and not plan.options.get("periods_in_a_year"):
            found.append(years_assumed(first, "the usual cuts and some methods", False))
        rest = {name: own._replace(are_years_assumed=False) for name, own in axes.items()}
        for name, options in _methods(plan, read.segments[segment]).items():
            for basis in plan.bases:
                found += warnings_for(rest, name, basis, options)
    return list(dict.fromkeys(found))


def _methods(plan: Plan, data: SegmentData) -> Mapping[str, object]:
    methods = plan.options_for({name: {} for name in plan.methods or FILE_METHODS})
    if BOOKED in plan.methods:
        return {**plan.booking({}, data.incurred is not None).options, **methods}
    return methods


def _slips(segments: Mapping[str, SegmentData], plan: Plan) -> list[str]:
    """Of each kind the largest, as several methods and both bases share most."""
    notes = []
    for segment, data in segments.items():
        slips = [
            slip
            for name, options in _methods(plan, data).items()
            for basis in plan.bases
            for slip in slips_of(data, name, basis, options)
        ]
        largest = {slip.kind: slip for slip in sorted(slips, key=lambda slip: slip.amount)}
        where = "" if segment == ONLY_SEGMENT else f"Segment {segment}: "
        notes += [where + slip.message for slip in largest.values()]
    return notes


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
