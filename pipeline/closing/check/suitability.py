"""Whether the source suits the settings, and what the user should know about its shape."""

from collections.abc import Iterator, Sequence
from datetime import timedelta
from typing import NamedTuple

from pipeline.core.errors import InputError
from pipeline.core.periods import MAX_CELLS, MAX_PERIODS, MAX_SEGMENTS
from pipeline.core.validation import unknown_name
from pipeline.runs.record import LARGE_SUFFIX, Run
from pipeline.sources.evidence.model import assignment
from pipeline.sources.relations import plain_name
from pipeline.sources.words import without_accents
from pipeline.warehouse.database import Transaction

# So many claims with nothing booked are no quiet start.
MANY_CLAIMS = 20
# A snapshot of a period's last working day stands for its end.
SNAPSHOT_LEEWAY = timedelta(4)
MOST_NAMED = 4


class Span(NamedTuple):
    segment: str
    first_origin: int
    first_booked: int
    last_booked: int
    known_earlier: int
    known_a_year_earlier: int


def require_suited_source(transaction: Transaction, run: Run) -> None:
    origin, facts = run.settings.origin, run.facts
    has = {"report": facts.has_report_dates, "underwriting": facts.has_underwriting_dates}
    if not has.get(origin, True):
        raise InputError(f'origin is "{origin}", but the source has no {origin}_date.')
    found = transaction.file("closing/check/currencies", **run.values).all()
    rates = run.settings.rates
    if rates and [row.currency for row in found] == [""]:
        raise InputError("The settings have [rates], but the source names no currency.")
    lacking = [row for row in found if row.currency not in rates]
    if lacking and (rates or len(found) > 1):
        listed = ", ".join(
            f'"{row.currency}" ({row.movements:,} movements)' for row in lacking[:20]
        )
        raise InputError(
            f"Currencies are never added up without rates, and there is none for {listed}. Under "
            "[rates], give what one unit of each is worth in the reporting currency, which has 1."
        )


def require_usable_spans(spans: Sequence[Span], run: Run) -> None:
    calendar = run.calendar
    if not spans:
        raise InputError(
            f"There is no data to close: no usable movement by {calendar.valuation_date}."
        )
    if run.known_from > calendar.period:
        raise InputError(f"The history starts after the valuation date {calendar.valuation_date}.")
    sizes = {span: calendar.period - span.first_origin + 1 for span in spans}
    longest = max(sizes, key=sizes.__getitem__)
    if sizes[longest] > MAX_PERIODS:
        raise InputError(
            f"Segment {longest.segment} would span {sizes[longest]:,} periods from "
            f"{calendar.label(longest.first_origin)}; the limit is {MAX_PERIODS:,}. Check its "
            "oldest accident date and the valuation date."
        )
    if (cells := sum(size * (size + 1) // 2 for size in sizes.values())) > MAX_CELLS:
        raise InputError(
            f"The triangles would have {cells:,} cells; the limit is {MAX_CELLS:,}. Use a coarser "
            "grain or fewer segments."
        )
    start = min(span.first_booked for span in spans)
    for span in _starting_late(spans, run):
        if span.first_booked == start and span.known_a_year_earlier >= MANY_CLAIMS:
            raise InputError(
                f"{_late_start(span, run)} Say under [history] when the bookings start, and "
                "whether with opening balances. If nothing is missing, give a day before the "
                "oldest accident."
            )


def require_few_segments(count: int) -> None:
    if count > MAX_SEGMENTS:
        raise InputError(
            f"The source has {count:,} segments; the limit is {MAX_SEGMENTS:,}. Is the segment "
            "column the right one?"
        )


def require_known_segments(transaction: Transaction, run: Run, segments: list[str]) -> None:
    """Settings under a mistyped name would otherwise be passed over without a word."""
    large, named = run.settings.large_claims, set(run.settings.segments)
    # Carried judgement may name a segment that has since left the source.
    named -= {name for name, own in run.left_out.items() if own.get("is_inherited")}
    if large is None and named <= set(segments):
        return
    known = set(transaction.file("closing/check/source_segments", **run.values).scalars())
    split = set(large) if isinstance(large, dict) else known if large else set()
    made = {segment + LARGE_SUFFIX for segment in split}
    for segment in sorted(made & known):
        raise InputError(f"The large claims need the name {segment!r}, which a segment has.")
    for segment in sorted((named - made | split) - known):
        raise InputError(unknown_name("segment in the settings:", segment, segments))


def shape_warnings(transaction: Transaction, spans: Sequence[Span], run: Run) -> Iterator[str]:
    calendar, settings = run.calendar, run.settings
    day = calendar.valuation_date
    extracted_on = transaction.sql(
        "select cast(extracted_at as date) from extractions where extraction_id = :extraction_id",
        **run.values,
    ).scalar_one()
    if extracted_on <= day:
        yield (
            f"The source was read on {extracted_on}, before {day} was over: "
            "the last diagonal is incomplete."
        )
    told = set(
        transaction.sql(
            "select segment from findings where run_id = :run_id and check_name = 'stale_source' "
            "and detail like '% to the valuation date %'",
            run_id=run.run_id,
        ).scalars()
    )
    for span in spans:
        is_told = told & {None, span.segment.removesuffix(LARGE_SUFFIX)}
        if span.last_booked < calendar.period and not is_told:
            yield (
                f"Segment {span.segment} has nothing booked after "
                f"{calendar.label(span.last_booked)}. The time since counts as quiet; is the "
                "source complete?"
            )
    for span in _starting_late(spans, run):
        if span.known_a_year_earlier or span.known_earlier >= MANY_CLAIMS:
            yield f"{_late_start(span, run)} Those cells count as zero; if unknown, set [history]."
    yield from _spelling_warnings([span.segment for span in spans], run)
    yield from _rhythm_warnings(run)
    if run.first_whole_origin is not None:
        yield (
            f"Origins before {calendar.label(run.first_whole_origin)} are left out and have no "
            "reserve here: without opening balances, none of their cumulative amounts is known."
        )
    if calendar.months_left:
        age = calendar.months - calendar.months_left
        yield (
            f"The ages are {age}, {age + 12}, {age + 24}, … months. Origin "
            f"{calendar.label(calendar.period)} is reserved for {age}/12 of a year's claims, "
            "as if they were spread evenly."
        )
    if settings.origin == "report":
        yield "Origins are by report date, so the reserve leaves out claims not yet reported."
    if settings.origin == "underwriting":
        yield (
            "Origins are by underwriting date, so the reserve includes accidents still to happen "
            "on the policies written."
        )


def _spelling_warnings(segments: Sequence[str], run: Run) -> Iterator[str]:
    spellings: dict[str, list[str]] = {}
    for segment in dict.fromkeys(name.removesuffix(LARGE_SUFFIX) for name in segments):
        spellings.setdefault(without_accents(plain_name(segment)), []).append(segment)
    for names in (sorted(each) for each in spellings.values() if len(each) > 1):
        cure = "spell them alike in the file, or map it with `reserving init`."
        if source := run.settings.source:
            name = min(names, key=lambda each: (each not in source.segments, each.isupper()))
            joined = dict.fromkeys(
                [*names, *(v for n in names for v in source.segments.get(n, ()))]
            )
            cure = f"set under [source.segments]: {assignment(name, list(joined))}"
        listed = " and ".join(map(repr, names))
        count = "two" if len(names) == 2 else len(names)
        yield f"{listed} count as {count} segments. If they are one, {cure}"


def _starting_late(spans: Sequence[Span], run: Run) -> list[Span]:
    return [] if run.settings.history else [s for s in spans if s.first_booked > run.known_from]


def _late_start(span: Span, run: Run) -> str:
    return (
        f"Segment {span.segment} has nothing booked before "
        f"{run.calendar.label(span.first_booked)}, yet it has older claims."
    )


def _rhythm_warnings(run: Run) -> Iterator[str]:
    calendar, snapshots = run.calendar, run.facts.snapshots
    if not snapshots:
        return
    latest_in = {calendar.booking_period_of(day): day for day in snapshots}
    known_from = run.known_from if run.facts.opens_with_totals else min(latest_in)
    ends = {
        period: calendar.last_booking_day(period)
        for period in range(max(known_from, calendar.period - MAX_PERIODS), calendar.period + 1)
    }
    stale = [
        end
        for period, end in ends.items()
        if period not in latest_in or end - latest_in[period] > SNAPSHOT_LEEWAY
    ]
    if stale:
        named = ", ".join(map(str, stale[-MOST_NAMED:]))
        yield (
            f"The snapshots do not fit the grain: {len(stale)} of {len(ends)} {calendar.unit}s "
            f"end without one, the last on {named}. Their cells repeat an earlier snapshot, which "
            "distorts the factors. Choose a grain and a date that the snapshots fit."
        )
