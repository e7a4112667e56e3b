"""Which columns number the claims and the movements."""

from pipeline.sources.guesses import headers
from pipeline.sources.guesses.columns import Column, Columns, names_of
from pipeline.sources.guesses.histories import SELDOM, Histories
from pipeline.sources.guesses.outcome import Found, Outcome, which_of

_SOMETHING_ELSE = (
    r"polic|\bpol\b|smlouv|zmluv|polis|vertrag|insured|customer|client|claimant|payee|name|"
    r"che(ck|que)|invoice|year|month|quarter|period|\brok\b|jahr"
)


def possible_ids(columns: Columns) -> list[Column]:
    return [
        column
        for column in columns.holding("text", "number")
        if column.label in {"claim_id", "case_id"}
        or column.content == "text"
        or (
            not (column.may_be_money and column.amount_role)
            and all(map(str.isdecimal, column.counts))
        )
    ]


def claim_id(columns: Columns, is_needed: bool) -> Outcome | None:
    """Of a table of movements that describes its claims too."""
    for label in ("claim_id", "case_id"):
        if named := [column for column in columns.labelled(label) if column.filled > 0.5]:
            return _one_of(named, "by its name")
    fitting = [column for column in _unnamed(columns) if _holds_a_date_still(column, columns)]
    if fitting:
        return _one_of(fitting, "its rows share one date and differ in another")
    repeated = [each for each in _unnamed(columns) if len(each.counts) > columns.size / 50]
    if is_needed or any(column.says(r"\b(id|no|ref|number)\b") for column in repeated):
        offered = names_of(possible_ids(columns))
        return which_of(offered, "numbers the claims", is_needed=is_needed)
    return None


def shared_claim_id(claims: Columns, movements: Columns) -> tuple[Outcome, Outcome]:
    """In the table of claims, and in that of movements."""
    pairs = [
        (own, other)
        for own in possible_ids(claims)
        if own.label in {"claim_id", "case_id"} or len(own.counts) >= 0.9 * claims.size
        for other in possible_ids(movements)
        if other.label not in {"movement_id", "sequence", "movement_type"}
    ]

    def rank(pair: tuple[Column, Column]) -> tuple[int, bool, bool]:
        own, other = pair
        named = sum({"claim_id": 2, "case_id": 1}.get(each.label or "", 0) for each in pair)
        found = sum(count for cell, count in other.counts.items() if cell in own.counts)
        return named, found > movements.size / 2, own.words == other.words

    ranks = [rank(pair) for pair in pairs]
    # Two names are enough, since the first rows of two large tables may have no claim in common.
    fitting = [
        (each[1], each, pair)
        for each, pair in zip(ranks, pairs, strict=True)
        if each[1] or all(column.label in {"claim_id", "case_id"} for column in pair)
    ]
    top = max((each[:2] for each in fitting), default=None)
    best = [pair for *key, pair in fitting if tuple(key) == top]
    if top and best and (len(best) == 1 or top[1][0] >= 2):
        why = "the movements have its values" if top[0] else "by its name"
        return Found(best[0][0].name, why), Found(best[0][1].name)
    return (
        which_of(names_of(possible_ids(claims)), "numbers the claims"),
        which_of(names_of(possible_ids(movements)), "has each movement's claim"),
    )


def movement_id(columns: Columns) -> Found | None:
    """Only where rows that share it are copies: a number that restarts in each claim is no id."""
    for column in columns.labelled("movement_id"):
        is_ours = column.words == "movement id"
        if len(column.counts) < 0.9 * columns.size or (column.filled < 1 and not is_ours):
            continue
        shared = [row for row, cell in enumerate(column.cells) if column.counts[cell] > 1]
        versions = {tuple(each.cells[row] for each in columns.all) for row in shared}
        if is_ours or len(versions) == len({column.cells[row] for row in shared}):
            return Found(column.name, "by its name, and it tells the rows apart")
    return None


def sequence(columns: Columns, histories: Histories, booking: Column) -> Found | None:
    """A column that is named for the order of rows, and tells those of one day apart."""
    ties = [(a, b) for a, b in histories.steps() if histories.days[a] == histories.days[b]]
    named = [each for each in columns.holding("number", "date") if each.label == "sequence"]
    for column in (*named, booking):
        if ties and column.filled == 1 and all(column.cells[a] != column.cells[b] for a, b in ties):
            return Found(column.name, "it orders a claim's rows within a day")
    return next((Found(each.name, "by its name") for each in named if each.says("seq")), None)


def _unnamed(columns: Columns) -> list[Column]:
    return [
        column
        for column in possible_ids(columns)
        if column.label is None
        and column.filled > 0.9
        and len(column.counts) < columns.size
        and not column.says(_SOMETHING_ELSE)
        and not headers.first_fit(headers.SEGMENTS, column.words)
    ]


def _holds_a_date_still(column: Column, columns: Columns) -> bool:
    histories = Histories.by(column)
    dates = [each for each in columns.holding("date") if each.filled > 0.9 and len(each.counts) > 1]
    shares = [histories.varying(each) for each in dates]
    # A year or a month holds one date still too, but its values are far fewer than the claims.
    is_fine = all(
        len(column.counts) >= 0.8 * len(each.counts)
        for each, share in zip(dates, shares, strict=True)
        if share < SELDOM / 2
    )
    return bool(shares) and min(shares) < SELDOM / 2 and max(shares) > 0.5 and is_fine


def _one_of(columns: list[Column], why: str) -> Outcome:
    first = columns[0]
    if all(
        len(set(zip(first.cells, other.cells, strict=True)))
        == len(set(first.cells))
        == len(set(other.cells))
        for other in columns[1:]
    ):
        return Found(first.name, why)
    return which_of(names_of(columns), "numbers the claims")
