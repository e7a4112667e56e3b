"""Which date is which. A booking's varies within a claim, and the accident's comes first."""

import re
from statistics import median

from pipeline.sources.guesses import headers
from pipeline.sources.guesses.columns import Column, Columns, names_of
from pipeline.sources.guesses.histories import SELDOM, Histories
from pipeline.sources.guesses.outcome import Found, Open, Outcome, which_of

_BOOKINGS = ("ledger_date", "booking_date", "any_date")
_IS_BOOKING = "dates each payment, balance or snapshot"
_OF_A_CLAIM = {"accident_date", "report_date", "underwriting_date", "other"}
_PERIOD = re.compile(
    r"(19|20)[0-9]{2}[-/. ]?(0[1-9]|1[0-2]|[QH][1-4])|(0?[1-9]|1[0-2]|Q[1-4])[-/. ](19|20)[0-9]{2}",
    re.IGNORECASE,
)
_IS_PERIOD = r"period|month|quarter|\bqtr\b|year|obdob|mesic|okres|monat|\bas ?(of|at)\b"


def date_role(column: Column) -> str | None:
    """What the name suggests."""
    return headers.first_fit(headers.DATES, column.words)


def booking_date(columns: Columns, histories: Histories, is_flat: bool) -> Outcome:
    dates = columns.holding("date")
    filled = [each for each in dates if each.filled > 0.5]
    varying = [each for each in filled if histories.varying(each) > SELDOM]
    likely = [each for each in varying if date_role(each) not in {"accident_date", "other"}]
    for among, why in ((likely, "it varies within a claim"), (filled, "by its name")):
        for role in _BOOKINGS:
            # One day for all rows is the day of the export, unless they are one snapshot.
            named = [each for each in among if date_role(each) == role]
            if named := [each for each in named if len(each.counts) > 1] or (
                named if _is_the_only_choice(role, among) else []
            ):
                return _one_of(named, why)
        if among is likely and likely:
            return _one_of(likely, why)
    if not is_flat and len(filled) == 1:
        return Found(filled[0].name, "the movements' only date")
    closing = [each for each in filled if date_role(each) == "closed_date"]
    if is_flat and len(closing) == 1 and not varying:
        return Found(closing[0].name, "no other date is a payment's")
    if is_flat and len(filled) == 2 and not varying:
        for earlier, later in (filled, filled[::-1]):
            if date_role(later) is None and _precedes(earlier, later):
                return Found(later.name, "it is the later of the two dates")
    if any(each in varying or date_role(each) not in _OF_A_CLAIM for each in dates):
        return which_of(names_of(dates), _IS_BOOKING)
    return _lacking(columns)


def _lacking(columns: Columns) -> Open:
    """A claim's own dates are not offered: all its development would fall on one day."""
    for each in columns.holding("number", "text"):
        are_years = all(re.fullmatch("(19|20)[0-9]{2}", cell) for cell in each.counts)
        is_period = all(map(_PERIOD.fullmatch, each.counts)) or (
            are_years and each.says(_IS_PERIOD)
        )
        if is_period and date_role(each) not in _OF_A_CLAIM and not each.label:
            return Open(
                f"{each.name} holds periods such as {max(each.counts)}, but a whole date is "
                "needed. Add a column with each period's last day, and name it here"
            )
    return Open(f"no column {_IS_BOOKING}. Add one with that day, and name it here")


def _is_the_only_choice(role: str, among: list[Column]) -> bool:
    return not any(date_role(each) in _BOOKINGS and len(each.counts) > 1 for each in among)


def _one_of(columns: list[Column], why: str) -> Outcome:
    if all(each.days == columns[0].days for each in columns[1:]):
        return Found(columns[0].name, why)
    return which_of(names_of(columns), _IS_BOOKING)


class ClaimDates:
    """The dates of a claim, among those that are not the booking's."""

    def __init__(self, columns: Columns, histories: Histories, booking: Column | None) -> None:
        self._booking = booking
        self._all = [each for each in columns.holding("date") if each is not booking]
        self._steady = [each for each in self._all if histories.varying(each) <= SELDOM]
        self._is_tested = not histories.are_single_rows
        # A date of birth lies decades before the others, and an export's date is one for all.
        self._unnamed = [
            each
            for each in self._steady
            if date_role(each) in {None, "any_date"}
            and each.filled > 0.9
            and (len(each.counts) > 1 or len(self._steady) == 1)
            and not _is_long_before(each, [*self._all, *filter(None, [booking])])
        ]

    def accident(self) -> Outcome:
        named = self._named("accident_date", self._steady) or self._named(
            "accident_date", self._all
        )
        same = "constant within a claim and " if self._is_tested else ""
        if len(named) == 1:
            later = [*self._named("report_date", self._steady), *filter(None, [self._booking])]
            if not any(_share_before(each, named[0]) > 0.5 for each in later):
                is_steady = named[0] in self._steady and self._is_tested
                return Found(
                    named[0].name, "by its name" + is_steady * ", and constant within a claim"
                )
        elif not named and (first := self._earliest_unnamed()):
            return Found(first.name, f"it is {same}the earliest")
        return which_of(names_of(named if len(named) > 1 else self._all), "is the day of the loss")

    def report(self, accident: Column | None) -> Outcome | None:
        named = [each for each in self._named("report_date", self._steady) if each is not accident]
        if len(named) > 1:
            named = [each for each in named if len(each.counts) > 1] or named
        if len(named) == 1 or (named and all(each.days == named[0].days for each in named)):
            return Found(named[0].name, "by its name")
        if named:
            return which_of(names_of(named), "is the day of the report", is_needed=False)
        if accident is None or self._booking is None or not self._is_tested:
            return None
        between = [
            each
            for each in self._unnamed
            if each is not accident and _precedes(accident, each) and _precedes(each, self._booking)
        ]
        if len(between) == 1:
            return Found(between[0].name, "it lies between the accident and the first booking")
        return None

    def other(self, role: str) -> Outcome | None:
        """The closing or the underwriting date, which only a name shows."""
        # A settlement date in every row, and another each time, is a payment's.
        among = [each for each in self._all if each in self._steady or each.says("clos")]
        named = self._named(role, among)
        named = [each for each in named if each.says("clos")] or named
        if len(named) > 1:
            meaning = "is the day that the " + (
                "claim closed" if role == "closed_date" else "policy began"
            )
            return which_of(names_of(named), meaning, is_needed=False)
        return Found(named[0].name, "by its name") if named else None

    def _named(self, role: str, among: list[Column]) -> list[Column]:
        return [each for each in among if date_role(each) == role]

    def _earliest_unnamed(self) -> Column | None:
        later = [*self._named("report_date", self._steady), *filter(None, [self._booking])]
        early = [each for each in self._unnamed if all(_precedes(each, one) for one in later)]
        first = [each for each in early if all(_precedes(each, other) for other in early)]
        if not first or (len(early) > 2 and self._booking) or len(early) > 3:
            return None
        # Losses fall evenly over the year after a policy's start, which is then the earliest date.
        for other in early:
            gaps = _gaps(first[0], other)
            if gaps and median(gaps) > 90 and max(gaps) <= 366:
                return None
        return first[0]


def _gaps(earlier: Column, later: Column) -> list[int]:
    return [(b - a).days for a, b in zip(earlier.days, later.days, strict=True) if a and b]


def _share_before(one: Column, other: Column) -> float:
    gaps = _gaps(one, other)
    return sum(gap > 0 for gap in gaps) / max(len(gaps), 1)


def _precedes(earlier: Column, later: Column) -> bool:
    return _share_before(later, earlier) <= 0.02


def _is_long_before(column: Column, others: list[Column]) -> bool:
    gaps = [found for other in others if other is not column and (found := _gaps(column, other))]
    return bool(gaps) and all(median(each) > 15 * 365 for each in gaps)
