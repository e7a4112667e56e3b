"""One part under two spellings, whose balances would count twice."""

import re
import unicodedata
from collections.abc import Iterator
from difflib import SequenceMatcher
from functools import cache
from itertools import combinations, groupby

from pipeline.sources.evidence.model import Evidence
from pipeline.sources.evidence.sample import MOST_EXAMPLES, Chain, Sample, oldest_first
from pipeline.sources.words import without_accents

MOST_PARTS = 50
SIMILAR = 0.9


def misspelt_parts(sample: Sample) -> Iterator[Evidence]:
    if not sample.columns["part"] or "part" in sample.source.confirmed:
        return
    if not (sample.is_balance("paid") or sample.is_balance("reserve")):
        return
    pairs: list[tuple[Chain, Chain]] = []
    for _, own in groupby(sample.chains, lambda chain: (chain[0].claim, chain[0].currency)):
        chains = list(own)[:MOST_PARTS]
        pairs += [(a, b) for a, b in combinations(chains, 2) if _alike(a[0].part, b[0].part)]
    if not pairs:
        return
    name = " and ".join(sample.columns["part"])
    twice = (
        (a[0], abs(sample.balances(a) + sample.balances(b) - sample.balances(_joined(a, b))))
        for a, b in pairs
    )
    yield Evidence(
        kind="parts",
        is_strong=any(_letters(a[0].part) == _letters(b[0].part) for a, b in pairs),
        amount=sample.worth(twice),
        seen=f"In {sample.count(len({a[0].claim for a, _ in pairs}))}, {name} has two values that "
        "look like spellings of one. Each has balances of its own, so both count. If they are "
        "one, spell them alike in the source.",
        examples=tuple(
            f"{a[0].claim}: {a[0].part!r} and {b[0].part!r}" for a, b in pairs[:MOST_EXAMPLES]
        ),
        cures=(),
        denial=sample.confirming("part", "they are different parts"),
    )


def _joined(one: Chain, other: Chain) -> Chain:
    return sorted([*one, *other], key=oldest_first)


@cache
def _letters(name: str) -> tuple[str | int, ...]:
    """Numbers stay apart from each other, and signs stay, since they can tell parts apart.

    >>> _letters("Bodily-injury."), _letters("01.0"), _letters("1.1"), _letters("A+")
    (('bodilyinjury',), (1,), (1, 1), ('a+',))
    """
    plain = without_accents(unicodedata.normalize("NFKC", name).casefold())
    pieces = re.split(r"([0-9]{1,50})(?:[.,]0+\b)?", plain)
    kept = (int(p) if at % 2 else re.sub(r"[^\w+<>]|_", "", p) for at, p in enumerate(pieces))
    return tuple(piece for piece in kept if piece != "")


def _alike(one: str, other: str) -> bool:
    """
    >>> _alike("injury", "injry"), _alike("claimant 1", "claimant 2"), _alike("part a", "part b")
    (True, False, False)
    """
    first, second = _letters(one), _letters(other)
    if first == second:
        return True
    is_text = all(len(each) == 1 and isinstance(each[0], str) for each in (first, second))
    # A last letter is how many sources number their parts.
    is_numbered = one.rpartition(" ")[0] == other.rpartition(" ")[0] != ""
    return is_text and not is_numbered and _similarity(str(first[0]), str(second[0])) >= SIMILAR


@cache
def _similarity(one: str, other: str) -> float:
    return SequenceMatcher(None, one, other).ratio()
