"""The columns that describe a claim: its segment, status and currency."""

import re
from collections import defaultdict
from collections.abc import Sequence

from pipeline.sources.guesses import headers
from pipeline.sources.guesses.columns import Column, Columns, names_of
from pipeline.sources.guesses.histories import SELDOM, Histories
from pipeline.sources.guesses.outcome import Found, Outcome, which_of
from pipeline.sources.words import bare

MOST_SEGMENTS = 500
MOST_STATUSES = 50

_CURRENCIES = {"CHF", "CZK", "DKK", "EUR", "GBP", "HUF", "NOK", "PLN", "SEK", "SKK", "USD"}
_SIGNS = {"€": "EUR", "£": "GBP", "$": "USD"}


def segment_columns(columns: Columns) -> list[Column]:
    """By their names."""
    return [
        each
        for each in columns.holding("text", "number")
        if headers.first_fit(headers.SEGMENTS, each.words)
        and not (each.may_be_money and each.amount_role)
        and each.label in {None, "movement_type"}
        and len(each.counts) <= MOST_SEGMENTS
    ]


def segment(columns: Columns, histories: Histories) -> Outcome | None:
    """A claim has one segment, so a coverage that varies within claims is none."""
    steady = [
        each
        for each in segment_columns(columns)
        if each.words == "segment" or histories.varying(each) <= SELDOM / 4
    ]
    for width in headers.SEGMENTS:
        named = [
            each for each in steady if headers.first_fit(headers.SEGMENTS, each.words) == width
        ]
        if len(named) == 1:
            return Found(named[0].name, f"by its name; it has {_count(len(named[0].counts))}")
        if named:
            return which_of(names_of(named), "is the segment", is_needed=False)
    return None


def _count(values: int) -> str:
    return "one value" if values == 1 else f"{values} values"


def spellings(column: Column) -> dict[str, list[str]]:
    """Values that differ only in case, under the commonest."""
    alike = defaultdict(list)
    for value, _ in column.counts.most_common():
        alike[value.lower()].append(value)
    return {values[0]: values for values in alike.values() if len(values) > 1}


def differing(key: Column, details: Sequence[Column]) -> list[Column]:
    """The details that some claim states in two ways."""

    def differs(column: Column) -> bool:
        values: Sequence[object] = (
            column.days if column.content == "date" else [cell.lower() for cell in column.cells]
        )
        stated = {pair for pair in zip(key.cells, values, strict=True) if all(pair)}
        return len(stated) > len({claim for claim, _ in stated})

    return list(filter(differs, details))


def status(columns: Columns) -> tuple[Column, list[str]] | None:
    """The claim's status, and its values that mean closed."""
    for column in sorted(columns.holding("text"), key=lambda each: each.label != "status"):
        if len(column.counts) > MOST_STATUSES or column.says(headers.OF_A_PAYMENT):
            continue
        closed = [
            value
            for value in sorted(column.counts)
            if re.search(headers.CLOSED, bare(value))
            and not re.search(headers.NOT_CLOSED, bare(value))
        ]
        is_plain = {"open", "closed"} <= set(map(bare, column.counts))
        if closed and (column.label == "status" or is_plain):
            return column, closed
    return None


def currency_named(amount: Column) -> str | None:
    """The currency that its header states."""
    if found := re.search(headers.CURRENCY, amount.words):
        return {"kc": "CZK", "zl": "PLN"}.get(found[0]) or found[1].upper()
    return next((code for sign, code in _SIGNS.items() if sign in amount.name), None)


def currency(columns: Columns, amounts: Sequence[Column] = ()) -> Outcome | None:
    """``amounts`` whose headers name a currency are converted already."""
    found = [
        each
        for each in columns.holding("text")
        if each.label == "currency" or {code.upper() for code in each.counts} <= _CURRENCIES
    ]
    if found and amounts and all(map(currency_named, amounts)):
        return Found(False, "the amounts' headers name their currency")
    converted = [each for each in amounts if currency_named(each) or each.says(headers.CONVERTED)]
    if len(found) > 1 or (found and converted):
        meaning = "is the currency of the amounts"
        if converted:
            meaning += f", though {' and '.join(names_of(converted))} may be converted already"
        return which_of(names_of(found), meaning, is_needed=False)
    return Found(found[0].name) if found else None
