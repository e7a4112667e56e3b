"""Quick tests of a layout on plain rows, for programs that import them. None is no answer.

``reserving init`` itself uses `pipeline.sources.guesses`.
"""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from datetime import date, timedelta
from itertools import pairwise

from pipeline.core.periods import Grain
from pipeline.sources.guesses.movement_types import kind_of_type as kind_of_type

Values = Sequence[Sequence[str | None]]


def are_balances(rows: Values) -> bool | None:
    """From claim, day, paid and perhaps a reserve: a balance seldom falls, or goes below zero."""
    by_claim = defaultdict(list)
    for claim, day, paid, *_ in rows:
        if day and paid:
            by_claim[claim].append((day, float(paid)))
    steps = [
        later >= earlier
        for paid in by_claim.values()
        for (day, earlier), (next_day, later) in pairwise(sorted(paid))
        if earlier > 0 and next_day > day
    ]
    reserves = [float(row[3]) for row in rows if len(row) > 3 and row[3] and float(row[3])]
    if sum(reserve < 0 for reserve in reserves) > 0.1 * len(reserves):
        return False
    if len(steps) < 5:
        return None
    rising = sum(steps) / len(steps)
    return (
        True
        if rising >= 0.9 and (reserves or len(steps) >= 30)
        else False
        if rising <= 0.6
        else None
    )


def are_snapshots(days: Sequence[date]) -> bool:
    """Many claims on each day, and no more than one such day in a month."""
    distinct = set(days)
    months = {(day.year, day.month) for day in distinct}
    at_turns = all((day + timedelta(4)).day <= 5 for day in distinct)
    return at_turns and len(months) == len(distinct) and len(days) >= 1.5 * len(distinct)


def grain_for(snapshots: Sequence[date]) -> Grain:
    months = {12 * day.year + day.month for day in snapshots}
    quarter_ends = {month for month in range(min(months), max(months) + 1) if month % 3 == 0}
    return "quarter" if len(quarter_ends) > 1 and quarter_ends <= months else "year"


def signs_of(rows: Values, kinds: Mapping[str, str | None]) -> dict[str, int]:
    """From claim, type and amount: the kinds that are written negative."""
    sums: defaultdict[str | None, float] = defaultdict(float)
    for _, code, amount in rows:
        sums[kinds.get(code or "")] += float(amount or 0)
    return {kind: -1 for kind in ("payment", "recovery", "reserve_released") if sums[kind] < 0}


def payments_draw_reserve(rows: Values, kinds: Mapping[str, str | None]) -> bool | None:
    """Under the right convention, the reserve of a settled claim ends at zero."""
    signs = signs_of(rows, kinds)
    claims: defaultdict[str | None, defaultdict[str, float]] = defaultdict(
        lambda: defaultdict(float)
    )
    for claim, code, amount in rows:
        if kind := kinds.get(code or ""):
            claims[claim][kind] += signs.get(kind, 1) * float(amount or 0)
    at_zero = Counter(
        draws
        for sums in claims.values()
        for draws in (False, True)
        if sums["payment"]
        and abs(sums["reserve_set"] - sums["reserve_released"] - draws * sums["payment"]) < 0.005
    )
    return next((draws for draws in at_zero if at_zero[draws] > 5 * at_zero[not draws]), None)
