"""Amounts for the year to date. They start again each year, so are neither changes nor totals."""

import re
from collections.abc import Sequence

from pipeline.sources.guesses import headers
from pipeline.sources.guesses.columns import Column, names_of
from pipeline.sources.guesses.heads_of_cost import heads_of
from pipeline.sources.guesses.histories import Histories
from pipeline.sources.guesses.outcome import Found, Open, Option, Outcome

_PERIODS = f"{headers.THIS_YEAR}|{headers.EARLIER_YEARS}"


def role_by_year(column: Column) -> str | None:
    """Which amount it states for this year or for the earlier ones, if it is such a column."""
    if not column.says(_PERIODS):
        return None
    words = re.sub(_PERIODS, "", re.sub(headers.NET_OF, "", column.words))
    role = headers.first_fit({**headers.AMOUNTS, "head": headers.HEADS}, words)
    role = "paid" if role == "head" else role
    return role if role in {"paid", "recovered", "incurred"} else None


def from_years(
    columns: Sequence[Column], totals: Sequence[Column], histories: Histories
) -> Outcome | None:
    """``columns`` state one amount by year. None if ``totals`` do without them."""
    earlier = [each for each in columns if each.says(headers.EARLIER_YEARS)]
    current = [each for each in columns if each not in earlier]
    covered = [heads_of(each) for each in totals]
    if set() in covered or all(heads_of(each) in covered for each in current):
        return None
    current = [each for each in current if heads_of(each) not in covered]
    earlier = [each for each in earlier if heads_of(each) not in covered]
    names, listed = names_of([*totals, *earlier, *current]), " and ".join(names_of(current))
    heads = [heads_of(each) for each in current]
    may_overlap = len(current) > 1 and (set() in heads or len(set(heads)) < len(heads))
    if earlier and not may_overlap and set(heads) == set(map(heads_of, earlier)):
        if len(earlier) == len(current) and not any(_falls(each, histories) for each in earlier):
            return Found(names, "the earlier years and this one add up to a total to date")
        return Open(
            f"{listed} starts again each year. List it with {' and '.join(names_of(earlier))} if "
            "that holds all the earlier years, and not just the last",
            (Option(names, "they add up to a total to date"),),
        )
    days = {day for day in histories.days if day}
    if days and len({day.month for day in days}) == 1 and not (totals or earlier or may_overlap):
        value = names[0] if len(names) == 1 else names
        return Open(
            f"{listed} is for the year to date. Name it only if it is stated at each year's end, "
            "and for every year of the claims",
            (Option(value, "it is each whole year's change"),),
        )
    return Open(
        f"{listed} is for the year to date, and no mapping reads an amount that starts again each "
        "year. Export the total to date, or the earlier years' total beside it, or each movement"
    )


def _falls(column: Column, histories: Histories) -> bool:
    """The total of the earlier years seldom does. Last year's amount alone soon would."""
    pairs = [
        (abs(column.numbers[row] or 0), abs(column.numbers[later] or 0))
        for row, later in histories.steps()
    ]
    return sum(b < a for a, b in pairs) > sum(b > a for a, b in pairs) / 20
