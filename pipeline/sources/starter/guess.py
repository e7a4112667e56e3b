"""Turns samples into a draft of the settings. What they do not show is left as a question."""

from collections.abc import Mapping
from datetime import date
from typing import Any

from pipeline.settings.closing import UNDECIDED
from pipeline.sources.guesses import dates, headers, ids, labels
from pipeline.sources.guesses.calendar import Timing, are_period_ends, timing_of
from pipeline.sources.guesses.columns import Column, names_of
from pipeline.sources.guesses.histories import Histories
from pipeline.sources.guesses.money import Money
from pipeline.sources.guesses.movement_types import MOST_CODES as MOST_CODES
from pipeline.sources.guesses.outcome import Found, Open, Option
from pipeline.sources.starter.column_amounts import ColumnAmounts
from pipeline.sources.starter.decisions import Decisions
from pipeline.sources.starter.draft import Draft
from pipeline.sources.starter.leftovers import account_for_columns
from pipeline.sources.starter.remarks import note_other_tables, note_units
from pipeline.sources.starter.sample import Sample
from pipeline.sources.starter.typed_amounts import draft_if_typed

_WITHOUT = {
    "segment": "all claims form one segment; name one column, or several in a list",
    "report_date": "the run-off cannot be split into RBNS and IBNR",
}
_DETAILS = ("segment", "accident_date", "report_date", "underwriting_date")
RATE = Open(
    "what one unit of it is worth in the reporting currency; 1 if it is that currency",
    takes="number",
)
_AMOUNTS = ("paid", "amount", "recovered", "reserve_change", "case_reserve", "incurred")
_FIRST_DAYS = "The rows are dated the first of a month"


class Guess:
    """``open`` has the questions by topic. Guess again with ``answers`` to some of them."""

    def __init__(
        self, movements: Sample, claims: Sample | None, answers: Mapping[str, Any] | None = None
    ) -> None:
        self.draft = Draft()
        self._decisions = Decisions(self.draft, answers or {})
        self.open = self._decisions.open
        self.movements, self.claims, self._details = movements, claims, claims or movements
        self._money = Money(movements.columns, Histories([]), [])

        key = self._claim_id()
        self.histories = Histories.by(key)
        booking = self._booking_date()
        self._claim_details(booking)
        if booking and self.draft.get("source.columns", "claim_id") != UNDECIDED:
            self.histories = self.histories.in_order(booking.days)
            self._amounts(booking)
        else:
            # Rows that cannot be put in order show nothing of their kind.
            self._draft_amounts(Histories([]))
        if key and not claims:
            self._changed_claims(key)
        self._statuses()
        named = (self.draft.get("source.columns", role) for role in _AMOUNTS)
        amounts = [column for names in named for column in movements.columns.listed(names)]
        self._currencies(amounts)
        note_units(self.draft, amounts)
        note_other_tables(self.draft, movements, claims)
        self.timing = self._timing(booking)
        self.draft.set("", "grain", "quarter", "or month, half_year, year")
        if self.timing:
            draft_timing(self.draft, self.timing)
        account_for_columns(self.draft, movements, claims)

    def _claim_id(self) -> Column | None:
        """Returns the movements' column."""
        movements, claims, decisions = self.movements, self.claims, self._decisions
        place = movements.place.model_dump(exclude_none=True)
        self.draft.set("source", "movements", place)
        if claims is None:
            money, to_date = self._money, headers.RUNNING["balances"]
            is_needed = bool(
                money.named("reserve", "incurred")
                or any(each.says(to_date) for each in money.named("paid"))
                or (movements.columns.labelled("movement_type") and money.named("amount"))
            )
            name = decisions.column("claim_id", ids.claim_id(movements.columns, is_needed))
            return movements.columns.named(name)
        self.draft.set("source", "claims", claims.place.model_dump(exclude_none=True))
        own, theirs = ids.shared_claim_id(claims.columns, movements.columns)
        name = decisions.column("claim_id", own)
        theirs = decisions.resolve("source.movements.claim_id", theirs)
        if isinstance(theirs, Open):
            self.draft.set("source", "movements", place | {"claim_id": "?"}, theirs.question)
            return None
        if theirs.value != name:
            place["claim_id"] = theirs.value
        return movements.columns.named(theirs.value)

    def _booking_date(self) -> Column | None:
        columns = self.movements.columns
        found = dates.booking_date(columns, self.histories, is_flat=self.claims is None)
        if (
            isinstance(found, Open)
            and not found.options
            and "*" in (self.movements.place.file or "")
        ):
            found = Open(f"{found.question}. A date in a file's name is not read")
        return columns.named(self._decisions.column("booking_date", found))

    def _claim_details(self, booking: Column | None) -> None:
        columns, settle = self._details.columns, self._decisions.column
        histories = Histories([]) if self.claims else self.histories
        own = dates.ClaimDates(columns, histories, None if self.claims else booking)
        accident = columns.named(settle("accident_date", own.accident()))
        found = {
            "report_date": own.report(accident),
            "closed_date": own.other("closed_date"),
            "underwriting_date": own.other("underwriting_date"),
            "segment": labels.segment(columns, histories),
        }
        is_settled = booking and dates.date_role(booking) == "closed_date"
        if booking and is_settled and histories.are_single_rows and not self.claims:
            self.draft.note("No booking date was found, so each claim is paid when it closes.")
            found["closed_date"] = Found(booking.name, "by its name")
        for role, outcome in found.items():
            if outcome is None and role in _WITHOUT:
                self.draft.note(f"No {role} was found, so {_WITHOUT[role]}.")
            settle(role, outcome)
        if segment := columns.named(self.draft.get("source.columns", "segment")):
            for name, spellings in labels.spellings(segment).items():
                self.draft.set("source.segments", name, spellings, "they differ only in case")
        elif found["segment"] is None and (varying := labels.segment_columns(columns)):
            self.draft.note(
                f"{', '.join(names_of(varying))} varies within claims, so it is no segment."
            )

    def _amounts(self, booking: Column) -> None:
        columns, decisions = self.movements.columns, self._decisions
        sequence = ids.sequence(columns, self.histories, booking)
        if sequence:
            self.histories = self.histories.in_order(booking.days, columns.named(sequence.value))
        self._draft_amounts(self.histories)
        amounts = self.draft.get("source", "amounts")
        if amounts != "changes" or self.draft.get("source.types", "reserve_level"):
            decisions.column("sequence", sequence)
        if amounts == "changes":
            decisions.column("movement_id", ids.movement_id(columns))

    def _draft_amounts(self, histories: Histories) -> None:
        columns, decisions = self.movements.columns, self._decisions
        taken = [value for value, _ in self.draft.values.get("source.columns", {}).values()]
        money = Money(columns, histories, [each for each in taken if isinstance(each, str)])
        if not draft_if_typed(decisions, columns, histories, money):
            ColumnAmounts(decisions, columns, histories, money).draft()

    def _changed_claims(self, key: Column) -> None:
        """Balances take a claim's latest details by themselves."""
        amounts = self.draft.get("source", "amounts")
        kinds = amounts if isinstance(amounts, dict) else {"paid": amounts}
        if kinds["paid"] != "changes" or "snapshots" in kinds.values():
            return
        named = [self.draft.get("source.columns", role) for role in _DETAILS]
        if differing := labels.differing(key, self.movements.columns.listed(named)):
            question = Open(
                f"the rows of some claims differ in {' and '.join(names_of(differing))}: "
                '"latest" if the last row corrects the others, "conflict" if that is a fault',
                (Option("latest"), Option("conflict", "a closing then lists them and stops")),
            )
            self._decisions.settle("source", "changed_claims", question)

    def _statuses(self) -> None:
        if self.claims or self.draft.get("source.columns", "closed_date"):
            return
        if found := labels.status(self.movements.columns):
            column, closed = found
            self._decisions.column("status", Found(column.name))
            self.draft.set(
                "source", "closed_statuses", closed, f"of {', '.join(sorted(column.counts))}"
            )

    def _currencies(self, amounts: list[Column]) -> None:
        for sample in (self.movements, self._details):
            if found := labels.currency(sample.columns, amounts):
                column = sample.columns.named(self._decisions.column("currency", found))
                codes = sorted({code.upper() for code in column.counts}) if column else []
                for code in codes[:MOST_CODES] if len(codes) > 1 else ():
                    self._decisions.settle("rates", code, RATE)
                return

    def _timing(self, booking: Column | None) -> Timing | None:
        columns = self.movements.columns
        question = self.open.get("source.columns.booking_date")
        offered = [option.value for option in question.options] if question else []
        among = [booking] if booking else columns.listed(offered)
        days = {day for column in among for day in column.days if day}
        amounts = self.draft.get("source", "amounts")
        kinds = amounts.values() if isinstance(amounts, dict) else [amounts]
        are_fixed = "snapshots" in kinds or are_period_ends(days, columns.size)
        return timing_of(days, are_fixed, date.today())


def draft_timing(draft: Draft, timing: Timing) -> None:
    draft.set("", "grain", timing.grain, timing.why)
    draft.remove("", "year_starts")
    draft.notes = [note for note in draft.notes if not note.startswith(_FIRST_DAYS)]
    if timing.is_on_first_days:
        draft.note(
            f"{_FIRST_DAYS}, so they count in that month, and the valuation date is "
            f"{timing.valuation_date}. If they state the end of the month before, date them a day "
            "earlier: otherwise each falls into the next period."
        )
    if timing.year_starts > 1:
        draft.set("", "year_starts", timing.year_starts, "so that the periods end on those dates")


def holds_amounts(sample: Sample) -> bool:
    roles = sample.candidates.keys()
    has_money = any(
        each.may_be_money and each.amount_role in {"paid", "head", "amount"}
        for each in sample.columns.all
    )
    return has_money and "booking_date" in roles


def movements_first(samples: list[Sample]) -> list[Sample]:
    """Where the names do not tell, the claims are the table with the accident, or the shorter."""
    return sorted(
        samples,
        key=lambda each: (
            holds_amounts(each),
            "accident_date" not in each.candidates,
            each.columns.size,
        ),
        reverse=True,
    )
