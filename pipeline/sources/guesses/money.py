"""Which columns hold the payments, the recoveries, the case reserve and incurred."""

import re
from collections.abc import Sequence
from itertools import accumulate, combinations
from statistics import median

from pipeline.sources.guesses import headers, years
from pipeline.sources.guesses.columns import Column, Columns, added, is_same, names_of
from pipeline.sources.guesses.histories import Histories
from pipeline.sources.guesses.outcome import Found, Open, Option, Outcome, which_of

MOST_PARTS = 10
ROWS_COMPARED = 2000

MEANINGS = {
    "paid": "holds the payments",
    "recovered": "holds the recoveries",
    "reserve": "holds the case reserve",
    "incurred": "holds incurred",
}


class Money:
    """The columns that may be amounts. A date is never among them."""

    def __init__(self, columns: Columns, histories: Histories, taken: Sequence[str]) -> None:
        self._histories = histories
        free = [each for each in columns.holding("number") if each.name not in taken]
        self._by_year = [each for each in free if years.role_by_year(each)]
        self.columns = [each for each in free if each.may_be_money and each not in self._by_year]

    def named(self, *roles: str | None) -> list[Column]:
        return [each for each in self.columns if each.amount_role in roles]

    def _from_years(self, role: str) -> Outcome | None:
        own = [each for each in self._by_year if years.role_by_year(each) == role]
        totals = self.named(role)
        if role == "paid":
            totals = totals or self.named("head") or self.named("amount")
        return years.from_years(own, totals, self._histories)

    def paid(self) -> Outcome:
        if outcome := self._from_years("paid"):
            return outcome
        for role in ("paid", "head", "amount"):
            if named := self.named(role):
                # "Amount" may be the sum of "Indemnity" and "Fees".
                for total in self.named("amount", None) if role != "amount" else ():
                    if parts := _parts_of(total, self.named("paid", "head")):
                        return self._choose([total, *_without(named, parts)], "paid", parts)
                if role == "head" and self.named("amount"):
                    break
                return self._choose(named, "paid")
        if len(self.columns) == 1 and self.named(None):
            return Found(self.columns[0].name, "the only column of amounts")
        offered = self.named("paid", "head", "amount", None) or self.named("other", "terms")
        return which_of(names_of(offered), MEANINGS["paid"], adds=True)

    def other(self, role: str) -> Outcome | None:
        outcome = self._from_years(role)
        if isinstance(outcome, Open):
            options = (*outcome.options, Option(False, "do without it"))
            return Open(f"{outcome.question}; false to do without it", options)
        named = self.named(role)
        return outcome or (self._choose(named, role) if named else None)

    def _choose(self, named: list[Column], role: str, parts: Sequence[Column] = ()) -> Outcome:
        reasons = [_sum_of(named[0], parts)] if parts else []
        left = [each for each in named if any(each.numbers)] or named[:1]
        for total in sorted(left, key=lambda each: not each.says(headers.TOTAL)):
            others = _without([*left, *self.named("head")], [total])
            if total in left and (parts := _parts_of(total, list(dict.fromkeys(others)))):
                left = _without(left, parts)
                reasons.append(_sum_of(total, parts))
        for one, other in combinations(left, 2):
            if one in left and other in left and (twin := self._twin(one, other, role)):
                left.remove(twin[0])
                reasons.append(twin[1])
        if len(left) == 1:
            return Found(left[0].name, "; ".join(reasons) or "by its name")
        if _may_overlap(left):
            return which_of(names_of(named), MEANINGS[role], adds=True)
        return Found(names_of(left), "; ".join([*reasons, "added, as none is the others' sum"]))

    def _twin(self, one: Column, other: Column, role: str) -> tuple[Column, str] | None:
        """Of two columns that state the same money, the one to do without, and why."""
        for kept, twin in ((one, other), (other, one)):
            is_net = twin.says(headers.NET) and not kept.says(headers.NET)
            if is_net and _head_of(kept) == _head_of(twin):
                return twin, f"{twin.name} is the same money, net"
            if self._is_running_sum(kept, twin):
                return twin, f"{twin.name} is its change"
        return None

    def _is_running_sum(self, balance: Column, change: Column) -> bool:
        levels, changes = balance.numbers, change.numbers
        fits = [
            all(
                is_same(levels[row] or 0, level)
                for row, level in zip(
                    rows, accumulate(changes[row] or 0 for row in rows), strict=True
                )
            )
            for rows in self._histories.claims
            if any(levels[row] for row in rows[:-1])
        ]
        return bool(fits) and all(fits)


def _without(columns: Sequence[Column], others: Sequence[Column]) -> list[Column]:
    return [each for each in columns if each not in others]


def _sum_of(total: Column, parts: Sequence[Column]) -> str:
    return f"{total.name} is the sum of {' and '.join(names_of(parts))}"


def _parts_of(total: Column, others: list[Column]) -> list[Column]:
    """The most columns, and at least two, that add up to it."""
    others = [each for each in others if any(each.numbers)][:MOST_PARTS]
    rows = [row for row, amount in enumerate(total.numbers) if amount]
    rows = rows[:: len(rows) // ROWS_COMPARED + 1]
    for size in range(len(others), 1, -1):
        for parts in combinations(others, size):
            misses = (
                row
                for row in rows
                if not is_same(
                    total.numbers[row] or 0, sum(each.numbers[row] or 0 for each in parts)
                )
            )
            is_sum = all(count < len(rows) // 100 for count, _ in enumerate(misses))
            # Net plus recoveries is gross, but no column of zeros on these rows is a part.
            if rows and is_sum and all(any(each.numbers[row] for row in rows) for each in parts):
                return list(parts)
    return []


def _head_of(column: Column) -> set[str]:
    return {found[0] for found in re.finditer(headers.HEADS, column.words)}


def _may_overlap(columns: list[Column]) -> bool:
    """Whether adding them up might count some money twice."""
    for pattern in (headers.NET, headers.RUNNING["balances"], headers.RUNNING["changes"]):
        if len({each.says(pattern) for each in columns}) > 1:
            return True
    measures = {tuple(re.findall(headers.RESTATED, each.words)) for each in columns}
    if len(measures) > 1:
        return True
    for column in columns:
        others = _without(columns, [column])
        if not _head_of(column) and _may_hold(column, added(others)):
            return True
        if any(_head_of(column) == _head_of(each) and _is_alike(column, each) for each in others):
            return True
    return False


def _may_hold(whole: Column, rest: list[float | None]) -> bool:
    pairs = [(own or 0, other) for own, other in zip(whole.numbers, rest, strict=True) if other]
    return sum(abs(own) < abs(other) - 0.01 for own, other in pairs) <= len(pairs) // 50


def _is_alike(one: Column, other: Column) -> bool:
    """In a fixed ratio on most rows, as the same amount is in two currencies."""
    ratios = [(b or 0) / a for a, b in zip(one.numbers, other.numbers, strict=True) if a]
    middle = median(ratios) if ratios else 0
    near = sum(abs(ratio - middle) < 0.1 * abs(middle) for ratio in ratios)
    return near > len(ratios) / 2
