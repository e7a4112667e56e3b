"""One part under two spellings, whose balances would count twice."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterator, Sequence
from datetime import date
from difflib import SequenceMatcher
from functools import cache
from itertools import combinations, groupby

from pipeline.sources.evidence.model import Evidence
from pipeline.sources.evidence.sample import HALF_CENT, MOST_EXAMPLES, Chain, Sample, oldest_first
from pipeline.sources.words import without_accents

MOST_PARTS = 50
SIMILAR = 0.8
RENAMED_CLAIMS = 3


def misspelt_parts(sample: Sample) -> Iterator[Evidence]:
    if not sample.columns["part"] or "part" in sample.source.confirmed:
        return
    if not (sample.is_balance("paid") or sample.is_balance("reserve")):
        return
    pairs: list[tuple[Chain, Chain]] = []
    for _, own in groupby(sample.chains, lambda chain: (chain[0].claim, chain[0].currency)):
        chains = list(own)[:MOST_PARTS]
        pairs += combinations(sorted(chains, key=lambda chain: chain[0].day), 2)
    renamed = _renamed(sample, pairs)
    pairs = [(a, b) for a, b in pairs if _names(a, b) in renamed or _alike(*_names(a, b))]
    if not pairs:
        return
    name = " and ".join(sample.columns["part"])
    twice = (
        (a[0], abs(sample.balances(a) + sample.balances(b) - sample.balances(_joined(a, b))))
        for a, b in pairs
    )
    yield Evidence(
        kind="parts",
        is_strong=bool(renamed)
        or any(_letters(a[0].part) == _letters(b[0].part) for a, b in pairs),
        amount=sample.worth(twice),
        seen=f"In {sample.count(len({a[0].claim for a, _ in pairs}))}, {name} has two values that "
        "look like names of one part. Each has balances of its own, so both count. If they are "
        "one, spell them alike in the source.",
        examples=tuple(
            f"{a[0].claim}: {a[0].part!r} and {b[0].part!r}" for a, b in pairs[:MOST_EXAMPLES]
        ),
        cures=(),
        denial=sample.confirming("part", "they are different parts"),
    )


def _names(one: Chain, other: Chain) -> tuple[str, str]:
    return one[0].part, other[0].part


def _renamed(sample: Sample, pairs: Sequence[tuple[Chain, Chain]]) -> set[tuple[str, str]]:
    """One name goes out of use, with reserves still open, before the other's first row."""
    first: dict[str, date] = {}
    last: dict[str, date] = {}
    for chain in sample.chains:
        name = chain[0].part
        first[name] = min(first.get(name, date.max), chain[0].day)
        last[name] = max(last.get(name, date.min), chain[-1].day)
    shared: Counter[tuple[str, str]] = Counter()
    left_open: Counter[tuple[str, str]] = Counter()
    for old, new in pairs:
        if last[old[0].part] < first[new[0].part]:
            shared[_names(old, new)] += 1
            left_open[_names(old, new)] += _is_open(sample, old)
    return {key for key in shared if left_open[key] >= max(RENAMED_CLAIMS, 0.8 * shared[key])}


def _is_open(sample: Sample, chain: Chain) -> bool:
    reserve = sample.standing(chain, "reserve")
    if sample.roles.get("reserve") == "incurred":
        reserve -= sample.standing(chain, "paid")
    return reserve >= HALF_CENT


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
    >>> _alike("bodily injury", "bodily injruy"), _alike("injury", "injuries")
    (True, True)
    >>> _alike("insured", "uninsured")
    False
    """
    first, second = _letters(one), _letters(other)
    if first == second:
        return True
    if not all(len(each) == 1 and isinstance(each[0], str) for each in (first, second)):
        return False
    short, long = sorted((str(first[0]), str(second[0])), key=len)
    if long in (f"{short}s", f"{short[:-1]}ies"):
        return len(short) > 3
    # A last letter is how many sources number their parts, and "un" makes an opposite.
    is_numbered = any(re.search(r"[\W_]\w{1,3}$", name) for name in (one, other))
    is_qualified = short in long and len(long) > len(short) + 1
    return not (is_numbered or is_qualified) and _similarity(short, long) >= SIMILAR


@cache
def _similarity(one: str, other: str) -> float:
    return SequenceMatcher(None, one, other).ratio()
