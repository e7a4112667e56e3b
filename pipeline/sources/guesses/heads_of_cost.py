"""Whether paid and incurred cover the same heads of cost. The reserve is their difference."""

from collections.abc import Sequence

from pipeline.sources.evidence.model import as_toml
from pipeline.sources.guesses import headers
from pipeline.sources.guesses.columns import Column, added, is_same, names_of
from pipeline.sources.guesses.histories import Histories
from pipeline.sources.guesses.outcome import Open, Option

_HEADS = {
    "loss": r"indemn|\bind\b|\bloss(es)?\b(?! (adj|exp))|odskod|odszkod|entsch(a|ae)d|leistung",
    "medical": r"medic|\bmed\b",
    "injury": r"\bbi\b|injury",
    "damage": "damage",
    "expense": r"expens|\bexp\b|\ba?lae\b|\bdcc|\bfees?\b|\bcosts?\b|legal|defen[cs]|adjust|"
    r"naklad|vydaj|vydav|poplat|koszt|kosten|geb(u|ue)hr",
}


def heads_of(column: Column) -> frozenset[str]:
    """Empty if its name does not narrow it."""
    if not column.says(headers.HEADS):
        return frozenset()
    return frozenset(head for head, pattern in _HEADS.items() if column.says(pattern))


def narrower(
    own: Sequence[Column], choices: Sequence[Column], other: Sequence[Column]
) -> list[Column]:
    """Those of ``choices`` that have the heads of ``other``, if ``own`` seems to have more."""
    if not all(map(heads_of, other)):
        return []
    heads = frozenset().union(*map(heads_of, other))
    fitting = [each for each in choices if heads_of(each) and heads_of(each) <= heads]
    return fitting if fitting and added(fitting) != added(own) else []


def ends_alike(one: Sequence[Column], other: Sequence[Column], histories: Histories) -> int:
    """In how many claims the two come to the same, as changes or as totals to date."""

    def ends(columns: Sequence[Column]) -> list[tuple[float, float]]:
        values = added(columns)
        claims = ([abs(values[row] or 0) for row in rows] for rows in histories.claims if rows)
        return [(each[-1], sum(each)) for each in claims]

    return sum(
        any(a and is_same(a, b) for a in first for b in second)
        for first, second in zip(ends(one), ends(other), strict=True)
    )


def which_heads(own: Sequence[Column], fitting: Sequence[Column], other: Sequence[Column]) -> Open:
    name = " + ".join(names_of(other))
    options = (
        Option(names_of(fitting), "the other heads are then not reserved for"),
        Option(names_of(own), f"{name} covers all of that"),
    )
    return Open(
        f"paid and incurred must cover the same heads, but {name} seems to cover less than "
        f"{' + '.join(names_of(own))}. Export both for every head, or write "
        f"{as_toml(names_of(fitting))} to leave the other heads out",
        options,
    )
