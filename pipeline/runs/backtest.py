"""Backtests a published run on its own history, and stores the result beside it."""

import json
import logging
from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass, replace
from functools import partial

from threadpoolctl import threadpool_limits

from pipeline.backtest.cuts import (
    FEWEST_ORIGINS,
    MOST_CUTS,
    amounts_of,
    from_first_amount,
    known_at,
)
from pipeline.backtest.plan import BOOKED, Plan
from pipeline.backtest.scores import Score, scores_of
from pipeline.backtest.trials import Trial, trials_at
from pipeline.core.errors import InputError
from pipeline.core.periods import Calendar, parse_valuation_date
from pipeline.core.validation import StrictModel, unknown_name
from pipeline.runs.record import Run, fitting_run, read_run
from pipeline.runs.start import code_version, current_user
from pipeline.runs.workers import spread_segments
from pipeline.selection.judgements.listed import LISTS, judgements_of, with_judgements
from pipeline.settings.segment import RECOMMENDED, SegmentSettings
from pipeline.warehouse.database import Transaction, Warehouse
from pipeline.warehouse.segment_data import SegmentReader

log = logging.getLogger(__name__)

# Made today, with the outcomes in view.
_HINDSIGHT = {"exclude", "factors"}


@dataclass(frozen=True)
class Backtest:
    backtest_id: int
    trials: list[Trial]
    scores: list[Score]
    notes: list[str]


def backtest_run(
    warehouse: Warehouse,
    run_id: int,
    plan: Plan | None = None,
    segments: Sequence[str] = (),
    started_by: str | None = None,
    workers: int = 1,
) -> Backtest:
    """Unless the plan names methods: each segment's own, and ``calibrated``.

    A segment that selects `recommended` is also tried as it is booked.
    """
    plan = plan or Plan()
    with warehouse.transaction() as transaction:
        run = read_run(transaction, run_id)
        if run.status != "published":
            raise InputError(f"Run {run_id} is {run.status}. A backtest needs a published run.")
        found = transaction.sql(
            "select segment from segments where run_id = :id order by 1", id=run_id
        )
        names = list(found.scalars())
    for name in set(segments).difference(names):
        raise InputError(unknown_name("segment", name, names))
    names = [name for name in names if name in segments or not segments]
    calendars = _cuts(run.calendar, plan, run.settings.year_starts)
    log.info("Backtesting %d segment(s) of run %d.", len(names), run_id)
    parts = spread_segments(partial(_trials, warehouse, run, plan, calendars), names, workers)
    trials = [trial for part in parts for trial in part]
    scores, notes = scores_of(trials), list(_notes(run, plan, names))
    with warehouse.transaction() as transaction:
        backtest_id: int = transaction.file(
            "runs/record_backtest",
            run_id=run_id,
            started_by=started_by or current_user(),
            code_version=code_version(),
            plan=json.dumps(asdict(plan) | {"segments": list(segments)}, default=str),
            notes=notes,
        ).scalar_one()
        key = {"backtest_id": backtest_id}
        transaction.insert("backtest_trials", [key | vars(trial) for trial in trials])
        transaction.insert("backtest_scores", [key | vars(score) for score in scores])
    return Backtest(backtest_id, trials, scores, notes)


def _cuts(now: Calendar, plan: Plan, year_starts: int) -> list[Calendar]:
    if not plan.cuts:
        years = [now.year_before]
        while len(years) < MOST_CUTS:
            years.append(years[-1].year_before)
        return years[::-1]
    days = sorted({parse_valuation_date(cut, year_starts) for cut in plan.cuts})
    calendars = [replace(now, valuation_date=day) for day in days]
    for then in calendars:
        if then.period >= now.period or then.months_left != now.months_left:
            raise InputError(
                f"Cannot cut at {then.valuation_date}: it must lie whole {now.unit}s before "
                f"{now.valuation_date}."
            )
    return calendars


def _trials(
    warehouse: Warehouse, run: Run, plan: Plan, calendars: list[Calendar], segments: Sequence[str]
) -> list[Trial]:
    with threadpool_limits(1), warehouse.transaction() as transaction:
        return [
            trial
            for segment in segments
            for trial in _segment_trials(transaction, run, plan, calendars, segment)
        ]


def _segment_trials(
    transaction: Transaction, run: Run, plan: Plan, calendars: list[Calendar], segment: str
) -> Iterator[Trial]:
    run = fitting_run(transaction, run, segment)
    settings = run.settings.for_segment(segment)
    options = _options(settings, plan)
    booked = _booking(settings, plan, run.facts.has_case_reserves)
    reader = SegmentReader(transaction, run.values, segment, run.calendar)
    now = reader.at(run.calendar)
    for calendar in calendars:
        stored = reader.at(calendar)
        then = from_first_amount(stored.data) if stored else None
        if now and then and (plan.cuts or len(amounts_of(then).origins) >= FEWEST_ORIGINS):
            then = known_at(then, calendar.label(calendar.period))
            yield from trials_at(segment, then, now.data, options, plan, booked)


def _options(settings: SegmentSettings, plan: Plan) -> dict[str, StrictModel]:
    own = {name: each.model_dump(exclude=_HINDSIGHT) for name, each in settings.options.items()}
    names = plan.methods or (*settings.choice.reserving_methods, "calibrated")
    return plan.options_for({name: own.get(name, {}) for name in names})


def _booking(
    settings: SegmentSettings, plan: Plan, has_case_reserves: bool
) -> SegmentSettings | None:
    if BOOKED not in plan.methods and (plan.methods or settings.choice.selection != RECOMMENDED):
        return None
    rules = [
        each
        for each in judgements_of(settings, has_case_reserves)
        if each.setting not in LISTS or (each.setting == "by_origin" and not each.value.first)
    ]
    given = with_judgements(settings, rules, has_case_reserves).spelled_out()
    return plan.booking(given, has_case_reserves)


def _notes(run: Run, plan: Plan, segments: Sequence[str]) -> Iterator[str]:
    every = (each for name in segments for each in run.settings.for_segment(name).options.values())
    if any(getattr(options, name, None) for options in every for name in _HINDSIGHT):
        yield "Today's exclusions and picked factors are left out: they were made with hindsight."
    if run.settings.large_claims:
        yield "Claims are split into large and others as they are today, which is hindsight."
    if run.calendar.months_left:
        yield "Each cut's newest origin is left out: it has had further accidents since."
    yield from plan.notes
