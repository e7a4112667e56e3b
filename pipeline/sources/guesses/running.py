"""Whether a column of amounts holds changes or balances. None means that nothing shows it."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations, pairwise

from pipeline.sources.guesses import headers
from pipeline.sources.guesses.columns import Column, added, is_same
from pipeline.sources.guesses.histories import Histories
from pipeline.sources.guesses.outcome import Found
from pipeline.sources.words import PART, bare

# So many rises in a row are not chance: each is an even bet among payments.
MANY_RISES = 10
# A yearly rise of a pension is smaller.
LEAST_RISE = 1.15


class Amount:
    """One or several columns, added up and with the sign that makes them positive."""

    def __init__(self, columns: Sequence[Column], histories: Histories) -> None:
        self.columns, self.name = columns, " + ".join(each.name for each in columns)
        written = added(columns)
        # A reserve's changes add up to nothing, but its first one is a rise.
        firsts = [
            next(filter(None, (written[row] for row in rows)), 0) for rows in histories.claims
        ] or [each or 0 for each in written]
        self.sign = -1 if sum(each < 0 for each in firsts) > sum(each > 0 for each in firsts) else 1
        self.values = written if self.sign == 1 else [each and -each for each in written]
        hints = {headers.first_fit(headers.RUNNING, each.words) for each in columns}
        self.hint = hints.pop() if len(hints) == 1 else None

    def of(self, rows: Sequence[int]) -> list[float]:
        return [value for row in rows if (value := self.values[row]) is not None]

    def at(self, row: int) -> float:
        return self.values[row] or 0

    @property
    def negatives(self) -> float:
        """Their share in the amounts that are not zero."""
        stated = list(filter(None, self.values))
        return sum(each < -0.005 for each in stated) / max(len(stated), 1)


@dataclass
class _Steps:
    """From a claim's amount that is above zero to its next one."""

    rises: int = 0
    falls: int = 0
    repeats: int = 0
    leaps: int = 0
    second_rises: int = 0
    # Claims that rise and then repeat their last amount. One that rose twice counts twice.
    levelled: int = 0

    @classmethod
    def of(cls, amount: Amount, histories: Histories) -> "_Steps":
        steps = cls()
        for rows in histories.claims:
            # Within a day the order may be unknown.
            days: defaultdict[object, list[float]] = defaultdict(list)
            for row in rows:
                days[histories.days[row]] += amount.of([row])
            values = [each for day in days.values() for each in sorted(day)]
            stated = [day for day in days.values() if day]
            pairs = [(max(a), min(b)) for a, b in pairwise(stated) if max(a) > 0]
            rises = sum(b > a + 0.025 for a, b in pairs)
            falls = sum(b < a - 0.025 for a, b in pairs)
            leaps = sum(b > a * LEAST_RISE for a, b in pairs)
            steps.rises += rises
            steps.falls += falls
            steps.leaps += leaps
            steps.repeats += len(pairs) - rises - falls
            steps.second_rises += max(leaps - 1, 0) * (not falls)
            steps.levelled += min(leaps, 2) if leaps and not falls and is_same(*values[-2:]) else 0
        return steps

    @property
    def count(self) -> int:
        return self.rises + self.falls + self.repeats

    @property
    def seldom_fall(self) -> bool:
        return self.falls <= 0.15 * (self.rises + self.falls)

    @property
    def show_balances(self) -> bool:
        return self.seldom_fall and (self.levelled >= 2 or self.second_rises >= MANY_RISES)

    def __str__(self) -> str:
        return f"falls in {self.falls:,} of {self.count:,} steps within a claim"


def apart(paid: Amount, histories: Histories, labels: Sequence[Column]) -> Histories:
    """Balances of several coverages in turn fall as changes do, so look at each by itself.

    This only serves to tell the kind of amount. The closing's evidence names the part.
    """
    whole = _Steps.of(paid, histories)
    if whole.seldom_fall:
        return histories
    varying = [each for each in labels if histories.varying(each) > 0][:6]
    for columns in (*combinations(varying, 1), *combinations(varying, 2)):
        split = histories
        for column in columns:
            split = split.split_by(column)
        steps = _Steps.of(paid, split)
        is_shown = (
            steps.show_balances and steps.rises >= MANY_RISES and steps.falls <= steps.rises / 20
        )
        is_named = paid.hint in {"balances", "total"} and steps.seldom_fall
        # A few falls that a claimant explains are no evidence of changes.
        is_explained = whole.falls < 5 and not steps.falls and PART.search(bare(columns[0].name))
        if is_explained or (steps.count >= whole.count / 3 and (is_shown or is_named)):
            return split
    return histories


def kind_of_paid(
    paid: Amount, histories: Histories, reserve: Amount | None, on_fixed_days: bool
) -> Found | None:
    """For recoveries too. ``on_fixed_days`` says that the dates are like those of snapshots."""
    steps = _Steps.of(paid, histories)
    as_changes, as_balances = _draws(paid, reserve, histories) if reserve else (0, 0)
    seen = f"{paid.name} {steps}"
    if paid.hint == "balances":
        return Found("balances", f"{paid.name} is named so")
    if steps.falls and not steps.seldom_fall:
        is_often = steps.falls >= 0.25 * (steps.rises + steps.falls)
        is_enough = steps.falls >= (5 if paid.hint == "total" or on_fixed_days else 1)
        if is_often and is_enough and as_balances <= as_changes:
            return Found("changes", seen)
        if as_changes > 5 * as_balances + 1:
            return Found("changes", f"the reserve falls by {paid.name} in {as_changes:,} steps")
        return None
    if as_balances > 5 * as_changes + 1:
        return Found("balances", f"the reserve falls as {paid.name} rises in {as_balances:,} steps")
    if as_changes > 5 * as_balances + 1:
        return Found("changes", f"the reserve falls by {paid.name} in {as_changes:,} steps")
    if steps.show_balances:
        return None if paid.hint == "changes" else Found("balances", seen)
    if paid.hint == "total" and steps.count >= 2 and (steps.rises or on_fixed_days):
        return Found("balances", f"{seen}, and is named a total")
    if paid.hint == "changes" or (paid.hint == "payments" and steps.leaps < MANY_RISES):
        return Found("changes", f"{paid.name} is named so")
    if reserve and reserve.negatives > 0.1 and paid.hint != "total":
        return Found("changes", f"{paid.name} stands beside changes")
    if on_fixed_days and steps.rises >= MANY_RISES and steps.repeats:
        return Found("balances", seen)
    if reserve is None and not on_fixed_days and not steps.rises and paid.hint != "total":
        return Found("changes", f"{paid.name} never rises within a claim")
    return None


def shows_kind(amount: Amount, histories: Histories) -> bool:
    """Whether its own steps are enough to go against the other columns."""
    steps = _Steps.of(amount, histories)
    return steps.show_balances or (steps.falls >= 5 and steps.falls > steps.rises + steps.repeats)


def is_paid_once(paid: Amount, histories: Histories) -> bool:
    """Then changes and balances are the same."""
    return not any(any(paid.of(rows[:-1])) for rows in histories.claims)


def _draws(paid: Amount, reserve: Amount, histories: Histories) -> tuple[int, int]:
    """How often the reserve falls by just what was paid, read as changes and as balances."""
    as_changes = as_balances = 0
    are_changes = reserve.negatives > 0.1
    for row, later in histories.steps():
        if paid.at(row) and paid.at(later):
            fall = -reserve.at(later) + (0 if are_changes else reserve.at(row))
            as_changes += is_same(fall, paid.at(later))
            as_balances += fall > 0.025 and is_same(fall, paid.at(later) - paid.at(row))
    return as_changes, as_balances


def kind_of_reserve(
    reserve: Amount, histories: Histories, paid: Amount, paid_kind: str | None
) -> Found | None:
    name, negatives = reserve.name, reserve.negatives
    if negatives > 0.1:
        return Found("changes", f"{negatives:.0%} of {name} is negative")
    if reserve.hint == "changes":
        return Found("changes", f"{name} is named so")
    if reserve.hint == "balances" or paid_kind == "balances":
        return Found("balances", f"{name} is {'seldom' if negatives else 'never'} negative")
    rows = [row for rows in histories.claims for row in rows[1:] if paid.at(row)]
    beside = sum(reserve.at(row) > 0 for row in rows)
    # Rises alone, which payments draw down, are never negative either, but have rows of their own.
    if beside and beside >= len(rows) / 5 and negatives < 0.02:
        return Found("balances", f"{name} stays above zero while payments are made")
    stated = [amounts for rows in histories.claims if len(amounts := reserve.of(rows)) > 1]
    emptied = sum(amounts[-2] > 0 and not amounts[-1] for amounts in stated)
    # Where cells are left empty, a zero says something, and a change of zero would not.
    if reserve.values.count(None) > len(reserve.values) / 10 and emptied >= 3 and negatives < 0.02:
        return Found("balances", f"{name} ends with a stated zero in {emptied:,} claims")
    if any(each.says(r"outstand|\bos\b|\bocl\b|unpaid") for each in reserve.columns):
        return Found("balances", f"{name} is named so") if negatives < 0.02 else None
    return None


def holds_paid_too(reserve: Amount, histories: Histories, paid: Amount, paid_kind: str) -> int:
    """An "estimate" may be the whole cost. Returns how many claims then end at what they paid."""
    settled = below = rows_seen = emptied = 0
    for rows in histories.claims:
        to_date = 0.0
        for row in rows:
            to_date = paid.at(row) + (to_date if paid_kind == "changes" else 0)
            rows_seen += to_date > 0
            below += reserve.values[row] is not None and reserve.at(row) < to_date - 0.025
        if to_date > 0:
            settled += is_same(reserve.at(rows[-1]), to_date)
            emptied += not reserve.at(rows[-1])
    return settled if settled >= 3 and settled > 5 * emptied and below <= rows_seen / 20 else 0


def kind_of_incurred(
    incurred: Amount, histories: Histories, paid: Amount, paid_kind: str | None
) -> Found | None:
    name = incurred.name
    if incurred.hint in {"changes", "balances"}:
        return Found(incurred.hint, f"{name} is named so")
    if incurred.negatives > 0.05:
        return Found("changes", f"{incurred.negatives:.0%} of {name} is negative")
    if paid_kind is None:
        return None
    as_changes = as_balances = short = later_rows = 0
    for rows in histories.claims:
        amounts, payments = incurred.of(rows), paid.of(rows)
        if len(amounts) > 1 and any(amounts[:-1]) and any(payments):
            total = sum(payments) if paid_kind == "changes" else payments[-1]
            as_changes += is_same(sum(amounts), total)
            as_balances += is_same(amounts[-1], total)
            short += amounts[-1] < total / 2
            later_rows += 1
    if as_changes > 5 * as_balances and as_changes >= later_rows / 10:
        return Found("changes", f"{name} adds up to what was paid in {as_changes:,} claims")
    if short <= later_rows / 10 and (as_balances > 5 * as_changes or paid_kind == "balances"):
        return Found("balances", f"{name} ends at or above what was paid")
    return None


def draws_reserve(reserve: Amount, paid: Amount, histories: Histories) -> tuple[int, int]:
    """How many claims' changes of reserve end at zero without their payments, and with them."""
    ends = [(sum(reserve.of(rows)), sum(paid.of(rows))) for rows in histories.claims]
    ends = [(left, total) for left, total in ends if total]
    return sum(is_same(left, 0) for left, _ in ends), sum(is_same(*each) for each in ends)


def incurred_is(
    amounts: tuple[Amount, Amount, Amount], kinds: Sequence[str], histories: Histories
) -> Found | None:
    """From incurred, paid and recovered: a settled claim's incurred is what it has cost."""
    gross = net = 0
    for rows in histories.claims:
        incurred, paid, recovered = (
            sum(amount.of(rows) if kind == "changes" else amount.of(rows)[-1:])
            for amount, kind in zip(amounts, kinds, strict=True)
        )
        if recovered:
            gross += is_same(incurred, paid)
            net += is_same(incurred, paid - recovered)
    if gross > 5 * net + 1:
        return Found("gross", f"{gross:,} claims with recoveries end at what was paid")
    if net > 5 * gross + 1:
        return Found("net", f"{net:,} claims end at what was paid less what was recovered")
    return None
